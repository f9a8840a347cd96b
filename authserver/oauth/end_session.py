"""A client's request to sign its user out (OpenID Connect RP-Initiated Logout)."""

from dataclasses import dataclass
from typing import Any

from authlib.oauth2 import OAuth2Error
from authlib.oidc.rpinitiated import EndSessionEndpoint
from joserfc.jwk import KeySet

from authserver.accounts.sessions import Session
from authserver.oauth import id_tokens
from authserver.oauth.errors import invalid_request
from authserver.oauth.provider import Provider
from authserver.oauth.request import Request


@dataclass(frozen=True)
class LogoutRequest:
    redirect_uri: str | None = None
    session_id: str | None = None

    def is_about(self, session: Session) -> bool:
        """§2: otherwise the user is asked, because any site can link here."""
        return self.session_id == session.id


class _Endpoint(EndSessionEndpoint):
    def get_server_jwks(self) -> KeySet:
        provider: Provider = self.server
        return provider.keys.key_set()

    def is_post_logout_redirect_uri_legitimate(self, request: Any, uri: str, client: Any, hint: str | None) -> bool:
        return bool(client.is_verified)


def check(provider: Provider, request: Request) -> LogoutRequest:
    request.parameters.refuse_repeats()
    hint = request.parameters.get("id_token_hint")
    session_id = id_tokens.read_hint(provider, hint).get("sid") if hint else None
    try:
        checked = _Endpoint(provider).validate_request(request)
    except OAuth2Error as error:
        raise invalid_request(error.description) from None
    if checked.client and "post_logout_redirect_uri" in request.form and not checked.redirect_uri:
        raise invalid_request("Send id_token_hint, and one of this client's post_logout_redirect_uris, exactly.")
    return LogoutRequest(checked.redirect_uri, session_id)
