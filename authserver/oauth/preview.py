"""What would happen if a user signed in to a client now."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from authserver.accounts import access_rules
from authserver.accounts.core import Core
from authserver.accounts.users import User
from authserver.config import open_signup
from authserver.config.client import Client
from authserver.oauth import claims


class Preview(NamedTuple):
    is_admitted: bool
    reasons: list[str]
    claims: dict[str, Any]


def of(core: Core, client: Client, user: User) -> Preview:
    # A user who lacks a second factor can set one up on the way.
    refusal = access_rules.refusal(core, client, user, [access_rules.MULTI_FACTOR])
    return Preview(not refusal, list(_reasons(core, client, user)), claims.of_user(user, client, client.scopes))


def _reasons(core: Core, client: Client, user: User) -> Iterator[str]:
    if user.status != "active":
        yield "The account is disabled." if user.status == "disabled" else "The account is not confirmed yet."
    if fault := open_signup.fault(core.settings, core.clients.current, client):
        yield f"The client {fault}."
    elif client.open_to_all:
        yield "The client has open_to_all, so it is open to every user."
    elif client.allowed_groups is None:
        yield "The client has no allowed_groups, so it is open to every user."
    elif shared := [group for group in client.allowed_groups if group in user.groups]:
        yield f"The user is in {', '.join(shared)}, which the client's allowed_groups lists."
    else:
        own = f"in {', '.join(user.groups)}" if user.groups else "in no group"
        yield f"The client's allowed_groups are {', '.join(client.allowed_groups)}, and the user is {own}."
    if access_rules.requires_second_factor(core, client):
        with core.db.read() as connection:
            has_one = access_rules.has_second_factor(connection, user.id)
        yield "A second factor is required, and the user " + ("has one." if has_one else "must set one up first.")
