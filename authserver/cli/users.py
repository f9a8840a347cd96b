"""`authserver users`"""

import json
import sys
from typing import Any

import click

from authserver.accounts import access_rules, addresses, management, ownership, vouching, ways_in
from authserver.accounts.core import Caller, Core
from authserver.accounts.factors import enrolment
from authserver.accounts.passwords import recovery
from authserver.accounts.users import User
from authserver.cli import context
from authserver.config.encodings import marked_encoding

_password_stdin = click.option("--password-stdin", is_flag=True, help="Read the password from standard input.")
_user = click.argument("reference", metavar="USER")


@click.group()
def users() -> None:
    """Manage users. USER is an id, an email address, a mobile number or a user name."""


@users.command()
@click.argument("email")
@click.option("--name", help="Their full name.")
@click.option("--mobile", help="A mobile number to sign in with, such as +447400123456.")
@click.option("--username", help="A user name to sign in with.")
@click.option("--group", "groups", multiple=True, help="A group that they join. May be repeated.")
@_password_stdin
def add(
    email: str,
    name: str | None,
    mobile: str | None,
    username: str | None,
    groups: tuple[str, ...],
    password_stdin: bool,
) -> None:
    """Add a user. Their address and number count as verified."""
    handles = {"email": email, "mobile": mobile, "username": username}
    core = context.provider().core
    management.vouched_identities(core, handles)  # A typo shows before the password is asked for.
    user = management.add(core, Caller(), handles, {"name": name}, _password(password_stdin), groups)
    click.echo(f"Added {user.sign_in_name} with id {user.id}")


@users.command("list")
@click.option("--group", help="List only the members of this group.")
def list_users(group: str | None) -> None:
    """List users: id, status, sign-in name, name."""
    found = (user for page in management.pages(context.core_to_read(), group) for user in page)
    rows = ((user.id, user.status, user.sign_in_name, user.profile.get("name")) for user in found)
    context.print_table(rows, if_empty="This group has no members." if group else "There are no users.")


@users.command()
@_user
def show(reference: str) -> None:
    """Show a user as JSON."""
    core, user = _resolve(reference)
    with core.db.read() as connection:
        factors = {"has_second_factor": access_rules.has_second_factor(connection, user.id)}
    click.echo(json.dumps(management.describe([user])[0] | factors, indent=2, ensure_ascii=False))


@users.command()
@_user
def disable(reference: str) -> None:
    """Disable a user. Their sessions and tokens stop working at once."""
    core, user = _resolve(reference)
    management.set_enabled(core, Caller(), user.id, enabled=False)
    click.echo(f"Disabled {user.sign_in_name}")


@users.command()
@_user
def enable(reference: str) -> None:
    """Let a disabled or pending user sign in."""
    core, user = _resolve(reference)
    management.set_enabled(core, Caller(), user.id, enabled=True)
    click.echo(f"Enabled {user.sign_in_name}")


@users.command()
@_user
@click.option("--yes", is_flag=True, help="Do not ask for confirmation.")
def delete(reference: str, yes: bool) -> None:
    """Delete a user and all their data."""
    core, user = _resolve(reference)
    if not yes:
        click.confirm(f"Delete {user.sign_in_name} for good?", abort=True)
    management.delete(core, Caller(), user.id)
    click.echo(f"Deleted {user.sign_in_name}")


@users.command("set-password")
@_user
@_password_stdin
def set_password(reference: str, password_stdin: bool) -> None:
    """Set a password, which ends the user's sessions and grants."""
    core, user = _resolve(reference)
    management.set_password(core, Caller(), user.id, _password(password_stdin))
    click.echo(f"Set the password of {user.sign_in_name}")


@users.command("recovery-link")
@_user
def recovery_link(reference: str) -> None:
    """Print a one-time link with which a user sets a new password. It is not mailed."""
    core, user = _resolve(reference)
    link = recovery.create_link(core, Caller(), user.id)
    until = context.moment(link.expires_at)
    click.echo(f"Give this link to {user.sign_in_name} alone. It works once, until {until}.", err=True)
    click.echo(link.url)


@users.command("set-email")
@_user
@click.argument("email")
def set_email(reference: str, email: str) -> None:
    """Replace a user's email address. The new one counts as verified, and the old one gets a notice."""
    core, user = _resolve(reference)
    vouching.set_email(core, Caller(), user.id, email)
    click.echo(f"{user.sign_in_name} now has the address {addresses.email(email).key}")


@users.command()
@_user
@click.argument("address", required=False)
def verify(reference: str, address: str | None) -> None:
    """Mark a user's address or number as verified, which activates a pending user.

    You vouch that whoever has the account's password also reads that mailbox. Without ADDRESS, it verifies the address
    that you gave as USER, or else their main one.
    """
    core, user = _resolve(reference)
    named = addresses.identification(reference, core.settings.phone_region)
    if address is None and named and named.type != addresses.USERNAME and user.lists(named):
        address = reference
    click.echo(f"Verified {vouching.verify(core, Caller(), user, address).key}")


@users.command("set-profile")
@_user
@click.argument("assignments", metavar="NAME=VALUE...", nargs=-1, required=True)
def set_profile(reference: str, assignments: tuple[str, ...]) -> None:
    """Set profile fields, such as name='New Name' or address.country=DE. An empty value removes the field.

    For a number, true, false or a list, write NAME:=JSON.
    """
    core, user = _resolve(reference)
    management.update_profile(core, Caller(), user.id, _profile_changes(user, assignments))
    click.echo(f"Updated the profile of {user.sign_in_name}")


@users.command("remove-factors")
@_user
def remove_factors(reference: str) -> None:
    """Remove the passkeys, authenticator app and backup codes of a user who lost them."""
    core, user = _resolve(reference)
    enrolment.remove_all(core, Caller(), user.id)
    click.echo(f"Removed the second factors of {user.sign_in_name}")
    if not ways_in.has_one_besides_passkeys(core, user):
        click.echo("Warning: they now have no way to sign in. Give them a link from `users recovery-link`.", err=True)


@users.command("join-group")
@_user
@click.argument("group")
def join_group(reference: str, group: str) -> None:
    """Put a user in a group."""
    core, user = _resolve(reference)
    management.set_membership(core, Caller(), user.id, group, is_member=True)
    click.echo(f"{user.sign_in_name} is in {group}")
    if address := ownership.doubtful_address(core, user, reference):
        click.echo(
            f"Warning: no one has shown that this account is that of {address.key}, so a stranger may have made it. "
            "If you are not sure, run `authserver users leave-group`, and `users invite` with --group instead.",
            err=True,
        )


@users.command("leave-group")
@_user
@click.argument("group")
def leave_group(reference: str, group: str) -> None:
    """Take a user out of a group."""
    core, user = _resolve(reference)
    if not management.set_membership(core, Caller(), user.id, group, is_member=False):
        raise click.ClickException(f"{user.sign_in_name} is not in {group}; see `authserver users show`.")
    click.echo(f"{user.sign_in_name} has left {group}")


def _resolve(reference: str) -> tuple[Core, User]:
    core = context.core()
    return core, context.named_user(core, reference)


def _profile_changes(user: User, assignments: tuple[str, ...]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for assignment in assignments:
        assignment.encode()  # Raises on bytes that the locale could not read.
        name, equals, value = assignment.partition("=")
        if not equals:
            raise click.UsageError(f"Write {name!r} as NAME=VALUE, with quotes around a value that has spaces.")
        if value and (other := management.NOT_IN_PROFILE.get(name.removesuffix(":"))):
            raise click.UsageError(f"{name.removesuffix(':')} is not a profile field; see `authserver users {other}`.")
        if name.endswith(":"):
            changes[name[:-1]] = _json(name[:-1], value)
        else:
            changes |= management.profile_change(user.profile | changes, name, value)
    return changes


def _json(name: str, text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise click.UsageError(
            f"After {name}:= comes JSON, such as 3, true or '[\"a\"]'; for text, write {name}=."
        ) from None


def _password(from_stdin: bool) -> str:
    if from_stdin:
        raw = sys.stdin.buffer.read(1 << 16)
        password, _, more = raw.decode(marked_encoding(raw)).partition("\n")
        if more.strip():
            raise click.ClickException("Standard input holds several lines; send the password alone.")
        return password.removesuffix("\r")
    if not sys.stdin.isatty():
        raise click.UsageError("There is no terminal to ask for the password; pipe it in with --password-stdin.")
    return str(click.prompt("Password", hide_input=True, confirmation_prompt=True))
