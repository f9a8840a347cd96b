"""One-time codes. Each is a short code to type and a long token for a link; spending one spends both.

Whoever asks for a code, a browser or a signed-in user, gets a few tries of their own. So an outsider can neither use
up the owner's tries nor replace the owner's short code, and pays with a throttled message for each handful of guesses.
"""

import re
import secrets
import time
from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy import Connection

from authserver import parsing
from authserver.accounts import errors, throttle
from authserver.accounts.addresses import EMAIL, MOBILE, Handle
from authserver.accounts.core import Caller, Core
from authserver.accounts.throttle import DAY, Guess
from authserver.storage.database import after_commit, lock
from authserver.storage.keyring import new_id, new_secret
from authserver.storage.tables import one_time_codes as table

DIGITS = 8
MAX_ATTEMPTS = 5
CODE_SECONDS = 1800


class Purpose(StrEnum):
    EMAIL_SIGNUP = "email_signup"
    VERIFICATION = "verification"
    RECOVERY = "recovery"
    ADMIN_RECOVERY = "admin_recovery"
    EMBEDDED_RESET = "embedded_reset"
    MOBILE_ACTIVATION = "mobile_activation"
    ADDRESS_CHANGE = "address_change"
    PREFILL = "prefill"
    OWNERSHIP = "ownership"
    REAUTHENTICATION = "reauthentication"
    SIGNIN = "signin"


_LINK_SECONDS = {
    Purpose.VERIFICATION: DAY,
    Purpose.PREFILL: DAY,
    Purpose.ADMIN_RECOVERY: DAY,
    Purpose.MOBILE_ACTIVATION: 7 * DAY,
}
# With no short code to guess, a new one need not replace the one in an earlier mail.
_LINK_ONLY = (Purpose.EMBEDDED_RESET, Purpose.PREFILL)
# Stands in for the hash of a link that a newer one has replaced.
_REPLACED = "replaced "


class Issued(NamedTuple):
    code: str
    link: str
    link_expires_at: int


@dataclass(frozen=True)
class OneTimeCode:
    id: str
    purpose: Purpose
    code_hash: str
    recipient: Handle
    user_id: str | None
    context: dict[str, Any]
    expires_at: int

    @property
    def method(self) -> str:
        """How whoever holds it has authenticated, for `amr`."""
        return "email" if self.recipient.type == EMAIL else "sms"


def issue(
    core: Core,
    tx: Connection,
    purpose: Purpose,
    recipient: Handle,
    user_id: str | None,
    asker: str = "",
    **context: Any,
) -> Issued:
    code_id, now = new_id(), int(time.time())
    expires_at = now + _LINK_SECONDS.get(purpose, CODE_SECONDS)
    issued = Issued(f"{secrets.randbelow(10**DIGITS):0{DIGITS}}", new_secret(), expires_at)
    if purpose not in _LINK_ONLY:
        lock(tx, f"{purpose} {recipient}")
        # All of the user's rows before the asker's own, so that they are locked in the order in which `spend` does it.
        earlier = table.update().where(_sent_to(purpose, recipient), _is_for(user_id))
        tx.execute(earlier.values(link_hash=_REPLACED + table.c.id))
        tx.execute(table.delete().where(_sent_to(purpose, recipient), _is_asked_by(core, asker)))
    row = {
        "id": code_id,
        "purpose": purpose.value,
        "recipient": str(recipient),
        "user_id": user_id,
        "code_hash": core.keyring.digest("short code", f"{code_id} {issued.code}"),
        "link_hash": core.keyring.digest("link", issued.link),
        "asker_hash": core.keyring.digest("asker", asker),
        "attempts": 0,
        "context": core.keyring.seal("code context", context),
        "code_expires_at": now + CODE_SECONDS,
        "expires_at": expires_at,
    }
    tx.execute(table.insert(), row)
    if asker:
        key = _asked_key(purpose, recipient, asker)
        after_commit(tx, partial(core.store.put, key, [code_id, row["code_hash"]], CODE_SECONDS))
    return issued


def check(core: Core, caller: Caller, purpose: Purpose, recipient: Handle, asker: str, typed: str) -> OneTimeCode:
    """Check a typed code, and spend nothing. Wrong tries kill the asker's short code but not its link.

    The code in the newest message works too, because that is the one which its reader will pick.
    """
    now, sent = int(time.time()), _sent_to(purpose, recipient)
    with throttle.attempt(core, caller, Guess.CODE, None, f"{purpose} {recipient} {asker}", sent_to=recipient):
        # A code from before schema 0002 has no asker.
        is_own = (_is_asked_by(core, asker) | table.c.asker_hash.is_(None)) & (table.c.attempts < MAX_ATTEMPTS)
        with core.db.write() as tx:
            tried = table.update().where(sent, is_own).values(attempts=table.c.attempts + 1)
            own = tx.execute(tried.returning(table)).all()
            is_newest = ~table.c.link_hash.startswith(_REPLACED)
            newest = [
                row
                for mine in own
                for row in tx.execute(sa.select(table).where(sent, is_newest, _is_for(mine.user_id)))
            ]
            live = [_from_row(core, row) for row in (*own, *newest) if row.code_expires_at > now]
            if code := next((code for code in live if _matches(core, code.id, code.code_hash, typed)), None):
                tx.execute(
                    table.update().where(table.c.id.in_([row.id for row in own])).values(attempts=table.c.attempts - 1)
                )
                return code
        raise _refusal(core, _asked_key(purpose, recipient, asker), typed)


def check_beside_link(core: Core, caller: Caller, code: OneTimeCode, typed: str) -> None:
    """The link is proof enough, so no one else's wrong tries count here."""
    with throttle.attempt(core, caller, Guess.CODE, None, code.id, sent_to=code.recipient):
        if not _matches(core, code.id, code.code_hash, typed):
            raise errors.InvalidCode


def by_link(core: Core, purpose: Purpose, link: str) -> OneTimeCode:
    return _find(core, purpose, table.c.link_hash.in_(core.keyring.digests("link", link)))


def by_id(core: Core, purpose: Purpose, code_id: str) -> OneTimeCode:
    return _find(core, purpose, table.c.id == code_id)


def context_of(core: Core, tx: Connection, purpose: Purpose, recipient: Handle, user_id: str | None) -> dict[str, Any]:
    """What the code that is about to be replaced was carrying."""
    row = tx.execute(sa.select(table).where(_sent_to(purpose, recipient), _is_for(user_id))).first()
    return _from_row(core, row).context if row else {}


def spend(tx: Connection, code: OneTimeCode) -> None:
    """Other askers' codes go with it. Of parallel callers one returns, and the others get `ExpiredCode`."""
    spent = table.c.id == code.id if code.purpose in _LINK_ONLY else _sent_to(code.purpose, code.recipient)
    deleting = table.delete().where(spent, table.c.expires_at > int(time.time()))
    if code.id not in tx.scalars(deleting.returning(table.c.id)).all():
        raise errors.ExpiredCode


def end_mailable(tx: Connection, user_id: str) -> None:
    """End all but the codes that went by SMS. A link that an admin or a client was given may have been mailed too."""
    tx.execute(table.delete().where(table.c.user_id == user_id, ~table.c.recipient.startswith(f"{MOBILE}:")))


def tidy(typed: str) -> str:
    """Without the spaces and dashes that come with pasting."""
    return re.sub(r"[\W_]", "", parsing.normalized("NFKC", typed, max_bytes=1024) or "")


def _sent_to(purpose: Purpose, recipient: Handle) -> sa.ColumnElement[bool]:
    return (table.c.purpose == purpose) & (table.c.recipient == str(recipient))


def _is_for(user_id: str | None) -> sa.ColumnElement[bool]:
    # The same statement for a decoy, which has no user.
    return sa.func.coalesce(table.c.user_id, "") == (user_id or "")


def _is_asked_by(core: Core, asker: str) -> sa.ColumnElement[bool]:
    return table.c.asker_hash.in_(core.keyring.digests("asker", asker))


def _matches(core: Core, code_id: str, code_hash: str, typed: str) -> bool:
    return code_hash in core.keyring.digests("short code", f"{code_id} {tidy(typed)}")


def _asked_key(purpose: Purpose, recipient: Handle, asker: str) -> str:
    return f"code asked {purpose} {recipient} {asker}"


def _refusal(core: Core, asked_key: str, typed: str) -> errors.AccountError:
    """Why a code failed, judged only by what its asker has done.

    The table must not decide it. A user's rows go when they sign in or change their password, and a decoy's stay.
    """
    if not (asked := core.store.get(asked_key)):
        return errors.ExpiredCode()
    code_id, code_hash = asked
    has_tries = core.store.increment(f"wrong tries at {code_id}", CODE_SECONDS).value <= MAX_ATTEMPTS
    is_mistyped = has_tries and not _matches(core, code_id, code_hash, typed)
    return errors.InvalidCode() if is_mistyped else errors.ExpiredCode()


def _find(core: Core, purpose: Purpose, condition: sa.ColumnElement[bool]) -> OneTimeCode:
    query = sa.select(table).where(condition, table.c.purpose == purpose, table.c.expires_at > int(time.time()))
    with core.db.read() as connection:
        row = connection.execute(query).first()
    if not row:
        raise errors.ExpiredCode
    return _from_row(core, row)


def _from_row(core: Core, row: sa.Row[Any]) -> OneTimeCode:
    context = core.keyring.unseal("code context", row.context) or {}
    return OneTimeCode(
        row.id, Purpose(row.purpose), row.code_hash, Handle.parse(row.recipient), row.user_id, context, row.expires_at
    )
