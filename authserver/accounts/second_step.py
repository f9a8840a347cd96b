"""A sign-in that waits for its second factor."""

from dataclasses import asdict, dataclass

from authserver.accounts import errors, events, factors, throttle, totp, users
from authserver.accounts.codes import MAX_ATTEMPTS
from authserver.accounts.context import Caller, Core
from authserver.accounts.sessions import Proof
from authserver.storage.keyring import new_id

LIFETIME_SECONDS = 600


@dataclass(frozen=True)
class Waiting:
    id: str
    proof: Proof
    persistent: bool


def begin(core: Core, caller: Caller, proof: Proof, *, persistent: bool) -> str:
    waiting_id = new_id()
    core.store.put(_key(caller, waiting_id), [asdict(proof), persistent], LIFETIME_SECONDS)
    return waiting_id


def load(core: Core, caller: Caller, waiting_id: str) -> Waiting:
    if stored := core.store.get(_key(caller, waiting_id)):
        return Waiting(waiting_id, Proof(**stored[0]), stored[1])
    raise errors.SigninExpired


def give_code(core: Core, caller: Caller, waiting: Waiting, typed: str) -> Proof:
    """A code from the authenticator app, or a backup code."""
    user = users.get(core, waiting.proof.user_id)
    if not user or core.store.increment(f"tries of {waiting.id}", LIFETIME_SECONDS).value > MAX_ATTEMPTS:
        finish(core, caller, waiting)
        raise errors.SigninExpired
    with throttle.attempt(core, caller, user, second_factor=True):
        if not (totp.spend(core, user.id, typed) or factors.spend_backup_code(core, caller, user.id, typed)):
            events.record_alone(core, caller, "second_factor_failed", user.id)
            raise errors.InvalidCode
    return waiting.proof.plus("otp")


def finish(core: Core, caller: Caller, waiting: Waiting) -> None:
    core.store.take(_key(caller, waiting.id))


def _key(caller: Caller, waiting_id: str) -> str:
    return f"second step {caller.browser} {waiting_id}"
