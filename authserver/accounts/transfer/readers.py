"""Streams users out of CSV and JSON Lines files, as programs and spreadsheets save them."""

import csv
import itertools
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from authserver.accounts.transfer.records import COLUMNS, BadRecord

# The line on which a user starts, and their fields or why those cannot be read.
Row = tuple[int, dict[str, Any] | BadRecord]

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_HEADER_SEARCH_LINES = 20
_KNOWN = {re.sub("_", "", name): name for name in (*COLUMNS, "enabled")}
_KNOWN |= {"userid": "id", "sub": "id", "mail": "email", "emailaddress": "email", "fullname": "name"}
_KNOWN |= {
    "phone": "mobile",
    "phonenumber": "mobile",
    "mobilenumber": "mobile",
    "phonenumberverified": "mobile_verified",
}
_KNOWN |= {"firstname": "given_name", "lastname": "family_name", "surname": "family_name", "isactive": "enabled"}
_KNOWN |= {"password": "password_hash", "datejoined": "created_at", "phoneverified": "mobile_verified"}


class BadFile(ValueError):
    pass


class Columns:
    """Maps a file's names to ours. An unknown one stops the import, unless it is to be ignored: it may be a typo."""

    def __init__(self, ignored: Iterable[str]) -> None:
        self._ignored = set(map(_plain, ignored))

    def rename(self, names: Iterable[str]) -> list[str | None]:
        renamed: list[str | None] = []
        for name in names:
            own = None if _plain(name) in self._ignored else _KNOWN.get(_plain(name))
            if not own and _plain(name) and _plain(name) not in self._ignored:
                raise BadRecord(f"unknown column '{name[:40]}'; use --ignore-column, or one of {', '.join(COLUMNS)}")
            if own and own in renamed:
                raise BadRecord(f"two columns mean {own}; leave one out with --ignore-column")
            renamed.append(own)
        return renamed


def json_lines(lines: Iterable[str], columns: Columns) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        if not line.strip(" \t\r\n\x1a"):
            continue
        try:
            fields = json.loads(line)
            yield (
                number,
                {
                    name: value
                    for name, value in zip(columns.rename(fields.keys()), fields.values(), strict=True)
                    if name
                },
            )
        except BadRecord as error:
            yield number, error
        except (ValueError, AttributeError, RecursionError):
            yield number, BadRecord("this is not one JSON object on one line")


def csv_rows(lines: Iterator[str], columns: Columns) -> Iterator[Row]:
    header_line, delimiter, header = _find_header(lines)
    try:
        names = columns.rename(header)
    except BadRecord as error:
        raise BadFile(f"line {header_line}: {error}") from None
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        number = header_line + reader.line_num + 1
        try:
            cells = next(reader, None)
        except csv.Error as error:
            yield number, BadRecord(f"{error}; check the quotes up to line {header_line + reader.line_num}")
            continue
        if cells is None:
            return
        if any(cell.strip(" \x1a") for cell in cells) and cells != header:
            yield number, _fields(header, names, cells)


def _fields(header: list[str], names: list[str | None], cells: list[str]) -> dict[str, Any] | BadRecord:
    width = max(index for index, title in enumerate(header) if title.strip()) + 1
    if len(cells) < width:
        return BadRecord(f"it has {len(cells)} cells and the header has {width}; give every column a cell")
    if any(cell.strip() for cell, title in itertools.zip_longest(cells, header, fillvalue="") if not title.strip()):
        return BadRecord("a cell has no column name; put values that hold the delimiter in quotes")
    return {name: _unescaped(cell) for name, cell in zip(names, cells, strict=False) if name}


def _find_header(lines: Iterator[str]) -> tuple[int, str, list[str]]:
    """A spreadsheet may put a title or a `sep=` line above it."""
    for number, line in enumerate(itertools.islice(lines, _HEADER_SEARCH_LINES), 1):
        delimiter = max(",;\t|", key=line.count)
        header = next(csv.reader([line[:10_000].replace("\0", "")], delimiter=delimiter, skipinitialspace=True), [])
        if {"email", "mobile", "username"} & {_KNOWN.get(_plain(title)) for title in header}:
            return number, delimiter, header
    raise BadFile("no header line names an email, mobile or username column")


def _unescaped(cell: str) -> str:
    """Undo the apostrophe that keeps a spreadsheet from running a cell, and the ="..." that keeps it as text."""
    if kept := re.fullmatch(r'="([^"]*)"', cell):
        return kept[1]
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
