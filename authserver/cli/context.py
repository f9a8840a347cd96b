"""What commands share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from wsgiref.types import WSGIApplication

import click
from sqlalchemy.exc import DatabaseError

from authserver.accounts import errors
from authserver.accounts.core import Core
from authserver.config.errors import ConfigError
from authserver.config.settings import Settings, load_settings
from authserver.oauth.provider import Provider
from authserver.storage.outages import StoreUnavailable

# What an admin can mend. Anything else is a bug, and keeps its traceback.
FAULTS = (ConfigError, errors.AccountError, StoreUnavailable, DatabaseError, OSError, UnicodeError)
_ADVICE: dict[type[errors.AccountError], str] = {
    errors.InvalidEmailAddress: "it must look like name@example.com",
    errors.InvalidMobileNumber: "start it with + and the country code, or set phone_region",
    errors.InvalidUsername: "use 2 to 64 letters, digits and . _ - +, with at least one letter",
    errors.PasswordIsTooShort: "passwords.min_length, by default 8, is the least number of characters",
    errors.PasswordIsTooCommon: "choose one that is harder to guess",
    errors.EmailAddressInUse: "`authserver users show` takes the address and shows its holder",
}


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


def describe(fault: Exception) -> str:
    if isinstance(fault, errors.AccountError) and type(fault) in _ADVICE:
        return f"{fault}; {_ADVICE[type(fault)]}"
    if isinstance(fault, DatabaseError):
        return f"database: {fault.orig}"
    if isinstance(fault, OSError) and fault.filename:
        return f"{fault.filename}: {fault.strerror}"
    if isinstance(fault, UnicodeError):
        return "The input is not UTF-8; set the terminal and the locale to it."
    return str(fault)


def moment(seconds: int | None) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ") if seconds else ""


def printable(text: str) -> str:
    """Control characters in users' text must not reach the terminal."""
    return "".join(sign if sign.isprintable() else " " for sign in text)


def print_table(rows: Iterable[Sequence[object]]) -> None:
    """Tab-separated, for `cut` and `column -t`."""
    for row in rows:
        click.echo("\t".join("" if cell is None else printable(str(cell)) for cell in row))
