"""Opens a file of users: tells its encoding and its format, and picks the reader."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from authserver.config.encodings import marked_encoding
from authserver.transfer import keycloak, readers
from authserver.transfer.records import BadFile, Row

FORMATS = ("csv", "jsonl", "keycloak")
_PACKED = {
    b"PK\x03\x04": "it is a workbook or a ZIP file; save it as CSV",
    b"\xd0\xcf\x11\xe0": "it is a workbook; save it as CSV",
    b"\x1f\x8b": "it is compressed; unpack it first",
}


def rows(path: Path, kind: str | None, encoding: str | None, columns: readers.Columns) -> Iterator[Row]:
    with path.open(encoding=_checked_encoding(path, encoding)) as file:
        kind = kind or _format_of(file)
        if kind == "keycloak":
            yield from keycloak.rows(file)
        else:
            yield from (readers.json_rows if kind == "jsonl" else readers.csv_rows)(file, columns)


def _checked_encoding(path: Path, given: str | None) -> str:
    """Decode the whole file first, so that a wrong encoding imports nothing."""
    if not path.is_file():
        raise BadFile("it is read twice, so it cannot be a pipe; save it as a file")
    with path.open("rb") as file:
        start = file.read(4)
        for mark in filter(start.startswith, _PACKED):
            raise BadFile(_PACKED[mark])
        encoding, line = given or marked_encoding(start), 1
        file.seek(0)
        try:
            "".encode(encoding)  # Refuses the codecs that are not for text, such as base64.
            decoder = codecs.getincrementaldecoder(encoding)()
            while chunk := file.read(1 << 16):
                line += decoder.decode(chunk).count("\n")
            decoder.decode(b"", final=True)
        except LookupError:
            raise BadFile(f"there is no encoding named {encoding}") from None
        except UnicodeError as error:
            line += error.object.count(b"\n", 0, error.start) if isinstance(error, UnicodeDecodeError) else 0
            raise BadFile(f"line {line} is not {encoding}; name the file's encoding, as in --encoding cp1252") from None
    return "utf-8-sig" if codecs.lookup(encoding).name == "utf-8" else encoding


def _format_of(file: TextIO) -> str:
    start = file.read(1 << 16).lstrip()
    file.seek(0)
    if not start:
        raise BadFile("it is empty")
    if start.startswith("```"):
        raise BadFile("line 1 is a Markdown code fence; remove it, and the last one")
    if not re.match(r"(?:(?:#|//).*\s+)*+\{|\[\s*[{\]]", start):
        return "csv"
    # Keycloak names the realm before anything nested. A user's profile may have a field of that name too.
    return "keycloak" if re.match(r'\[?\s*\{[^{}]*(?<!\\)"(realm|users)"\s*:', start) else "jsonl"
