"""Authlib's `generate_token`, through which a plugin's grant issues our tokens under our rules."""

import time
from functools import partial
from typing import Any

from authlib.oauth2.rfc6749 import list_to_scope

from authserver.accounts import access_rules, users
from authserver.accounts.core import Core
from authserver.accounts.users import User
from authserver.config.client import AllowedScope, Client
from authserver.oauth import scopes, token_families
from authserver.oauth.errors import ProtocolError, invalid_grant
from authserver.oauth.provider import Provider
from authserver.oauth.request import Parameters, Request
from authserver.oauth.token_families import GrantDetails
from authserver.oauth.tokens import access_tokens


def register(provider: Provider) -> None:
    provider.register_token_generator("default", partial(_generate, provider))


def _generate(
    provider: Provider,
    grant_type: str,
    client: Client,
    user: Any,
    scope: Any,
    expires_in: int | None,
    include_refresh_token: bool,
    request: Request | None,
) -> dict[str, Any]:
    core = provider.core
    request = request or Request("POST", core.settings.url("/oauth/token"), Parameters(()))
    # Authlib leaves this question to each grant. One that forgets it must not serve every client.
    if not client.check_grant_type(grant_type) or (client.is_public and user is None):
        raise ProtocolError("unauthorized_client", "This client may not get such a token.")
    scope = scope.requested if isinstance(scope, AllowedScope) else scope
    wanted = Parameters([("scope", list_to_scope(scope)), ("grant_type", grant_type)])
    # Only None asks for the default scopes. An empty list, or only scopes that the client lacks, must not lead to
    # the defaults, because no consent dialog would show them to the user.
    is_empty = scope is not None and not wanted.words("scope")
    granted = (
        []
        if is_empty
        else scopes.requested(wanted, client, provider.problems, for_user=user is not None, falls_back=False)
    )
    audience = scopes.resources(request.parameters, client.resources)
    methods = list(getattr(user, "amr", ()))
    owner = None if user is None else _admitted_user(core, client, user, methods)
    core.plugins.commit()  # What follows writes, and SQLite has one writer.
    provider.check_token_request(request, client)
    now, grant, refresh = int(time.time()), None, {}
    if owner:
        details = GrantDetails(now, methods, resources=audience)
        seconds = token_families.lifetime(core, client, "access_token") + 1
        grant = token_families.create(core, owner, None, client.client_id, granted, seconds, details)
        if include_refresh_token and client.check_grant_type("refresh_token"):
            token_families.advance(core, grant, client, request.proof_key if client.is_public else None)
            refresh["refresh_token"] = token_families.next_refresh_token(core, grant, 0)
    not_after = None if expires_in is None else now + expires_in
    return refresh | access_tokens.issue(
        provider, client, granted, grant, audience=audience, proof_key=request.proof_key, not_after=not_after
    )


def _admitted_user(core: Core, client: Client, named: Any, methods: list[str]) -> User:
    """`named` is a user's id, or has it as Authlib's `get_user_id()` or as `id`."""
    user_id = named.get_user_id() if hasattr(named, "get_user_id") else getattr(named, "id", named)
    with core.db.read() as connection:
        user = users.read(connection, str(user_id))
        if not user:
            raise invalid_grant("The user is unknown.")
        if refusal := access_rules.refusal(core, client, user, methods):
            raise invalid_grant(f"The user may not use this client ({refusal}).").about(
                "access", refusal.name, user=user
            )
        if access_rules.skips_own_factor(connection, user.id, methods):
            raise invalid_grant("This user must sign in with their second factor.")
    return user
