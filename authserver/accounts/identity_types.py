"""Which kinds of identity people here sign in with, so that a form names only those."""

from weakref import WeakKeyDictionary

import sqlalchemy as sa

from authserver.accounts.addresses import EMAIL, MOBILE, USERNAME
from authserver.accounts.core import Core
from authserver.storage.database import Database
from authserver.storage.tables import identities, users

_TYPES = (EMAIL, MOBILE, USERNAME)
_last_answers: WeakKeyDictionary[Database, list[str]] = WeakKeyDictionary()


def _first_claim(kind: str) -> sa.ScalarSelect[str]:
    """A claim starts with its type, so its index answers this however many users there are."""
    after = kind[:-1] + chr(ord(kind[-1]) + 1)  # Letters sort alike in every collation, and a colon does not.
    claim = identities.c.claim
    # Anyone can leave an unconfirmed sign-up, which must not reword the page for everyone.
    status = sa.select(users.c.status).where(users.c.id == identities.c.user_id).scalar_subquery()
    found = sa.select(claim).where(claim > kind, claim < after, identities.c.type == kind, status != "pending")
    return found.order_by(claim).limit(1).scalar_subquery()


_FIRST_CLAIMS = sa.select(*map(_first_claim, _TYPES))


def in_use(core: Core) -> list[str]:
    """A server without users asks for an email address."""
    with core.db.read() as connection:
        claims = connection.execute(_FIRST_CLAIMS).one()
    found = _last_answers[core.db] = [kind for kind, claim in zip(_TYPES, claims, strict=True) if claim] or [EMAIL]
    return found


def last_known(core: Core) -> list[str]:
    """For a refusal during a flood, which must cost the database nothing."""
    return _last_answers.get(core.db) or in_use(core)
