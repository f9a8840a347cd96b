"""Stores imported users in batches. It adds and never changes, so it is safe to run again."""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import sqlalchemy as sa
from sqlalchemy import Connection

from authserver.accounts import events
from authserver.accounts.context import Caller, Core
from authserver.accounts.transfer import records
from authserver.accounts.transfer.readers import Row
from authserver.accounts.transfer.records import BadRecord, Record
from authserver.storage.database import lock
from authserver.storage.tables import identities, user_groups, users

BATCH = 500


@dataclass
class Tally:
    imported: int = 0
    existing: int = 0
    failed: int = 0


def run(core: Core, rows: Iterable[Row], report: Callable[[int, str], None], *, dry_run: bool) -> Iterator[Tally]:
    """Yields the running totals after each batch. `report` gets the line and the fault of each bad row."""
    importer, source = _Importer(core, report), iter(rows)
    while batch := list(itertools.islice(source, BATCH)):
        checked = importer.check(batch)
        with core.db.read() if dry_run else core.db.write() as tx:
            if not dry_run:
                lock(tx, "import")
            fresh = importer.sort_out(tx, checked)
            if fresh and not dry_run:
                _insert(tx, fresh)
                events.record(core, tx, Caller(), "users_imported", None, count=len(fresh))
        yield importer.tally


class _Importer:
    def __init__(self, core: Core, report: Callable[[int, str], None]) -> None:
        self._region = core.settings.phone_region
        self._report = report
        self._lines: dict[str, int] = {}  # Where each id and identity first stood in this file.
        self.tally = Tally()

    def check(self, batch: list[Row]) -> list[tuple[int, Record]]:
        checked = []
        for line, fields in batch:
            try:
                if isinstance(fields, BadRecord):
                    raise fields
                record = records.check(fields, self._region)
                names = [*([f"id {record.id}"] if record.has_own_id else []), *_claims(record)]
                for name in filter(self._lines.get, names):
                    raise BadRecord(f"{name} is already on line {self._lines[name]}")
            except BadRecord as error:
                self._fail(line, str(error))
                continue
            self._lines |= dict.fromkeys(names, line)
            checked.append((line, record))
        return checked

    def sort_out(self, tx: Connection, checked: list[tuple[int, Record]]) -> list[Record]:
        """The users who are not in the database yet."""
        ids, claims = (
            [record.id for _, record in checked],
            [claim for _, record in checked for claim in _claims(record)],
        )
        known_ids = set(tx.scalars(sa.select(users.c.id).where(users.c.id.in_(ids))))
        held = tx.execute(sa.select(identities.c.claim, identities.c.user_id).where(identities.c.claim.in_(claims)))
        holders = {row.claim: row.user_id for row in held}
        fresh = []
        for line, record in checked:
            taken = [claim for claim in _claims(record) if claim in holders]
            if not taken and record.id not in known_ids:
                fresh.append(record)
            elif record.id in (holders[claim] for claim in taken) or _is_same_without_id(record, taken, holders):
                self.tally.existing += 1
            elif taken:
                self._fail(line, f"{taken[0]} belongs to the user {holders[taken[0]]}")
            else:
                self._fail(line, f"the id {record.id} belongs to a user with other addresses")
        self.tally.imported += len(fresh)
        return fresh

    def _fail(self, line: int, fault: str) -> None:
        self.tally.failed += 1
        self._report(line, fault)


def _claims(record: Record) -> list[str]:
    return [str(identity.handle) for identity in record.identities if identity.is_unique]


def _is_same_without_id(record: Record, taken: list[str], holders: dict[str, str]) -> bool:
    return not record.has_own_id and taken == _claims(record) and len({holders[claim] for claim in taken}) == 1


def _insert(tx: Connection, fresh: list[Record]) -> None:
    now = int(time.time())
    user_rows = [
        {"id": new.id, "status": new.status, "password_hash": new.password_hash, "profile": new.profile, "epoch": 0}
        | {"created_at": new.created_at or now, "updated_at": now}
        for new in fresh
    ]
    identity_rows = [
        {"user_id": new.id, "type": own.handle.type, "key": own.handle.key, "verified": own.verified}
        | {"claim": str(own.handle) if own.is_unique else None, "label": own.label}
        for new in fresh
        for own in new.identities
    ]
    group_rows = [{"user_id": new.id, "name": name} for new in fresh for name in set(new.groups)]
    for table, rows in ((users, user_rows), (identities, identity_rows), (user_groups, group_rows)):
        if rows:
            tx.execute(table.insert(), rows)
