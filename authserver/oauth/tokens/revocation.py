"""Token revocation (RFC 7009)."""

from authserver.accounts.signup import mobile_api
from authserver.config.client import Client
from authserver.oauth import token_families
from authserver.oauth.client_auth import authentication
from authserver.oauth.errors import invalid_grant
from authserver.oauth.provider import Provider, Reply
from authserver.oauth.request import Request
from authserver.oauth.tokens import access_tokens


def revoke(provider: Provider, request: Request) -> Reply:
    """A refresh token takes its whole family along. An unknown token is no error (§2.2)."""
    request.parameters.refuse_repeats()
    client = authentication.authenticate(provider, request)
    text = request.parameters.require("token")
    if token := access_tokens.read(provider, text):
        _check_holder(client, token.client.client_id)
        access_tokens.revoke(provider, token)
    elif found := token_families.by_refresh_token(provider.core, text):
        grant = found[0]
        _check_holder(client, grant.client_id)
        token_families.revoke(provider.core, request.caller(), grant.user.id, grant.id)
    elif client.mobile_api:
        mobile_api.revoke_secret(provider.core, client.client_id, text)
    return Reply(200, {})


def _check_holder(client: Client, holder_id: str) -> None:
    if holder_id != client.client_id:  # §2.1
        raise invalid_grant("Revoke a token with the client that it was issued to.")
