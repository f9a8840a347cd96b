"""The server's own protected resources: who may use them, and userinfo."""

from authserver.config.protocol_settings import ADMIN_SCOPE
from authserver.oauth import claims, dpop
from authserver.oauth.errors import ProtocolError, bad_token
from authserver.oauth.provider import Provider, Reply
from authserver.oauth.request import Request
from authserver.oauth.tokens import access_tokens
from authserver.oauth.tokens.access_tokens import AccessToken


def authorize(provider: Provider, request: Request) -> AccessToken:
    """RFC 6750 §2.1 and §2.2, and RFC 9449 §7."""
    scheme, text = request.credentials
    in_body = request.parameters.all("access_token")
    if len(in_body) + bool(scheme) > 1:
        raise bad_token("invalid_request", "Send the access token once, in one way.", status=400)
    if in_body:
        scheme, text = "bearer", in_body[0]
    if scheme not in ("bearer", "dpop") or not text:
        # RFC 6750 §3.1: a request without credentials gets a challenge without an error code.
        raise ProtocolError("invalid_token", "Send an access token.", 401, 'Bearer realm="api"')
    challenge = "DPoP" if scheme == "dpop" else "Bearer"
    token = access_tokens.read(provider, text)
    if not token or not token.is_for(provider.core.settings.issuer):
        raise bad_token("invalid_token", "The token is expired, revoked or meant for another resource.", challenge)
    proven = dpop.proven_key(provider, request, text) if scheme == "dpop" else None
    if proven != token.proof_key or (scheme == "dpop" and not proven):
        description = "Use the DPoP scheme, with a proof by the bound key, for bound tokens and for no others."
        raise bad_token("invalid_token", description, "DPoP")
    return token


def authorize_admin(provider: Provider, request: Request) -> AccessToken:
    token = authorize(provider, request)
    if token.grant or ADMIN_SCOPE not in token.scopes:
        raise bad_token("insufficient_scope", "Use a client-credentials token with the admin scope.", status=403)
    return token


def userinfo(provider: Provider, request: Request) -> Reply:
    """It does not ask for `openid`: apps that use code_and_token never had that scope."""
    token = authorize(provider, request)
    if not token.grant:
        raise bad_token("insufficient_scope", "Use a token that a user granted.", status=403)
    is_holder = token.grant.client_id == token.client.client_id and "act" not in token.claims
    named = claims.named(token.grant.details, "userinfo", token.client) if is_holder else []
    return Reply(200, claims.of_user(provider.core, token.grant.user, token.scopes, named))
