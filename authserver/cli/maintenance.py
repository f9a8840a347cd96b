"""`authserver db`, `outbox` and `purge`"""

from pathlib import Path

import click
import sqlalchemy as sa
from pydantic import ValidationError

from authserver.cli import context
from authserver.config.errors import ConfigError
from authserver.config.settings import Settings, load_settings
from authserver.storage import backup as backups
from authserver.storage import extension, schema
from authserver.storage import purge as purging
from authserver.storage.keyring import KEY_FILE


@click.group()
def db() -> None:
    """Migrate, back up or copy the database."""


@db.command()
def upgrade() -> None:
    """Migrate the database. `serve` does this too."""
    click.echo(f"The schema is at {schema.current_revision(context.provider().core.db)}")


@db.command()
@click.argument("path", metavar="FILE", type=click.Path(dir_okay=False, path_type=Path))
def backup(path: Path) -> None:
    """Make a consistent copy of the SQLite database, also while the server runs."""
    settings = load_settings()
    context.require_database(settings)
    backups.copy(context.provider(settings, prepare=False).core.db, path)
    click.echo(f"Wrote {path}. It opens only with the same secret key, so keep a copy of that too, elsewhere.")


@db.command()
@click.argument("url")
def copy(url: str) -> None:
    """Copy the whole SQLite store into the empty PostgreSQL database at URL, and verify it. Stop the server first."""
    # Imported here, because they load Alembic and the Redis driver.
    from authserver.storage import copy as copying
    from authserver.storage.redis_store import RedisBackend

    settings, url = load_settings(), _postgres_url(url)
    if not (path := extension.sqlite_file(settings)):
        raise ConfigError("database_url names PostgreSQL already. Keep its SQLite value until the copy is made.")
    context.require_database(settings)
    copying.require_ready(path, url)  # Before the source is migrated, which an older server could not start on.
    context.core().db.close()  # That migrates, loads the plugins, and shows that the secret key fits.
    plugin_metadata = extension.db.metadata if settings.plugins else sa.MetaData()
    redis = RedisBackend(settings.redis_url) if settings.redis_url else None
    report = copying.to_postgres(path, url, plugin_metadata, redis)

    context.print_table(report.rows.items())
    click.echo(f"Copied and verified {sum(report.rows.values())} rows in {len(report.rows)} tables.")
    if redis:
        click.echo(f"Copied {report.short_lived_entries} short-lived entries to Redis.")
    for column, count in report.mended.items():
        click.echo(f"warning: {column}: replaced what PostgreSQL cannot hold, such as NUL, in {count} rows", err=True)
    for name in map(context.printable, report.left_behind):
        click.echo(f"warning: {name} was not copied, because neither the server nor a plugin declares it", err=True)
    click.echo(f"Now set database_url, rename {path} so that nothing starts on it, and start the server.")
    if not settings.secret_key:
        click.echo(f"On any other machine, set secret_key to the text of {settings.data_dir / KEY_FILE}.")


def _postgres_url(url: str) -> str:
    try:
        checked = Settings(database_url=url).database_url or ""
    except ValidationError as error:
        if url.startswith(("postgres://", "postgresql://")):
            raise ConfigError(f"URL {error.errors()[0]['msg'].removeprefix('Value error, ')}") from None
        checked = ""
    if not checked.startswith("postgresql"):
        raise ConfigError("URL must look like postgresql://user:password@host/name")
    return checked


@click.group()
def outbox() -> None:
    """List or retry the mail, SMS and webhooks that are not delivered yet."""


@outbox.command("list")
def list_messages() -> None:
    """List undelivered messages: time, kind, recipient, state, attempts, last error."""
    shown, messages = ("kind", "to", "state", "attempts", "last_error"), context.core_to_read().outbox.undelivered()
    rows = ((context.moment(message["created_at"]), *(message[name] for name in shown)) for message in messages)
    context.print_table(rows, if_empty="There are no undelivered messages.")


@outbox.command()
def retry() -> None:
    """Have the running server try the failed messages again now."""
    click.echo(f"Messages due now: {context.core_to_read().outbox.retry_all()}")


@click.command()
def purge() -> None:
    """Delete what has expired. A running server does this every ten minutes."""
    core = context.core_to_read()
    context.print_table(purging.purge(core.db, core.settings).items())
