"""Writes users in the forms that the import reads."""

import csv
import json
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Any, TextIO

import sqlalchemy as sa

from authserver import parsing
from authserver.accounts import management
from authserver.accounts.addresses import EMAIL, MOBILE, USERNAME
from authserver.accounts.core import Core
from authserver.accounts.users import User
from authserver.storage.tables import passkeys, totp_secrets
from authserver.transfer import cells
from authserver.transfer.records import COLUMNS, PROFILE_COLUMNS


def every_user(core: Core) -> Iterator[dict[str, Any]]:
    for found in management.pages(core):
        ids = [user.id for user in found]
        holders = (sa.select(table.c.user_id).where(table.c.user_id.in_(ids)) for table in (totp_secrets, passkeys))
        with core.db.read() as connection:
            with_factor = set(connection.scalars(sa.union(*holders)))
        for user in found:
            if user.status == "pending" and not any(identity.signs_in for identity in user.identities):
                continue  # A sign-up with another account's address, which the import would refuse.
            # The factors stay behind, so the import must know whose protection it would lower.
            yield _fields(user) | ({"has_second_factor": True} if user.id in with_factor else {})


def write_json_lines(rows: Iterable[dict[str, Any]], file: TextIO) -> None:
    for row in rows:
        file.write(json.dumps(row) + "\n")


def write_csv(rows: Iterable[dict[str, Any]], file: TextIO) -> None:
    # Every cell is quoted, so that a spreadsheet which splits at semicolons finds no formula inside one either.
    writer = csv.DictWriter(file, COLUMNS, quoting=csv.QUOTE_ALL)
    writer.writeheader()
    for row in rows:
        writer.writerow({name: cells.written(parsing.as_text(value)) for name, value in row.items()})


def _fields(user: User) -> dict[str, Any]:
    fields: dict[str, Any] = {"id": user.id}
    others = list(user.identities)
    for kind in (EMAIL, MOBILE, USERNAME):
        if (main := user.identity(kind)) and main.is_unique:
            others.remove(main)
            fields |= {kind: main.handle.key} | ({} if kind == USERNAME else {f"{kind}_verified": main.verified})
    fields |= {name: user.profile.get(name) for name in PROFILE_COLUMNS}
    fields |= {
        "status": user.status,
        "groups": list(user.groups),
        "password_hash": user.password_hash,
        "created_at": datetime.fromtimestamp(user.created_at, UTC).isoformat(),
        "profile": {name: value for name, value in user.profile.items() if name not in PROFILE_COLUMNS},
        "identities": [own.describe() | {"label": own.label} for own in others],
    }
    return {name: value for name, value in fields.items() if value or value is False}
