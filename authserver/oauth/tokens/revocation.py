"""Token revocation (RFC 7009)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

from authlib.oauth2.rfc6749 import TokenMixin
from authlib.oauth2.rfc7009 import RevocationEndpoint

from authserver.accounts import throttle
from authserver.accounts.signup import mobile_api
from authserver.config.client import Client
from authserver.oauth import token_families
from authserver.oauth.client_auth import authentication
from authserver.oauth.errors import invalid_grant
from authserver.oauth.provider import Provider
from authserver.oauth.request import AuthlibRequest, Request
from authserver.oauth.tokens import access_tokens


def register(provider: Provider) -> None:
    provider.register_endpoint(_Endpoint(provider))


@dataclass
class _Token(TokenMixin):
    """A token of any kind. `client_id` is None for what can only be a user secret, or nothing."""

    client_id: str | None
    revoke: Callable[[Request], object]

    def check_client(self, client: Client) -> bool:
        if self.client_id not in (None, client.client_id):  # §2.1. Authlib's error would not say what to change.
            raise invalid_grant("Revoke a token with the client that it was issued to.")
        return True


class _Endpoint(RevocationEndpoint[Client, Any, _Token]):
    CLIENT_AUTH_METHODS = authentication.METHODS

    def __init__(self, provider: Provider) -> None:
        super().__init__(provider)
        self.provider = provider

    def check_params(self, request: AuthlibRequest, client: Client) -> None:
        """Authlib's error does not say what is missing."""
        request.parameters.require("token")

    def query_token(self, token_string: str, token_type_hint: str) -> _Token:
        """Revoking a refresh token revokes its whole family. An unknown token is no error (§2.2)."""
        core = self.provider.core
        if token := access_tokens.find(self.provider, token_string):
            return _Token(token.client.client_id, lambda request: self._revoke_access_token(request, token))
        if found := token_families.by_refresh_token(core, token_string):
            grant = found[0]
            return _Token(
                grant.client_id, lambda request: token_families.revoke(core, request.caller(), grant.user.id, grant.id)
            )
        return _Token(None, lambda request: mobile_api.revoke_secret(core, request.client, token_string))

    def revoke_token(self, token: _Token, request: AuthlibRequest) -> None:
        token.revoke(cast(Request, request))

    def _revoke_access_token(self, request: Request, token: access_tokens.AccessToken) -> None:
        if request.is_anonymous and not token.grant:  # Anyone can get such tokens, and each leaves a row.
            throttle.request(self.provider.core, request.caller())
        access_tokens.revoke(self.provider, token)
