"""`authserver clients`"""

import json
import re
from collections.abc import Callable

import click

from authserver.accounts.core import Caller
from authserver.cli import context
from authserver.config import clients_editor, open_signup
from authserver.config.client import hash_secret
from authserver.config.clients_editor import Change, Editor, NoSuchClient
from authserver.config.clients_file import ClientList
from authserver.config.settings import Settings, load_settings
from authserver.oauth import client_management, registered_clients
from authserver.storage.extension import may_have_database
from authserver.storage.keyring import new_secret


@click.group()
def clients() -> None:
    """Manage the apps that may sign users in."""


@clients.command("list")
def list_clients() -> None:
    """List clients: id, kind, title, redirect URIs, scopes."""
    core = context.core_to_read(needs_setup=False)
    rows = []
    for client in (*core.clients.current.clients, *registered_clients.every(core)):
        kind = ("public" if client.is_public else "confidential") + ("" if client.is_verified else ", self-registered")
        places = (*client.redirect_uris, *client.protects)
        rows.append((client.client_id, kind, client.display_name, " ".join(places), " ".join(client.scopes)))
    context.print_table(rows, if_empty="There are no clients.")
    _warn_of_shut_apps(core.settings, core.clients.current)


@clients.command()
@click.argument("client_id")
@click.option("--title", help="What users see.")
@click.option("--client-uri", help="The app's home page, to which the account page links.")
@click.option("--redirect-uri", "redirect_uris", multiple=True, help="Where users return to. May be repeated.")
@click.option(
    "--post-logout-redirect-uri",
    "post_logout_redirect_uris",
    multiple=True,
    help="Where users return to after signing out. May be repeated.",
)
@click.option("--backchannel-logout-uri", help="Where the app is told that a session has ended.")
@click.option("--scope", "scopes", multiple=True, help="May be repeated. Replaces the default: openid profile email.")
@click.option("--grant-type", "grant_types", multiple=True, help="[default: authorization_code refresh_token]")
@click.option("--response-type", "response_types", multiple=True, help="[default: code]")
@click.option(
    "--allowed-group",
    "allowed_groups",
    multiple=True,
    help="Only members may use the app. May be repeated.",
)
@click.option("--open-to-all", is_flag=True, help="Every user may use the app, even a stranger who has just signed up.")
@click.option("--protects", multiple=True, help="The address of an app behind forward auth. May be repeated.")
@click.option("--public", is_flag=True, help="Make no secret: for browser and native apps.")
def add(client_id: str, public: bool, **options: str | bool | tuple[str, ...] | None) -> None:
    """Add a client to clients.yaml. Its secret is shown once, and stored as a hash."""
    json.dumps(options, ensure_ascii=False).encode()  # Raises on bytes that the locale could not read.
    settings, secret = load_settings(), new_secret()
    values = {key: list(value) if isinstance(value := options[key], tuple) else value for key in _entry_options()}
    entry = client_management.new_entry(client_id, values, None if public else hash_secret(secret))
    try:
        change = _apply(settings, lambda editor: editor.add(entry))
    except clients_editor.BadEntry as error:
        raise click.UsageError(_in_terms_of_options(str(error))) from None
    click.echo(f"Added {client_id} to {settings.clients_file}")
    if "client_secret_hash" in entry:
        click.echo(f"client_secret: {secret}\nCopy it now: only its hash is stored.")
    if change.after and client_management.lacks_openid(change.after):
        click.echo(
            f"Warning: --scope replaces the default scopes, so {client_id} lacks openid and gets no ID token. "
            f"If it signs users in with OpenID Connect, add openid to its scopes in {settings.clients_file}.",
            err=True,
        )
    _warn_of_shut_apps(settings, change.clients)
    _audit(settings, change)


@clients.command("rotate-secret")
@click.argument("client_id")
@click.option("--retire", is_flag=True, help="Drop every secret but the newest, once the app uses that one.")
def rotate_secret(client_id: str, retire: bool) -> None:
    """Give a client a new secret. The old one works too, until you run this again with --retire."""
    settings = load_settings()
    path = settings.clients_file
    if retire:
        change = _apply(settings, lambda editor: editor.retire_secrets(client_id))
        report = f"Only the newest secret of {client_id} works now."
        if change.before and change.before.client_secret:
            report += f" Its client_secret is gone from {path}, and no variable or file is read for it any more."
    else:
        secret = new_secret()
        change = _apply(settings, lambda editor: editor.add_secret(client_id, hash_secret(secret)))
        count = len(change.after.secret_hashes) if change.after else 0
        report = (
            f"Added a secret to {client_id} in {path}, which now has {count} that work.\n"
            f"client_secret: {secret}\nCopy it now: only its hash is stored.\n"
            "Once the app uses it, run this command again with --retire, which drops all the others."
        )
    client_management.wait_for_servers()  # So that what is printed holds for them too.
    click.echo(report)
    _audit(settings, change)


@clients.command()
@click.argument("client_id")
def remove(client_id: str) -> None:
    """Remove a client, and end its tokens, consents and user secrets.

    It may be in clients.yaml, have registered itself, or have been taken out of the file already.
    """
    settings = load_settings()
    try:
        change = _apply(settings, lambda editor: editor.remove(client_id))
    except NoSuchClient:
        was_listed = False
    else:
        was_listed = True
        click.echo(f"Removed {client_id} from {settings.clients_file}")
        _audit(settings, change)
    try:
        was_stored = may_have_database(settings) and _remove_from_database(client_id, was_listed=was_listed)
    except context.FAULTS as fault:
        advice = f"What {client_id} was given has not been ended; run this command again."
        raise click.ClickException(f"{context.describe(fault)}\n{advice}") from None
    if not (was_listed or was_stored):
        raise click.ClickException(f"There is no client {client_id}; see `authserver clients list`.")


def _warn_of_shut_apps(settings: Settings, listed: ClientList) -> None:
    for fault in open_signup.faults(settings, listed):
        click.echo(f"Warning: {fault} in {settings.clients_file}.", err=True)


def _apply(settings: Settings, propose: Callable[[Editor], Change]) -> Change:
    return clients_editor.apply(settings.clients_file, propose, has_plugins=bool(settings.plugins))


def _audit(settings: Settings, change: Change) -> None:
    """These commands also work where the database is not made yet, or cannot be reached."""
    try:
        if may_have_database(settings):
            core = context.core()
            with core.db.write() as tx:
                client_management.record(core, tx, Caller(), change)
    except context.FAULTS as fault:
        click.echo(f"Warning: the change is saved, but is not in the audit log. {context.describe(fault)}", err=True)


def _remove_from_database(client_id: str, *, was_listed: bool) -> bool:
    removal = client_management.end_access(context.core(), Caller(), client_id, was_listed=was_listed)
    if removal.was_registered:
        click.echo(f"Removed {client_id}, which had registered itself")
    if removal.had_access:
        click.echo(f"Ended the grants, consents and user secrets of {client_id}")
    return removal.was_registered or removal.had_access


def _entry_options() -> dict[str, str]:
    """The options of `add` that set a key of the entry, by that key."""
    options = (each for each in add.params if isinstance(each, click.Option) and each.name != "public")
    return {str(option.name): option.opts[0] for option in options}


def _in_terms_of_options(faults: str) -> str:
    faults = faults.replace("add client_secret", "leave out --public")
    for key, option in _entry_options().items():
        faults = re.sub(rf"(?<!')\b{key}\b", option, faults)
    return faults.replace("top-level 'scopes'", "top-level 'scopes' of clients.yaml")
