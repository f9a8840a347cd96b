"""Reads and writes the user's row."""

import time
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa
from sqlalchemy import Connection

from authserver.accounts.addresses import EMAIL, MOBILE, USERNAME, Handle
from authserver.accounts.core import Core
from authserver.accounts.errors import UserNotFound
from authserver.storage.tables import identities, user_groups, users

Status = Literal["pending", "active", "disabled"]


class Identity(NamedTuple):
    handle: Handle
    verified: bool
    label: str | None = None
    is_unique: bool = True
    link_only: bool = False
    # Another account holds it, and this one waits for it; see identities.py.
    is_contender: bool = False

    @property
    def signs_in(self) -> bool:
        return self.is_unique and not self.is_contender

    def describe(self) -> dict[str, Any]:
        return {**self.handle._asdict(), "is_verified": self.verified, "is_unique": self.is_unique}


@dataclass(slots=True)
class User:
    id: str
    status: Status
    password_hash: str | None = field(repr=False)
    epoch: int
    profile: dict[str, Any]
    created_at: int
    updated_at: int
    factor_epoch: int
    code_epoch: int
    identities: Sequence[Identity]
    groups: Sequence[str]

    def identity(self, kind: str) -> Identity | None:
        """The main one of this type: the oldest that is verified, else the oldest."""
        main = None
        for identity in self.identities:
            if identity.handle.type == kind and (not main or identity.verified > main.verified):
                main = identity
        return main

    def lists(self, handle: Handle) -> bool:
        return any(identity.handle == handle for identity in self.identities)

    def has_verified(self, handle: Handle) -> bool:
        return any(identity.handle == handle and identity.verified for identity in self.identities)

    @property
    def reachable(self) -> list[Identity]:
        """The email addresses and mobile numbers."""
        return [identity for identity in self.identities if identity.handle.type in (EMAIL, MOBILE)]

    @property
    def main_address(self) -> Identity | None:
        return self.identity(EMAIL) or self.identity(MOBILE)

    @property
    def sign_in_name(self) -> str:
        known = filter(None, map(self.identity, (EMAIL, USERNAME, MOBILE)))
        return next((identity.handle.key for identity in known), self.profile.get("name", self.id))


# A group's name is one line. As a parameter, the separator would keep the statement from being compiled once.
_NEWLINE: Any = sa.literal_column("'\n'")
_GROUPS = sa.select(sa.func.aggregate_strings(user_groups.c.name, _NEWLINE)).where(user_groups.c.user_id == users.c.id)
# One row for each identity. Other reads join this, so that they get the user in the same statement.
COLUMNS = (
    *users.c,
    _GROUPS.correlate(users).scalar_subquery(),
    identities.c.id,
    identities.c.type,
    identities.c.key,
    identities.c.verified,
    identities.c.label,
    identities.c.claim,
    identities.c.link_only,
)
_WIDTH = len(users.c) + 1
_WITH_IDENTITIES = users.outerjoin(identities)
_SELECT = sa.select(*COLUMNS).select_from(_WITH_IDENTITIES)
BY_ID = _SELECT.where(users.c.id == sa.bindparam("id"))
_claims = identities.alias()
_BY_CLAIM = _SELECT.where(users.c.id.in_(sa.select(_claims.c.user_id).where(_claims.c.claim == sa.bindparam("claim"))))


def select_live(table: sa.Table, *columns: sa.Column[Any]) -> sa.Select[Any]:
    """COLUMNS, then these, for sessions or grants that are unexpired at `now` and of their user's current epoch."""
    return (
        sa.select(*COLUMNS, *columns)
        .select_from(table.join(_WITH_IDENTITIES, table.c.user_id == users.c.id))
        .where(table.c.expires_at > sa.bindparam("now"), table.c.epoch == users.c.epoch)
    )


def from_rows(rows: Sequence[Sequence[Any]]) -> User:
    """Build one user from rows that start with COLUMNS."""
    found = []
    for row in sorted(rows, key=itemgetter(_WIDTH)) if len(rows) > 1 else rows:
        identity_id, kind, key, verified, label, claim, link_only = row[_WIDTH : len(COLUMNS)]
        if identity_id is not None:
            is_unique, waits = claim is not None, claim is not None and claim[0] == "?"
            found.append(Identity(Handle(kind, key), bool(verified), label, is_unique, bool(link_only), waits))
    *values, groups = rows[0][:_WIDTH]
    values += found, sorted(groups.split("\n")) if groups else ()
    return User(*values)


def read(connection: Connection, user_id: str) -> User | None:
    rows = connection.execute(BY_ID, {"id": user_id}).all()
    return from_rows(rows) if rows else None


def read_many(connection: Connection, user_ids: Sequence[str]) -> list[User]:
    rows: dict[str, list[Any]] = {user_id: [] for user_id in user_ids}
    for row in connection.execute(_SELECT.where(users.c.id.in_(user_ids))):
        rows[row[0]].append(row)
    return [from_rows(own) for own in rows.values() if own]


def read_by_claim(connection: Connection, claim: str) -> User | None:
    rows = connection.execute(_BY_CLAIM, {"claim": claim}).all()
    return from_rows(rows) if rows else None


def get(core: Core, user_id: str) -> User | None:
    with core.db.read() as connection:
        return read(connection, user_id)


def find(core: Core, handle: Handle | None) -> User | None:
    """Who signs in with this identity, verified or not."""
    with core.db.read() as connection:
        return read_by_claim(connection, str(handle or ""))


def find_owner(core: Core, handle: Handle) -> User | None:
    """Who has proven this identity."""
    user = find(core, handle)
    return user if user and user.has_verified(handle) else None


def locked_or_none(tx: Connection, user_id: str | None) -> User | None:
    """The user as they are now. Other changes to them wait for this transaction. No id costs the same work."""
    tx.execute(sa.select(users.c.id).where(users.c.id == (user_id or "")).with_for_update(key_share=True))
    return read(tx, user_id or "")


def locked(tx: Connection, user_id: str) -> User:
    if user := locked_or_none(tx, user_id):
        return user
    raise UserNotFound


def insert(
    tx: Connection,
    status: Status,
    profile: dict[str, Any],
    password_hash: str | None,
    user_id: str | None = None,
    created_at: int | None = None,
) -> str:
    now, user_id = int(time.time()), user_id or str(uuid.uuid4())
    values = {"status": status, "profile": profile, "password_hash": password_hash, "epoch": 0}
    tx.execute(users.insert(), {"id": user_id, "created_at": created_at or now, "updated_at": now, **values})
    return user_id


def update(tx: Connection, user_id: str, **values: Any) -> None:
    tx.execute(users.update().where(users.c.id == user_id).values(updated_at=int(time.time()), **values))


def doubtful_addresses(user: User) -> list[Handle]:
    """The addresses and numbers that the account lists, but has not proven."""
    return [identity.handle for identity in user.reachable if identity.link_only or not identity.verified]
