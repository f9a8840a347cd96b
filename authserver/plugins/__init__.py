"""What a plugin's pages and tables need from the server. docs/plugins.md has an example."""

from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from authserver.storage import tables
from authserver.web.support.csrf import exempt as csrf_exempt
from authserver.web.support.request import current_url
from authserver.web.support.sessions import require_session

__all__ = ["User", "csrf_exempt", "require_user", "user_foreign_key"]


@dataclass(frozen=True)
class User:
    """A user as `generate_token` takes one. `amr` lists how they signed in, in the values of RFC 8176."""

    id: str
    amr: Sequence[str] = ()

    def get_user_id(self) -> str:
        return self.id


def require_user(*, fresh: bool = False) -> User:
    """The signed-in user. Anyone else leaves the view for the sign-in page, and then comes back to this URL.

    With `fresh`, the sign-in must lie within `sessions.fresh_seconds`.
    """
    session = require_session(current_url(), fresh=fresh)
    return User(session.user.id, tuple(session.methods))


def user_foreign_key() -> sa.ForeignKey:
    """For a text column that holds a user's id. Deleting the user deletes the row."""
    return sa.ForeignKey(tables.users.c.id, ondelete="CASCADE")
