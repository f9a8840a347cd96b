"""Token introspection (RFC 7662)."""

import time
from dataclasses import dataclass
from typing import Any

from authlib.oauth2.rfc6749 import TokenMixin
from authlib.oauth2.rfc7662 import IntrospectionEndpoint

from authserver.accounts import access_rules
from authserver.accounts.signup import mobile_api
from authserver.config.client import Client
from authserver.oauth import claims, client_claims, scopes, token_families
from authserver.oauth.client_auth import authentication
from authserver.oauth.errors import Facts, invalid_client
from authserver.oauth.provider import Provider
from authserver.oauth.request import AuthlibRequest
from authserver.oauth.tokens import access_tokens


def register(provider: Provider) -> None:
    provider.register_endpoint(_Endpoint(provider))


@dataclass(slots=True)
class _Token(TokenMixin):
    """A token of any kind. `members` are those of §2.2."""

    members: dict[str, Any]

    def check_client(self, client: Client) -> bool:
        return bool(self.members["client_id"] == client.client_id)

    def is_expired(self) -> bool:
        return "exp" in self.members and self.members["exp"] <= time.time()

    def is_revoked(self) -> bool:
        return False  # A revoked token is not found.

    def is_refresh_token_active(self) -> bool:
        return not self.is_expired()


class _Endpoint(IntrospectionEndpoint[Client, Any, _Token]):
    """Authlib shows a refresh token to its own client only, so that no resource server takes it for an access token."""

    CLIENT_AUTH_METHODS = authentication.METHODS
    SUPPORTED_TOKEN_TYPES = ("access_token", "refresh_token", "user_secret")

    def __init__(self, provider: Provider) -> None:
        super().__init__(provider)
        self.provider = provider

    def check_params(self, request: AuthlibRequest, client: Client) -> None:
        if client.is_public:  # §2.1
            raise invalid_client("Introspect with a confidential client.")
        request.parameters.require("token")

    def query_token(self, token_string: str, token_type_hint: str) -> _Token | None:
        """Authlib asks for each of SUPPORTED_TOKEN_TYPES in turn."""
        members = _DESCRIBERS[token_type_hint](self.provider, token_string)
        return _Token(members) if members else None

    def check_permission(self, token: _Token, client: Client, request: AuthlibRequest) -> bool:
        if token.check_client(client) or client.introspect_any:
            return True
        facts = Facts("foreign_token", client_id=client.client_id)
        self.provider.problems.narrowed("/oauth/introspect", request.parameters, facts)
        return False

    def introspect_token(self, token: _Token) -> dict[str, Any]:
        return {"active": True, "iss": self.provider.core.settings.issuer, **token.members}

    def introspect_refresh_token(self, token: _Token) -> dict[str, Any]:
        """Authlib would leave out `exp` and `token_type`, taking them for those of an access token."""
        return self.introspect_token(token)


def _access_token(provider: Provider, text: str) -> dict[str, Any] | None:
    if not (token := access_tokens.read(provider, text, "/oauth/introspect")):
        return None
    members = token.claims | {"scope": " ".join(token.scopes), "token_type": "DPoP" if token.proof_key else "Bearer"}
    members.pop("gid", None)
    if not token.grant:
        return client_claims.applied(members | {"sub": token.client.client_id}, token.client, None)
    members |= {"sub": token.grant.user.id} | claims.of_sign_in(token.grant.details)
    return client_claims.applied(members, token.client, token.grant.user)


def _refresh_token(provider: Provider, text: str) -> dict[str, Any] | None:
    grant, generation = token_families.by_refresh_token(provider.core, text) or (None, 0)
    if not grant or generation != grant.generation or not (client := provider.query_client(grant.client_id)):
        return None
    if access_rules.refusal(provider.core, client, grant.user, grant.details.methods):
        return None
    issued_at = int(grant.rotations[-1])
    expires_at = int(token_families.refresh_expiry(provider.core, grant, client))
    scope = " ".join(scopes.still_allowed(grant.scopes, client))
    members: dict[str, Any] = {"client_id": grant.client_id, "sub": grant.user.id, "scope": scope}
    members |= {"token_type": "refresh_token", "iat": issued_at, "exp": expires_at}
    return client_claims.applied(members, client, grant.user)


def _user_secret(provider: Provider, text: str) -> dict[str, Any] | None:
    secret = mobile_api.find_secret(provider.core, text)
    if not secret:
        return None
    members = {"client_id": secret.client.client_id, "sub": secret.user.id, "username": secret.user.sign_in_name}
    kind = {"token_type": "user_secret", "iat": secret.created_at}
    return client_claims.applied(members | kind, secret.client, secret.user)


_DESCRIBERS = {"access_token": _access_token, "refresh_token": _refresh_token, "user_secret": _user_secret}
