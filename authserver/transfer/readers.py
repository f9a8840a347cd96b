"""Streams users out of CSV and JSON Lines files, as programs and spreadsheets save them."""

import csv
import difflib
import itertools
import json
import re
import shlex
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, TextIO

from authserver import parsing
from authserver.transfer import cells
from authserver.transfer.json_stream import JsonStream
from authserver.transfer.records import COLUMNS, BadFile, BadRecord, Row

_HEADER_SEARCH_LINES = 20
# What other systems call our columns, in small letters and without spaces or signs.
_OTHER_NAMES = {
    "id": ("userid", "sub"),
    "email": ("mail", "emailaddress"),
    "mobile": ("phone", "phonenumber", "mobilenumber"),
    "mobile_verified": ("phoneverified", "phonenumberverified"),
    "name": ("fullname", "displayname"),
    "given_name": ("firstname",),
    "family_name": ("lastname", "surname"),
    "enabled": ("enabled", "active", "isactive"),
    "password_hash": ("password", "hashedpassword", "passworddigest"),
    "created_at": ("datejoined",),
}
_KNOWN = {name.replace("_", ""): name for name in COLUMNS}
_KNOWN |= {other: name for name, others in _OTHER_NAMES.items() for other in others}
# Left out unasked, such a column would let a barred user in, or lose their id, password or second factor.
_WEIGHTY = re.compile(
    r"(dis|en)abl|lock|ban(ned)?$|suspend|delet|activ(e|at)|status|state$|verif|confirm"
    r"|pass|pwd|hash|salt|otp|[m2]fa|factor|^(g|uu?)?id$|^pk$"
)


class Columns:
    """Maps a file's names to ours. Any other is left out, unless it may be a typo or may bear on access."""

    def __init__(self, ignored: Iterable[str]) -> None:
        self._ignored = {_plain(name) for names in ignored for name in (names, *names.split(","))}
        self.left_out: dict[str, None] = {}
        self._rename = lru_cache(100)(self._rename_anew)

    def rename(self, names: Iterable[str]) -> list[str | None]:
        """None for a column to leave out."""
        return self._rename(tuple(names))

    def _rename_anew(self, names: tuple[str, ...]) -> list[str | None]:
        wanted = ["" if _plain(name) in self._ignored else name.strip() for name in names]
        unknown = [name[:40] for name in wanted if name and _plain(name) not in _KNOWN]
        if doubtful := ",".join(filter(_is_doubtful, unknown)):
            remedy = f"pass --ignore-column {shlex.quote(doubtful)}, or rename to one of {', '.join(COLUMNS)}"
            raise BadRecord(f"unknown column {doubtful}; {remedy}")
        self.left_out |= dict.fromkeys(unknown)
        renamed = [_KNOWN.get(_plain(name)) for name in wanted]
        for own in filter(None, renamed):
            if renamed.count(own) > 1:
                raise BadRecord(f"two columns mean {own}; remove one, or leave it out with --ignore-column")
        return renamed


def _is_doubtful(name: str) -> bool:
    return bool(_WEIGHTY.search(_plain(name)) or difflib.get_close_matches(_plain(name), _KNOWN, cutoff=0.8))


def json_rows(file: TextIO, columns: Columns) -> Iterator[Row]:
    """One object a line, or, as other tools write them, indented objects or one array."""
    is_spread = re.match(r"\s*(\[|\{\s*\n)", file.read(4096))
    file.seek(0)
    for line, value in _spread_values(JsonStream(file)) if is_spread else _line_values(file):
        yield line, _json_fields(value, columns)


def _line_values(lines: Iterable[str]) -> Iterator[tuple[int, Any]]:
    for number, line in enumerate(lines, 1):
        # Files that were joined have a byte-order mark in the middle.
        text = line.strip(" \t\r\n\x1a\ufeff").removesuffix(",")
        if text and not text.startswith(("#", "//")):
            try:
                value = _decode(text)
            except BadRecord as error:
                value = error
            except json.JSONDecodeError as error:
                value = BadRecord(f"this is not one JSON object on one line ({error.msg}, column {error.colno})")
            except (ValueError, RecursionError):
                value = None
            yield number, value


def _spread_values(stream: JsonStream) -> Iterator[tuple[int, Any]]:
    while start := stream.peek():
        for line in stream.items("[]") if start == "[" else [stream.line]:
            yield line, stream.value()


def _json_fields(value: Any, columns: Columns) -> dict[str, Any] | BadRecord:
    if not isinstance(value, dict):
        return value if isinstance(value, BadRecord) else BadRecord("this is not a JSON object")
    try:
        return {name: item for name, item in zip(columns.rename(value), value.values(), strict=True) if name}
    except BadRecord as error:
        return error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(value := dict(pairs)) < len(pairs):
        raise BadRecord("a key is there twice; keep one")
    return value


_decode = json.JSONDecoder(object_pairs_hook=_without_repeats).decode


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
            row = next(reader, None)
        except csv.Error as error:
            yield number, BadRecord(f"{error}; check the quotes up to line {header_line + reader.line_num}")
            continue
        if row is None:
            return
        if any("\n" in cell and cell.count(delimiter) >= len(header) - 1 for cell in row):
            last = header_line + reader.line_num
            yield number, BadRecord(f"one cell holds the rows up to line {last}; remove the stray quotes")
        elif any(cell.strip(" \t\x1a") for cell in row) and [row[0].lstrip("\ufeff"), *row[1:]] != header:
            yield number, _csv_fields(header, names, row)


def _csv_fields(header: list[str], names: list[str | None], row: list[str]) -> dict[str, Any] | BadRecord:
    width = max(index for index, title in enumerate(header) if title.strip()) + 1
    if len(row) < width:
        return BadRecord(f"it has {len(row)} cells and the header has {width}; give every column a cell")
    if any(cell.strip() for cell, title in itertools.zip_longest(row, header, fillvalue="") if not title.strip()):
        return BadRecord("a cell has no column name; name its column, or quote the value that holds the delimiter")
    try:
        return {name: cells.read(cell) for name, cell in zip(names, row, strict=False) if name}
    except BadRecord as error:
        return error


def _find_header(lines: Iterator[str]) -> tuple[int, str, list[str]]:
    """A spreadsheet may put a title or a `sep=` line above it."""
    for number, line in enumerate(itertools.islice(lines, _HEADER_SEARCH_LINES), 1):
        delimiter = max(",;\t|", key=line.count)
        header = next(csv.reader([line[:10_000].replace("\0", "")], delimiter=delimiter, skipinitialspace=True), [])
        if {"email", "mobile", "username"} & {_KNOWN.get(_plain(title)) for title in header}:
            return number, delimiter, header
    raise BadFile("no header line names an email, mobile or username column")


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", (parsing.normalized("NFKC", name, max_bytes=1024) or name).lower())
