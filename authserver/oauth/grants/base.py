"""What every grant type does first and last."""

from collections.abc import Sequence
from typing import Any

from authlib.oauth2.rfc6749 import BaseGrant, TokenEndpointMixin

from authserver.accounts import access_rules
from authserver.config.client import Client
from authserver.oauth import scopes, token_families
from authserver.oauth.client_auth import authentication
from authserver.oauth.errors import invalid_grant, missing_grant_type
from authserver.oauth.provider import Provider
from authserver.oauth.request import Request
from authserver.oauth.token_families import Grant
from authserver.oauth.tokens import access_tokens, id_tokens


class TokenGrant(BaseGrant[Client, Any], TokenEndpointMixin[Client, Any]):
    """Authlib calls `validate_token_request`, then `create_token_response`."""

    TOKEN_ENDPOINT_AUTH_METHODS = authentication.METHODS
    server: Provider
    request: Request

    def authenticate_token_endpoint_client(self) -> Client:
        """Authlib leaves it to each grant to ask whether the client may use it."""
        return self.admit(self.server.authenticate_client(self.request, self.TOKEN_ENDPOINT_AUTH_METHODS))

    def admit(self, client: Client) -> Client:
        if not client.check_grant_type(self.GRANT_TYPE):
            raise missing_grant_type(self.GRANT_TYPE)
        self.server.check_token_request(self.request, client)
        self.request.client = client
        return client


class UserGrant(TokenGrant):
    """A grant type that ends in tokens for a user's authorization."""

    grant: Grant
    scopes: Sequence[str]
    audience: Sequence[str]

    def accept(self, grant: Grant) -> None:
        """Check that this request may use the grant."""
        self.grant = grant
        if refusal := access_rules.refusal(self.server.core, self.client, grant.user, grant.details.methods):
            error = invalid_grant(f"The user may not use this client now ({refusal}). Start the sign-in again.")
            raise error.about("access", refusal.name, user=grant.user)
        if grant.details.proof_key not in (None, self.request.proof_key):  # RFC 9449 §5 and §10
            raise invalid_grant("Send a DPoP proof by the key that this grant is bound to.")
        self.scopes = scopes.still_allowed(grant.scopes, self.client)
        self.audience = scopes.audience(self.request.parameters, self.client, grant.details.resources or ())

    def redeem(self, generation: int = 0) -> bool:
        """Spend a code or a refresh token."""
        is_current = self.grant.generation == generation
        return is_current and token_families.advance(self.server.core, self.grant, self.client, self.next_proof_key)

    @property
    def next_proof_key(self) -> str | None:
        """A public client's refresh tokens are bound to its DPoP key (RFC 9449 §5)."""
        return self.request.proof_key if self.client.is_public else None

    def tokens(self, generation: int = 0, nonce: str | None = None) -> dict[str, Any]:
        provider, client, grant = self.server, self.client, self.grant
        body = access_tokens.issue(
            provider, client, self.scopes, grant, audience=self.audience, proof_key=self.request.proof_key
        )
        if client.check_grant_type("refresh_token"):
            body["refresh_token"] = token_families.next_refresh_token(provider.core, grant, generation)
        if "openid" in self.scopes:
            token = body["access_token"]
            body["id_token"] = id_tokens.issue(provider, client, grant, self.scopes, nonce=nonce, access_token=token)
        return body
