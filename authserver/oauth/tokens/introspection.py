"""Token introspection (RFC 7662)."""

import time
from typing import Any

from authserver.accounts.signup import mobile_api
from authserver.config.client import Client
from authserver.oauth import claims, scopes, token_families
from authserver.oauth.client_auth import authentication
from authserver.oauth.errors import invalid_client
from authserver.oauth.provider import Provider, Reply
from authserver.oauth.request import Request
from authserver.oauth.tokens import access_tokens


def introspect(provider: Provider, request: Request) -> Reply:
    request.parameters.refuse_repeats()
    client = authentication.authenticate(provider, request)
    if client.is_public:  # §2.1
        raise invalid_client("Introspect with a confidential client.")
    text = request.parameters.require("token")
    # Each kind is told by its own seal, so token_type_hint is not needed.
    facts = _access_token(provider, text) or _refresh_token(provider, text, client) or _user_secret(provider, text)
    if not facts or not (client.introspect_any or facts["client_id"] == client.client_id):
        return Reply(200, {"active": False})
    return Reply(200, {"active": True, "iss": provider.core.settings.issuer, **facts})


def _access_token(provider: Provider, text: str) -> dict[str, Any] | None:
    if not (token := access_tokens.read(provider, text)):
        return None
    facts = {name: value for name, value in token.claims.items() if name != "gid"}
    facts |= {"scope": " ".join(token.scopes), "token_type": "DPoP" if token.proof_key else "Bearer"}
    if not token.grant:
        return facts | {"sub": token.client.client_id}
    return facts | {"sub": token.grant.user.id} | claims.of_sign_in(token.grant.details)


def _refresh_token(provider: Provider, text: str, client: Client) -> dict[str, Any] | None:
    """Shown to its own client only, so that no resource server takes it for an access token."""
    grant, generation = token_families.by_refresh_token(provider.core, text) or (None, 0)
    if not grant or generation != grant.generation or grant.client_id != client.client_id:
        return None
    issued_at = int(grant.rotations[-1])
    expires_at = issued_at + token_families.lifetime(provider.core, client, "refresh_token")
    if expires_at <= time.time():
        return None
    scope = " ".join(scopes.still_allowed(grant.scopes, client))
    facts = {"client_id": grant.client_id, "sub": grant.user.id, "scope": scope}
    return facts | {"token_type": "refresh_token", "iat": issued_at, "exp": expires_at}


def _user_secret(provider: Provider, text: str) -> dict[str, Any] | None:
    secret = mobile_api.find_secret(provider.core, text)
    client = provider.query_client(secret.client_id) if secret else None
    if not (secret and client and client.mobile_api):
        return None
    facts = {"client_id": secret.client_id, "sub": secret.user.id, "username": secret.user.sign_in_name}
    return facts | {"token_type": "user_secret", "iat": secret.created_at}
