"""Deletes what has expired, in batches, so that no request waits long for the database."""

import time

import sqlalchemy as sa

from authserver.config.settings import Settings
from authserver.storage import tables
from authserver.storage.database import Database

BATCH = 500
_DAY = 86400
_KEEP_FAILED_MESSAGES = 30 * _DAY


def purge(db: Database, settings: Settings) -> dict[str, int]:
    """The number of rows deleted from each table."""
    now = int(time.time())
    users, outbox, audit = tables.users, tables.outbox, tables.audit_events
    stale = {table: table.c.expires_at <= now for table in tables.metadata.sorted_tables if "expires_at" in table.c}
    stale[users] = (users.c.status == "pending") & (users.c.created_at <= now - settings.signup.unconfirmed_days * _DAY)
    stale[audit] = audit.c.created_at <= now - settings.audit.retention_days * _DAY
    stale[outbox] = outbox.c.due_at.is_(None) & (outbox.c.created_ms <= (now - _KEEP_FAILED_MESSAGES) * 1000)
    return {table.name: _delete(db, table, condition) for table, condition in stale.items()}


def _delete(db: Database, table: sa.Table, condition: sa.ColumnElement[bool]) -> int:
    (key,) = table.primary_key
    batch = sa.select(key).where(condition).limit(BATCH).with_for_update(skip_locked=True)
    total = 0
    while True:
        with db.write() as tx:
            deleted = tx.execute(table.delete().where(key.in_(batch), condition)).rowcount
        total += deleted
        if deleted < BATCH:
            return total
        time.sleep(0.02)
