"""`authserver clients`"""

from typing import Any

import click

from authserver.accounts.context import Caller
from authserver.cli import context
from authserver.config import clients_editor
from authserver.config.client import hash_secret
from authserver.config.settings import load_settings
from authserver.oauth import registered_clients
from authserver.storage.keyring import new_secret


@click.group()
def clients() -> None:
    """Manage the apps that may sign users in."""


@clients.command("list")
def list_clients() -> None:
    """List clients: id, kind, title, redirect URIs, scopes."""
    core = context.core()
    for client in (*core.clients.current.clients, *registered_clients.every(core)):
        kind = ("public" if client.is_public else "confidential") + ("" if client.is_verified else ", self-registered")
        context.print_table(
            [(client.client_id, kind, client.display_name, " ".join(client.redirect_uris), " ".join(client.scopes))]
        )


@clients.command()
@click.argument("client_id")
@click.option("--title", help="What users see.")
@click.option("--redirect-uri", "redirect_uris", multiple=True)
@click.option("--scope", "scopes", multiple=True, help="[default: openid profile email]")
@click.option("--grant-type", "grant_types", multiple=True, help="[default: authorization_code refresh_token]")
@click.option("--public", is_flag=True, help="Make no secret: for browser and native apps.")
def add(client_id: str, title: str | None, public: bool, **lists: tuple[str, ...]) -> None:
    """Add a client to clients.yaml. Its secret is shown once, and stored as a hash."""
    path, secret = load_settings().clients_file, None if public else new_secret()
    entry: dict[str, Any] = {
        "client_id": client_id,
        "title": title,
        "client_secret_hash": secret and hash_secret(secret),
    }
    entry |= {name: list(lists[name]) for name in ("redirect_uris", "grant_types", "scopes")}
    clients_editor.add(path, {name: value for name, value in entry.items() if value})
    click.echo(f"Added {client_id} to {path}")
    if secret:
        click.echo(f"client_secret: {secret}\nCopy it now: only its hash is stored.")


@clients.command()
@click.argument("client_id")
def remove(client_id: str) -> None:
    """Remove a client that registered itself."""
    if not registered_clients.delete(context.core(), Caller(), client_id):
        raise click.ClickException(f"No client registered itself as {client_id}. Remove others from clients.yaml.")
    click.echo(f"Removed {client_id}")
