"""`authserver users import` and `authserver users export`"""

import codecs
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import click

from authserver.accounts.transfer import exporting, importing, keycloak, readers
from authserver.accounts.transfer.readers import BadFile, Columns, Row
from authserver.cli import context
from authserver.config.encodings import marked_encoding

_WRITERS = {"csv": exporting.write_csv, "jsonl": exporting.write_json_lines}


@click.command("import")
@click.argument("path", metavar="FILE", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--format", "kind", type=click.Choice([*_WRITERS, "keycloak"]), help="[default: told from the contents]")
@click.option("--encoding", help="Such as cp1252. [default: UTF-8, or what a byte-order mark says]")
@click.option("--ignore-column", "ignored", multiple=True, help="A column to leave out.")
@click.option("--drop-second-factors", is_flag=True, help="Import Keycloak users without their OTP and passkeys.")
@click.option("--dry-run", is_flag=True, help="Check every row and store nothing.")
def import_users(
    path: Path,
    kind: str | None,
    encoding: str | None,
    ignored: tuple[str, ...],
    drop_second_factors: bool,
    dry_run: bool,
) -> None:
    """Add users with their ids and password hashes. Exits with 1 if a row is bad; the good ones are kept."""
    core, tally, shown = context.core(), importing.Tally(), time.monotonic()

    def report(line: int, fault: str) -> None:
        click.echo(f"{path}:{line}: " + "".join(c if c.isprintable() else " " for c in fault), err=True)

    try:
        with path.open(encoding=_checked_encoding(path, encoding)) as file:
            rows = _rows(file, kind, Columns(ignored), drop_second_factors)
            for tally in importing.run(core, rows, report, dry_run=dry_run):
                if time.monotonic() - shown > 1:
                    shown = time.monotonic()
                    click.echo(f"{tally.imported + tally.existing + tally.failed} rows read", err=True)
    except BadFile as error:
        raise click.ClickException(f"{path}: {error}") from None
    verb = "Would import" if dry_run else "Imported"
    click.echo(f"{verb} {tally.imported} users; {tally.existing} were already there; {tally.failed} rows are bad.")
    if tally.failed:
        raise SystemExit(1)


@click.command("export")
@click.argument("path", metavar="[FILE]", required=False, type=click.Path(dir_okay=False, path_type=Path))
@click.option("--format", "kind", type=click.Choice(list(_WRITERS)), help="[default: csv for a .csv file, else jsonl]")
def export_users(path: Path | None, kind: str | None) -> None:
    """Write every user, with password hashes, to FILE or standard output."""
    kind = kind or ("csv" if path and path.suffix.lower() == ".csv" else "jsonl")
    rows = exporting.every_user(context.core())
    if not path or str(path) == "-":
        _WRITERS[kind](rows, sys.stdout)
        return
    # Private from its first byte, and in place only once it is whole. Excel needs the mark to read UTF-8.
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(handle, "w", encoding="utf-8-sig" if kind == "csv" else "utf-8", newline="") as file:
            _WRITERS[kind](rows, file)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
    click.echo(f"Wrote {path}")


def _checked_encoding(path: Path, given: str | None) -> str:
    """Decode the whole file first, so that a wrong encoding imports nothing."""
    with path.open("rb") as file:
        encoding, line = given or marked_encoding(file.read(4)), 1
        file.seek(0)
        try:
            decoder = codecs.getincrementaldecoder(encoding)()
            while chunk := file.read(1 << 16):
                line += decoder.decode(chunk).count("\n")
            decoder.decode(b"", final=True)
        except LookupError:
            raise BadFile(f"there is no encoding named {encoding}") from None
        except UnicodeDecodeError as error:
            line += error.object.count(b"\n", 0, error.start)
            raise BadFile(f"line {line} is not {encoding}; name the file's encoding, as in --encoding cp1252") from None
    return "utf-8-sig" if codecs.lookup(encoding).name == "utf-8" else encoding


def _rows(file: TextIO, kind: str | None, columns: Columns, drop_second_factors: bool) -> Iterator[Row]:
    start = file.read(4096).lstrip()
    file.seek(0)
    if not kind and start.startswith("["):
        raise BadFile("it is a JSON array; write one user a line, as `jq -c '.[]'` does")
    if kind == "keycloak" or (not kind and start.startswith("{") and '"realm"' in start):
        return keycloak.rows(file, drop_second_factors=drop_second_factors)
    if kind == "jsonl" or (not kind and start.startswith("{")):
        return readers.json_lines(file, columns)
    return readers.csv_rows(file, columns)
