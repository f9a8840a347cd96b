"""What commands share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from wsgiref.types import WSGIApplication

import click

from authserver.accounts.context import Core
from authserver.config.settings import Settings, load_settings
from authserver.oauth.provider import Provider


@dataclass(frozen=True)
class Wiring:
    create_provider: Callable[..., Provider]
    create_app: Callable[[Settings], WSGIApplication]


def wiring() -> Wiring:
    found: Wiring = click.get_current_context().obj
    return found


def provider(settings: Settings | None = None, *, prepare: bool = True) -> Provider:
    made = wiring().create_provider(settings or load_settings(), prepare=prepare)
    click.get_current_context().call_on_close(made.core.db.close)
    return made


def core() -> Core:
    return provider().core


def moment(seconds: int | None) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ") if seconds else ""


def print_table(rows: Iterable[Sequence[object]]) -> None:
    """Tab-separated, for `cut` and `column -t`. Control characters in a cell cannot reach the terminal."""
    for row in rows:
        cells = ("" if cell is None else str(cell) for cell in row)
        click.echo("\t".join("".join(c if c.isprintable() else " " for c in cell) for cell in cells))
