"""A client's request to sign its user out (OpenID Connect RP-Initiated Logout)."""

from dataclasses import dataclass
from typing import Any

from authlib.oauth2 import OAuth2Error
from authlib.oidc.rpinitiated import EndSessionEndpoint
from joserfc.jwk import KeySet

from authserver.accounts.sessions import Session
from authserver.config.urls import add_query
from authserver.oauth.errors import ProtocolError, invalid_request
from authserver.oauth.provider import Provider
from authserver.oauth.request import Request
from authserver.oauth.tokens import id_tokens


@dataclass(frozen=True)
class LogoutRequest:
    session_id: str | None = None
    client_id: str | None = None
    redirect_uri: str | None = None
    state: str | None = None

    def is_about(self, session: Session) -> bool:
        """§2: otherwise the user is asked, because any site can link here."""
        return self.session_id == session.id

    def return_url(self, provider: Provider) -> str | None:
        """The client's entry may have changed since the request was checked."""
        client = provider.query_client(self.client_id)
        if client and self.redirect_uri and self.redirect_uri in client.post_logout_redirect_uris:
            return add_query(self.redirect_uri, {"state": self.state})
        return None


class _Endpoint(EndSessionEndpoint):
    def get_server_jwks(self) -> KeySet:
        provider: Provider = self.server
        return provider.keys.key_set()

    def is_post_logout_redirect_uri_legitimate(self, request: Any, uri: str, client: Any, hint: str | None) -> bool:
        return bool(client.is_verified)


def check(provider: Provider, request: Request) -> LogoutRequest:
    request.parameters.refuse_repeats()
    hint = request.parameters.get("id_token_hint")
    if hint and provider.keys.may_have_retired(hint):
        return LogoutRequest()  # A session can outlive a key. Its user is asked, and is not sent back (§4).
    session_id = id_tokens.read_hint(provider, hint).get("sid") if hint else None
    try:
        checked = _Endpoint(provider).validate_request(request)
    except OAuth2Error as error:
        raise invalid_request(error.description) from None
    if "client_id" in request.form and not checked.client:
        raise ProtocolError("invalid_client", "client_id is not registered here.")
    if not checked.client:
        return LogoutRequest(session_id)
    # Not Authlib's own redirect URI: it rewrites the query and a custom scheme's slashes.
    sent = request.parameters.get("post_logout_redirect_uri")
    if sent and not checked.redirect_uri:
        raise invalid_request("Send id_token_hint, and one of this client's post_logout_redirect_uris, exactly.")
    return LogoutRequest(session_id, checked.client.client_id, sent, request.parameters.echoed("state"))
