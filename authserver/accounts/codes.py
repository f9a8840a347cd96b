"""One-time codes. Each is a short code to type and a long token for a link; spending one spends both."""

import re
import secrets
import time
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy import Connection

from authserver import parsing
from authserver.accounts import errors, throttle, users
from authserver.accounts.addresses import EMAIL, Handle
from authserver.accounts.core import Caller, Core
from authserver.storage.database import lock
from authserver.storage.keyring import new_id, new_secret
from authserver.storage.tables import one_time_codes as table

DIGITS = 8
MAX_ATTEMPTS = 5
CODE_SECONDS = 1800


class Purpose(StrEnum):
    EMAIL_SIGNUP = "email_signup"
    VERIFICATION = "verification"
    RECOVERY = "recovery"
    EMBEDDED_RESET = "embedded_reset"
    MOBILE_ACTIVATION = "mobile_activation"
    ADDRESS_CHANGE = "address_change"
    PREFILL = "prefill"


_LINK_SECONDS = {Purpose.VERIFICATION: 86400, Purpose.PREFILL: 86400, Purpose.MOBILE_ACTIVATION: 7 * 86400}
# With no short code to guess, a new one need not replace the one in an earlier mail.
_LINK_ONLY = (Purpose.EMBEDDED_RESET, Purpose.MOBILE_ACTIVATION, Purpose.PREFILL)


class Issued(NamedTuple):
    code: str
    link: str


@dataclass(frozen=True)
class OneTimeCode:
    id: str
    recipient: Handle
    user_id: str | None
    context: dict[str, Any]
    expires_at: int

    @property
    def method(self) -> str:
        """How whoever holds it has authenticated, for `amr`."""
        return "email" if self.recipient.type == EMAIL else "sms"


def issue(
    core: Core, tx: Connection, purpose: Purpose, recipient: Handle, user_id: str | None, **context: Any
) -> Issued:
    issued = Issued(f"{secrets.randbelow(10**DIGITS):0{DIGITS}}", new_secret())
    code_id, now = new_id(), int(time.time())
    if purpose not in _LINK_ONLY:
        lock(tx, f"{purpose} {recipient}")
        tx.execute(table.delete().where(table.c.purpose == purpose, table.c.recipient == str(recipient)))
    row = {
        "id": code_id,
        "purpose": purpose.value,
        "recipient": str(recipient),
        "user_id": user_id,
        "code_hash": core.keyring.digest("short code", f"{code_id} {issued.code}"),
        "link_hash": core.keyring.digest("link", issued.link),
        "attempts": 0,
        "context": core.keyring.seal("code context", context),
        "code_expires_at": now + CODE_SECONDS,
        "expires_at": now + _LINK_SECONDS.get(purpose, CODE_SECONDS),
    }
    tx.execute(table.insert(), row)
    return issued


def check(core: Core, caller: Caller, purpose: Purpose, recipient: Handle, typed: str) -> OneTimeCode:
    """Check a typed code, and spend nothing. Wrong tries kill the short code but not its link."""
    # A sign-up has no account yet, and no link to fall back on: failed sign-ins to its address must not block it.
    account = (
        (None, f"sign-up of {recipient}")
        if purpose == Purpose.EMAIL_SIGNUP
        else (users.find(core, recipient), recipient)
    )
    with throttle.attempt(core, caller, *account):
        usable = table.update().where(
            table.c.purpose == purpose,
            table.c.recipient == str(recipient),
            table.c.attempts < MAX_ATTEMPTS,
            table.c.code_expires_at > int(time.time()),
        )
        with core.db.write() as tx:
            row = tx.execute(usable.values(attempts=table.c.attempts + 1).returning(table)).first()
            if not row:
                raise errors.ExpiredCode
            if row.code_hash in core.keyring.digests("short code", f"{row.id} {tidy(typed)}"):
                tx.execute(table.update().where(table.c.id == row.id).values(attempts=table.c.attempts - 1))
                return _from_row(core, row)
        raise errors.InvalidCode


def by_link(core: Core, purpose: Purpose, link: str) -> OneTimeCode:
    return _find(core, purpose, table.c.link_hash.in_(core.keyring.digests("link", link)))


def by_id(core: Core, purpose: Purpose, code_id: str) -> OneTimeCode:
    return _find(core, purpose, table.c.id == code_id)


def context_of(core: Core, tx: Connection, purpose: Purpose, recipient: Handle) -> dict[str, Any]:
    """What the code that is about to be replaced was carrying."""
    row = tx.execute(sa.select(table).where(table.c.purpose == purpose, table.c.recipient == str(recipient))).first()
    return _from_row(core, row).context if row else {}


def spend(tx: Connection, code: OneTimeCode) -> None:
    """Of parallel callers one returns, and the others get `ExpiredCode`."""
    if not tx.execute(table.delete().where(table.c.id == code.id, table.c.expires_at > int(time.time()))).rowcount:
        raise errors.ExpiredCode


def tidy(typed: str) -> str:
    """Without the spaces and dashes that come with pasting."""
    return re.sub(r"[\W_]", "", parsing.normalized("NFKC", typed, max_bytes=1024) or "")


def _find(core: Core, purpose: Purpose, condition: sa.ColumnElement[bool]) -> OneTimeCode:
    query = sa.select(table).where(condition, table.c.purpose == purpose, table.c.expires_at > int(time.time()))
    with core.db.read() as connection:
        row = connection.execute(query).first()
    if not row:
        raise errors.ExpiredCode
    return _from_row(core, row)


def _from_row(core: Core, row: sa.Row[Any]) -> OneTimeCode:
    context = core.keyring.unseal("code context", row.context) or {}
    return OneTimeCode(row.id, Handle.parse(row.recipient), row.user_id, context, row.expires_at)
