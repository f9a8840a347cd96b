"""What all second factors share: adding and removing one, and the backup codes that stand in for them."""

import secrets
from collections.abc import Callable, Sequence

import sqlalchemy as sa
from sqlalchemy import Connection

from authserver.accounts import (
    access_rules,
    codes,
    errors,
    events,
    messages,
    ownership,
    revocation,
    sessions,
    users,
    ways_in,
)
from authserver.accounts.access_rules import FACTOR_TABLES, MULTI_FACTOR
from authserver.accounts.core import Caller, Core
from authserver.accounts.sessions import Proof, Session
from authserver.storage import tables
from authserver.storage.tables import backup_codes

BACKUP_CODES = 10
_ALPHABET = "abcdefghjkmnpqrstuvwxyz23456789"  # Nothing that reads as another character.


def add(
    core: Core,
    caller: Caller,
    session: Session,
    kind: str,
    store: Callable[[Connection], object],
    methods: Sequence[str],
) -> list[str]:
    """Store a factor that this session has just shown. The first one brings backup codes."""
    user = session.user
    with core.db.write() as tx:
        is_first = not access_rules.has_second_factor(tx, users.locked(tx, user.id).id)
        proof = Proof(user.id, user.epoch, session.methods)
        ownership.require_proven(sessions.proven_user(core, tx, proof))
        store(tx)
        _record_new_factor(core, tx, caller, user.id, kind)
        messages.notify(core, tx, caller, user, "second_factor_added")
        if not is_first:
            return []
        # Whatever got in without the factor ends now, and this session counts as having shown it.
        this = tables.sessions.c.id == session.id
        revocation.end_sessions(core, tx, user.id, ~this)
        tx.execute(tables.user_secrets.delete().where(tables.user_secrets.c.user_id == user.id))
        tx.execute(tables.sessions.update().where(this).values(methods=" ".join(proof.plus(*methods).methods)))
        return _new_backup_codes(core, tx, user.id)


def add_at_signup(core: Core, tx: Connection, caller: Caller, user_id: str, kind: str) -> list[str]:
    """The account's first factor has been stored in the transaction that made the account. Returns backup codes."""
    _record_new_factor(core, tx, caller, user_id, kind)
    return _new_backup_codes(core, tx, user_id)


def remove(core: Core, caller: Caller, user_id: str, kind: str, *rows: sa.Delete, were_lost: bool = False) -> None:
    with core.db.write() as tx:
        user = users.locked(tx, user_id)
        if not sum(tx.execute(statement).rowcount for statement in rows):
            return
        if kind == "passkey":  # An admin may remove all factors even so, and is warned.
            ways_in.require_one(core, tx, user_id)
        if not access_rules.has_second_factor(tx, user_id):
            tx.execute(backup_codes.delete().where(backup_codes.c.user_id == user_id))
            # A client that requires a factor then asks for a new one.
            methods = sa.func.replace(tables.sessions.c.methods, f" {MULTI_FACTOR}", "")
            tx.execute(tables.sessions.update().where(tables.sessions.c.user_id == user_id).values(methods=methods))
        if were_lost:  # Whoever has the device may be signed in with it.
            revocation.end_all(core, tx, user_id)
        messages.notify(core, tx, caller, user, "second_factor_removed")
        events.record(core, tx, caller, "second_factor_removed", user_id, kind=kind)


def remove_all(core: Core, caller: Caller, user_id: str) -> None:
    """For an admin, when a user has lost every factor."""
    rows = [table.delete().where(table.c.user_id == user_id) for table in FACTOR_TABLES]
    remove(core, caller, user_id, "all", *rows, were_lost=True)


def renew_backup_codes(core: Core, caller: Caller, user_id: str) -> list[str]:
    with core.db.write() as tx:
        if not access_rules.has_second_factor(tx, users.locked(tx, user_id).id):
            raise errors.SecondFactorRequired
        events.record(core, tx, caller, "backup_codes_renewed", user_id)
        return _new_backup_codes(core, tx, user_id)


def backup_codes_left(core: Core, user_id: str) -> int:
    with core.db.read() as connection:
        return connection.scalar(sa.select(sa.func.count()).where(backup_codes.c.user_id == user_id)) or 0


def spend_backup_code(core: Core, caller: Caller, user_id: str, typed: str) -> bool:
    hashes = core.keyring.digests("backup code", f"{user_id} {codes.tidy(typed).lower()}")
    spend = backup_codes.delete().where(backup_codes.c.user_id == user_id, backup_codes.c.code_hash.in_(hashes))
    with core.db.write() as tx:
        if not tx.execute(spend).rowcount:
            return False
        events.record(core, tx, caller, "backup_code_used", user_id)
    return True


def _record_new_factor(core: Core, tx: Connection, caller: Caller, user_id: str, kind: str) -> None:
    own = tables.users.update().where(tables.users.c.id == user_id)
    tx.execute(own.values(factor_epoch=tables.users.c.factor_epoch + 1))
    events.record(core, tx, caller, "second_factor_added", user_id, kind=kind)


def _new_backup_codes(core: Core, tx: Connection, user_id: str) -> list[str]:
    fresh = ["".join(secrets.choice(_ALPHABET) for _ in range(10)) for _ in range(BACKUP_CODES)]
    tx.execute(backup_codes.delete().where(backup_codes.c.user_id == user_id))
    hashes = [core.keyring.digest("backup code", f"{user_id} {code}") for code in fresh]
    tx.execute(backup_codes.insert(), [{"user_id": user_id, "code_hash": code_hash} for code_hash in hashes])
    return [f"{code[:5]}-{code[5:]}" for code in fresh]
