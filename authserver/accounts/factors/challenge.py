"""A sign-in that waits for its second factor."""

from dataclasses import asdict, dataclass

from authserver.accounts import errors, events, throttle, users
from authserver.accounts.codes import MAX_ATTEMPTS
from authserver.accounts.core import Caller, Core
from authserver.accounts.factors import enrolment, totp
from authserver.accounts.sessions import Proof
from authserver.accounts.throttle import Guess
from authserver.storage.keyring import new_id

LIFETIME_SECONDS = 600


@dataclass(frozen=True)
class Challenge:
    id: str
    proof: Proof
    persistent: bool


def begin(core: Core, caller: Caller, proof: Proof, *, persistent: bool) -> str:
    challenge_id = new_id()
    core.store.put(_key(caller, challenge_id), [asdict(proof), persistent], LIFETIME_SECONDS)
    return challenge_id


def load(core: Core, caller: Caller, challenge_id: str) -> Challenge:
    if stored := core.store.get(_key(caller, challenge_id)):
        return Challenge(challenge_id, Proof(**stored[0]), stored[1])
    raise errors.SigninExpired


def give_code(core: Core, caller: Caller, challenge: Challenge, typed: str) -> Proof:
    """A code from the authenticator app, or a backup code."""
    user = users.get(core, challenge.proof.user_id)
    if not user or core.store.increment(f"tries of {challenge.id}", LIFETIME_SECONDS).value > MAX_ATTEMPTS:
        finish(core, caller, challenge)
        raise errors.SigninExpired
    with throttle.attempt(core, caller, Guess.SECOND_FACTOR, user):
        if not (totp.spend(core, user.id, typed) or enrolment.spend_backup_code(core, caller, user.id, typed)):
            events.record_alone(core, caller, "second_factor_failed", user.id)
            raise errors.InvalidCode
    return challenge.proof.plus("otp")


def finish(core: Core, caller: Caller, challenge: Challenge) -> None:
    core.store.take(_key(caller, challenge.id))


def _key(caller: Caller, challenge_id: str) -> str:
    return f"second step {caller.browser} {challenge_id}"
