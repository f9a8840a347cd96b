"""What commands share."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from wsgiref.types import WSGIApplication

import click
from flask import Flask
from sqlalchemy.exc import DatabaseError

from authserver.accounts import addresses, errors, invitations, management
from authserver.accounts.core import Core
from authserver.accounts.users import User
from authserver.config.errors import ConfigError
from authserver.config.settings import PREFIX, Settings, config_path, load_settings
from authserver.oauth.provider import Provider
from authserver.storage.extension import sqlite_file
from authserver.storage.keyring import KEY_FILE, new_secret
from authserver.storage.outages import StoreUnavailable

# What an admin can mend. Anything else is a bug, and keeps its traceback.
FAULTS = (ConfigError, errors.AccountError, StoreUnavailable, DatabaseError, OSError, UnicodeError)
_ADVICE: dict[type[errors.AccountError], str] = {
    errors.InvalidEmailAddress: "it must look like name@example.com",
    errors.InvalidMobileNumber: "start it with + and the country code, or set phone_region",
    errors.InvalidUsername: "use 2 to 64 letters, digits and . _ - +, with at least one letter",
    errors.PasswordIsTooShort: "passwords.min_length sets the minimum, which is 8 characters by default",
    errors.PasswordIsTooCommon: "choose one that is harder to guess",
    errors.PasswordIsTooPersonal: "choose one that is not the user's name, address or number, or the service's name",
    errors.EmailAddressInUse: "give it to `authserver users show` to see who has it",
    errors.AccountDisabled: "`authserver users enable` lets them in again",
    errors.AccountNotVerified: "`authserver users verify` activates a pending user",
    errors.OwnershipNotProven: "first run `authserver users verify` on the link_only_address in `users show`",
}
_WRONG_FOLDER_ADVICE = (
    "Run this in the server's folder, or name its settings with --config. `authserver db upgrade` sets up a new one."
)


@dataclass(frozen=True)
class Wiring:
    create_provider: Callable[..., Provider]
    create_app: Callable[[Settings], WSGIApplication]
    start_app: Callable[[Settings], Flask]


def wiring() -> Wiring:
    found: Wiring = click.get_current_context().obj
    return found


def provider(settings: Settings | None = None, *, prepare: bool = True) -> Provider:
    """Makes a missing database and secret key. Without `prepare` it makes and migrates nothing."""
    settings = settings or load_settings()
    return _open(settings, prepare=True) if prepare else _open_without_creating(settings, prepare=False)


def existing_provider() -> Provider:
    """Refuses a missing database or secret key, so that a command run in the wrong folder leaves none behind."""
    settings = load_settings()
    require_database(settings)
    require_secret_key(settings)
    return _open(settings, prepare=True)


def provider_created_if_set_up() -> Provider:
    """Makes a missing database and secret key only if `is_set_up`. Otherwise they must exist."""
    return provider() if is_set_up() else existing_provider()


def core() -> Core:
    return existing_provider().core


def core_to_read(*, needs_setup: bool = True) -> Core:
    """If the server is set up but has no database yet, uses an empty one. Without `needs_setup`, any folder will do."""
    settings = load_settings()
    if not (path := _missing_database(settings)) or (needs_setup and not is_set_up()):
        return core()
    empty = _open_without_creating(settings, prepare=True).core
    click.echo(f"There is no database at {path} yet.", err=True)
    return empty


def is_set_up() -> bool:
    """Whether a settings file or a variable says where the server's data is."""
    return config_path().exists() or any(os.environ.get(PREFIX + name) for name in ("DATA_DIR", "DATABASE_URL"))


def require_database(settings: Settings) -> None:
    if path := _missing_database(settings):
        raise ConfigError(f"There is no database at {path}. {_WRONG_FOLDER_ADVICE}")


def require_secret_key(settings: Settings) -> None:
    if path := _missing_key(settings):
        raise ConfigError(f"secret_key is unset, and there is no key at {path}. {_WRONG_FOLDER_ADVICE}")


def _missing_database(settings: Settings) -> Path | None:
    path = sqlite_file(settings)
    return path if path and not path.exists() else None


def _missing_key(settings: Settings) -> Path | None:
    path = settings.data_dir / KEY_FILE
    return None if settings.secret_key or path.exists() else path


def _open_without_creating(settings: Settings, *, prepare: bool) -> Provider:
    """Uses a temporary database or secret key in place of a missing one. It lasts until the command ends."""
    temporary = {}
    if path := _missing_key(settings):
        _require_writable_folder(path)
        temporary["secret_key"] = new_secret()
    if path := _missing_database(settings):
        _require_writable_folder(path)
        folder = click.get_current_context().with_resource(tempfile.TemporaryDirectory())
        temporary["database_url"] = f"sqlite:///{Path(folder, 'empty.db')}"
    made = _open(settings.model_copy(update=temporary), prepare=prepare)
    made.core = replace(made.core, settings=settings)  # Commands report on the admin's own settings.
    return made


def _require_writable_folder(path: Path) -> None:
    """A temporary file must not hide that the server would fail to make the real one."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
        raise ConfigError(f"{path}: cannot be made, because {folder} is not a folder that this user may write in")


def _open(settings: Settings, *, prepare: bool) -> Provider:
    made = wiring().create_provider(settings, prepare=prepare)
    click.get_current_context().call_on_close(made.core.db.close)
    return made


def named_user(core: Core, reference: str) -> User:
    try:
        return management.resolve(core, reference)
    except errors.UserNotFound:
        is_invited = invitations.is_invited(core, addresses.identification(reference, core.settings.phone_region))
        advice = "that address is invited, and has not accepted yet" if is_invited else "see `authserver users list`"
        raise click.ClickException(f"There is no user {reference}; {advice}.") from None


def no_such_client(client_id: str) -> click.ClickException:
    return click.ClickException(f"There is no client {client_id}; see `authserver clients list`.")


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
    return "".join(char if char.isprintable() else " " for char in text)


def print_table(rows: Iterable[Sequence[object]], *, if_empty: str = "") -> None:
    """Tab-separated, for `cut` and `column -t`. Only a terminal gets `if_empty`, since a script counts on silence."""
    is_empty = True
    for row in rows:
        click.echo("\t".join("" if cell is None else printable(str(cell)) for cell in row))
        is_empty = False
    if is_empty and if_empty and sys.stdout.isatty():
        click.echo(if_empty)


def print_columns(rows: Iterable[Sequence[object]]) -> None:
    """In aligned columns, for people to read."""
    texts = [[printable(str(cell)) if cell else "-" for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for row in texts:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())
