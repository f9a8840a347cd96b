"""Guards the server's own resources (RFC 6750, and RFC 9449 §7)."""

from collections.abc import Collection
from typing import Any

from authlib.oauth2 import ResourceProtector
from authlib.oauth2.rfc6749 import TokenValidator

from authserver.config.protocol_settings import ADMIN_SCOPE
from authserver.oauth import dpop
from authserver.oauth.errors import ProtocolError, bad_token
from authserver.oauth.provider import Provider
from authserver.oauth.request import Request
from authserver.oauth.token_families import Grant
from authserver.oauth.tokens import access_tokens
from authserver.oauth.tokens.access_tokens import AccessToken


def register(provider: Provider) -> None:
    provider.resource_protector = _Protector()
    for validator in (_BearerValidator, _DPoPValidator):
        provider.resource_protector.register_token_validator(validator(provider))


def user_token(provider: Provider, request: Request) -> tuple[AccessToken, Grant]:
    """For userinfo, in any dialect. It also takes the token that /verify sets as a cookie."""
    token: AccessToken = provider.resource_protector.validate_request(None, request, for_userinfo=True)
    if not token.grant:
        raise _insufficient(token, "Use a token that a user granted.")
    return token, token.grant


def admin_token(provider: Provider, request: Request) -> AccessToken:
    token: AccessToken = provider.resource_protector.validate_request([ADMIN_SCOPE], request)
    request.is_anonymous = False
    return token


class _Protector(ResourceProtector[AccessToken]):
    def parse_request_authorization(self, request: Any) -> tuple[TokenValidator[AccessToken], str]:
        """Authlib refuses two copies of one token, and answers a request without any with an empty body."""
        scheme, text = _presented(request)
        if scheme not in ("bearer", "dpop") or not text:
            raise ProtocolError("invalid_token", "Send an access token.", 401, 'Bearer realm="api"')
        return self.get_token_validator(scheme), text


class _BearerValidator(TokenValidator[AccessToken]):
    TOKEN_TYPE = "bearer"

    def __init__(self, provider: Provider) -> None:
        super().__init__()
        self.provider = provider

    def authenticate_token(self, token_string: str) -> AccessToken | None:
        return access_tokens.read(self.provider, token_string, "/oauth/userinfo", for_userinfo=True)

    def validate_token(
        self, token: AccessToken | None, scopes: Collection[str] | None, request: Any, for_userinfo: bool = False
    ) -> None:
        issuer = self.provider.core.settings.issuer
        if not token or not (token.is_for(issuer) or (for_userinfo and _is_from_openid_request(token))):
            description = "The token is expired, revoked or meant for another resource."
            error, client_id = self.refusal(description), token.client.client_id if token else None
            raise error.about("token_audience" if token else "dead_token", client_id=client_id, is_hidden=True)
        if not self.is_holder(token, request):
            description = "Use the DPoP scheme, with a proof by the bound key, for bound tokens and for no others."
            raise dpop.challenge("invalid_token", description, token.client)
        if scopes and (token.grant or self.scope_insufficient(list(token.scopes), scopes)):
            raise _insufficient(token, "Use a client-credentials token with the admin scope.")

    def is_holder(self, token: AccessToken, request: Request) -> bool:
        return token.proof_key is None

    def refusal(self, description: str) -> ProtocolError:
        return bad_token("invalid_token", description)


class _DPoPValidator(_BearerValidator):
    TOKEN_TYPE = "dpop"

    def is_holder(self, token: AccessToken, request: Request) -> bool:
        proven = dpop.proven_key(self.provider, request, token.client, request.credentials[1])
        return proven is not None and proven == token.proof_key

    def refusal(self, description: str) -> ProtocolError:
        """It lists the general algorithms. Listing the client's own would reveal that the token is valid."""
        return dpop.challenge("invalid_token", description, None)


def _insufficient(token: AccessToken, description: str) -> ProtocolError:
    """In the scheme that the token came in (RFC 9449 §7.2)."""
    if token.proof_key:
        return dpop.challenge("insufficient_scope", description, token.client, 403)
    return bad_token("insufficient_scope", description, status=403)


def _is_from_openid_request(token: AccessToken) -> bool:
    """`openid` asks for userinfo, whichever resource is named too. An exchanged token is for its audience alone."""
    return "openid" in token.scopes and "act" not in token.claims


def _presented(request: Request) -> tuple[str, str]:
    in_body = request.parameters.all("access_token")
    if request.credentials[0] == "bearer" and in_body == [request.credentials[1]]:
        return request.credentials  # §2 allows one way, but two copies leave no doubt about which token is meant.
    if len(in_body) + bool(request.credentials[0]) > 1:
        raise bad_token("invalid_request", "Send the access token once, in one way.", status=400)
    return ("bearer", in_body[0]) if in_body else request.credentials
