"""Writes users in the forms that the import reads."""

import csv
import json
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Any, TextIO

from authserver import parsing
from authserver.accounts import management, users
from authserver.accounts.addresses import EMAIL, MOBILE, USERNAME
from authserver.accounts.context import Core
from authserver.accounts.transfer.readers import FORMULA_STARTS
from authserver.accounts.transfer.records import COLUMNS, PROFILE_COLUMNS
from authserver.accounts.users import User


def every_user(core: Core) -> Iterator[dict[str, Any]]:
    for found in management.pages(core):
        with core.db.read() as connection:
            groups = users.groups_of(connection, [user.id for user in found])
        for user in found:
            yield _fields(user, groups[user.id])


def write_json_lines(rows: Iterable[dict[str, Any]], file: TextIO) -> None:
    for row in rows:
        file.write(json.dumps(row) + "\n")


def write_csv(rows: Iterable[dict[str, Any]], file: TextIO) -> None:
    # Every cell is quoted, so that a spreadsheet which splits at semicolons finds no formula inside one either.
    writer = csv.DictWriter(file, COLUMNS, quoting=csv.QUOTE_ALL)
    writer.writeheader()
    for row in rows:
        cells = {name: parsing.as_text(value) for name, value in row.items()}
        writer.writerow({name: "'" + cell if cell.startswith(FORMULA_STARTS) else cell for name, cell in cells.items()})


def _fields(user: User, groups: list[str]) -> dict[str, Any]:
    fields: dict[str, Any] = {"id": user.id}
    others = list(user.identities)
    for kind in (EMAIL, MOBILE, USERNAME):
        if (main := user.identity(kind)) and main.is_unique:
            others.remove(main)
            fields |= {kind: main.handle.key} | ({} if kind == USERNAME else {f"{kind}_verified": main.verified})
    fields |= {name: user.profile.get(name) for name in PROFILE_COLUMNS}
    fields |= {
        "status": user.status,
        "groups": groups,
        "password_hash": user.password_hash,
        "created_at": datetime.fromtimestamp(user.created_at, UTC).isoformat(),
        "profile": {name: value for name, value in user.profile.items() if name not in PROFILE_COLUMNS},
        "identities": [own.describe() | {"label": own.label} for own in others],
    }
    return {name: value for name, value in fields.items() if value or value is False}
