"""`authserver db`, `outbox`, `audit` and `purge`"""

import json
from datetime import UTC, datetime
from pathlib import Path

import click

from authserver.accounts import events, management
from authserver.accounts.errors import UserNotFound
from authserver.cli import context
from authserver.storage import backup as backups
from authserver.storage import purge as purging
from authserver.storage import schema


@click.group()
def db() -> None:
    """Look after the database."""


@db.command()
def upgrade() -> None:
    """Migrate the database. `serve` does this too."""
    click.echo(f"The schema is at {schema.current_revision(context.core().db)}")


@db.command()
@click.argument("path", metavar="FILE", type=click.Path(dir_okay=False, path_type=Path))
def backup(path: Path) -> None:
    """Make a consistent copy of the SQLite database, also while the server runs."""
    backups.copy(context.provider(prepare=False).core.db, path)
    click.echo(f"Wrote {path}. It opens only with the same secret key, so keep a copy of that too, elsewhere.")


@click.group()
def outbox() -> None:
    """See mail, SMS and webhooks that are not delivered."""


@outbox.command("list")
def list_messages() -> None:
    """List them: time, kind, recipient, state, attempts, last error."""
    for message in context.core().outbox.undelivered():
        shown = [message[name] for name in ("kind", "to", "state", "attempts", "last_error")]
        context.print_table([(context.moment(message["created_at"]), *shown)])


@outbox.command()
def retry() -> None:
    """Have the running server try the failed ones again now."""
    click.echo(f"Messages due now: {context.core().outbox.retry_all()}")


@click.command()
@click.option("--user", "reference", help="An id, email address, mobile number or user name.")
@click.option("--event", type=click.Choice(events.NAMES), metavar="NAME", help="Such as signin_failed.")
@click.option("--since", type=click.DateTime(), help="In UTC.")
@click.option("--limit", type=click.IntRange(1, 1_000_000), default=100, show_default=True)
@click.option("--json", "as_json", is_flag=True, help="One JSON object a line.")
def audit(reference: str | None, event: str | None, since: datetime | None, limit: int, as_json: bool) -> None:
    """Show the latest security events: time, event, user, client, address, details."""
    core = context.core()
    try:
        user_id = management.resolve(core, reference).id if reference else None
    except UserNotFound:
        user_id = reference  # The log outlives a deleted user.
    start = int(since.replace(tzinfo=UTC).timestamp()) if since else 0
    for entry in reversed(events.recent(core, user_id=user_id, event=event, since=start, limit=limit)):
        if as_json:
            click.echo(json.dumps(entry))
        else:
            shown = [entry[name] for name in ("event", "user_id", "client_id", "address")]
            context.print_table([(context.moment(entry["created_at"]), *shown, json.dumps(entry["details"]))])


@click.command()
def purge() -> None:
    """Delete what has expired. A running server does this every ten minutes."""
    core = context.core()
    context.print_table(purging.purge(core.db, core.settings).items())
