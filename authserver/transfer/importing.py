"""Stores imported users in batches. It adds and never changes, so it is safe to run again."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection
from sqlalchemy.exc import IntegrityError

from authserver.accounts import events
from authserver.accounts.core import Caller, Core
from authserver.storage.database import lock
from authserver.storage.tables import identities, user_groups, users
from authserver.transfer import records
from authserver.transfer.records import BadFile, BadRecord, Record, Row

BATCH = 500


# The line of a bad row, and what is wrong with it.
Fault = tuple[int, str]


@dataclass
class Outcome:
    """Of one batch."""

    imported: int = 0
    existing: int = 0
    faults: list[Fault] = field(default_factory=list)


def run(core: Core, rows: Iterable[Row], *, dry_run: bool, drop_second_factors: bool) -> Iterator[Outcome]:
    checker = _Checker(core.settings.phone_region, drop_second_factors)
    for batch in _batches(rows):
        checked, faults = checker.check(batch)
        if dry_run:
            with core.db.read() as connection:
                _, outcome = _sort_out(connection, checked)
        else:
            try:
                outcome = _store(core, checked)
            except IntegrityError:  # Someone signed up with one of these addresses just now.
                outcome = _store(core, checked)
        outcome.faults = sorted(faults + outcome.faults)
        yield outcome


def _batches(rows: Iterable[Row]) -> Iterator[list[Row]]:
    """The rows before a break in the file still count."""
    batch: list[Row] = []
    try:
        for row in rows:
            batch.append(row)
            if len(batch) == BATCH:
                yield batch
                batch = []
    except BadFile:
        yield batch
        raise
    yield batch


class _Checker:
    def __init__(self, region: str | None, drop_second_factors: bool) -> None:
        self._region = region
        self._drop_second_factors = drop_second_factors
        self._lines: dict[str, int] = {}  # Where each id and identity first stood in this file.

    def check(self, batch: list[Row]) -> tuple[list[tuple[int, Record]], list[Fault]]:
        checked, faults = [], []
        for line, fields in batch:
            try:
                checked.append((line, self._record(line, fields)))
            except BadRecord as error:
                faults.append((line, str(error)))
        return checked, faults

    def _record(self, line: int, fields: dict[str, Any] | BadRecord) -> Record:
        if isinstance(fields, BadRecord):
            raise fields
        record = records.check(fields, self._region)
        if record.has_second_factor and not self._drop_second_factors:
            raise BadRecord("the user's second factor cannot be moved; accept that with --drop-second-factors")
        names = [*([f"id {record.id}"] if record.has_own_id else []), *_claims(record)]
        for name in filter(self._lines.get, names):
            raise BadRecord(f"{name} is already on line {self._lines[name]}")
        self._lines |= dict.fromkeys(names, line)
        return record


def _store(core: Core, checked: list[tuple[int, Record]]) -> Outcome:
    with core.db.write() as tx:
        lock(tx, "import")
        fresh, outcome = _sort_out(tx, checked)
        if fresh:
            _insert(tx, fresh)
            events.record(core, tx, Caller(), "users_imported", None, count=len(fresh))
    return outcome


def _sort_out(tx: Connection, checked: list[tuple[int, Record]]) -> tuple[list[Record], Outcome]:
    """The users who are not in the database yet."""
    ids = [record.id for _, record in checked]
    claims = [claim for _, record in checked for claim in _claims(record)]
    known_ids = set(tx.scalars(sa.select(users.c.id).where(users.c.id.in_(ids))))
    held = sa.select(*identities.c["claim", "user_id", "verified"]).where(identities.c.claim.in_(claims))
    holders = {row.claim: row for row in tx.execute(held)}
    fresh, outcome = [], Outcome()
    for line, record in checked:
        taken = [holders[claim] for claim in _claims(record) if claim in holders]
        if not taken and record.id not in known_ids:
            fresh.append(record)
        elif _is_same_user(record, taken):
            outcome.existing += 1
        elif taken:
            outcome.faults.append((line, f"{taken[0].claim} belongs to the user {taken[0].user_id}"))
        else:
            outcome.faults.append((line, f"the id {record.id} belongs to a user with other addresses"))
    outcome.imported = len(fresh)
    return fresh, outcome


def _claims(record: Record) -> dict[str, bool]:
    """Each, and whether it is verified."""
    return {str(identity.handle): identity.verified for identity in record.identities if identity.is_unique}


def _is_same_user(record: Record, taken: list[sa.Row[Any]]) -> bool:
    claims, holders = _claims(record), {row.user_id for row in taken}
    if record.has_own_id:
        return record.id in holders or not claims
    # Anyone can sign up with an address, so an unproven holder does not pass for its verified owner.
    return len(taken) == len(claims) and len(holders) == 1 and all(row.verified >= claims[row.claim] for row in taken)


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
