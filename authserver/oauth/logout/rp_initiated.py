"""A client's request to sign its user out (OpenID Connect RP-Initiated Logout)."""

from dataclasses import dataclass

from authlib.oauth2 import OAuth2Error
from authlib.oidc.rpinitiated import EndSessionEndpoint

from authserver.accounts.sessions import Session
from authserver.config.client import Client
from authserver.config.urls import add_query, is_listed
from authserver.oauth.errors import invalid_request
from authserver.oauth.problems import references
from authserver.oauth.provider import Provider
from authserver.oauth.request import Request
from authserver.oauth.tokens import id_tokens

MAX_FAULT_LENGTH = 200


@dataclass(frozen=True)
class LogoutRequest:
    session_id: str | None = None
    client_id: str | None = None
    redirect_uri: str | None = None
    state: str | None = None
    # What was wrong with it, for the client's developer.
    fault: str | None = None

    def is_about(self, session: Session) -> bool:
        """Whether the request names this session. If not, the user must confirm, as any site can link here (§2)."""
        return self.session_id == session.id

    def return_url(self, client: Client) -> str | None:
        """The client's entry may have changed since the request was checked."""
        if self.redirect_uri and is_listed(self.redirect_uri, client.post_logout_redirect_uris):
            return add_query(self.redirect_uri, {"state": self.state})
        return None


def check(provider: Provider, request: Request) -> LogoutRequest:
    """§4: nothing of a faulty request is used. The user is asked whether to sign out, and is not sent back."""
    try:
        return _checked(provider, request)
    except OAuth2Error as error:
        reference = provider.problems.refused("/oauth/logout", request, error)
        return LogoutRequest(fault=references.append(error.description[:MAX_FAULT_LENGTH], reference))


def _checked(provider: Provider, request: Request) -> LogoutRequest:
    request.parameters.refuse_repeats()
    hint = request.parameters.get("id_token_hint")
    if hint and provider.keys.may_have_retired(hint):
        return LogoutRequest()  # A session can outlive a key, which is no fault of the client's.
    session_id = id_tokens.read_hint(provider, hint).get("sid") if hint else None
    client = EndSessionEndpoint(provider).validate_request(request).client
    if "client_id" in request.form and not client:
        raise invalid_request("client_id is not registered here.").about("credentials")
    if not (client or hint) and "post_logout_redirect_uri" in request.form:  # §3
        raise invalid_request("Send id_token_hint or client_id with post_logout_redirect_uri.")
    if not client:
        return LogoutRequest(session_id)
    # Not Authlib's own redirect URI: it rewrites the query and a custom scheme's slashes, and knows no loopback port.
    sent = request.parameters.get("post_logout_redirect_uri")
    if sent and not is_listed(sent, client.post_logout_redirect_uris):
        error = invalid_request("Add post_logout_redirect_uri, exactly as it is sent, to post_logout_redirect_uris.")
        raise error.about("post_logout_redirect_uri", sent, client_id=client.client_id)
    if sent and not (hint or client.is_verified):  # §3
        raise invalid_request("Send id_token_hint with post_logout_redirect_uri.")
    return LogoutRequest(session_id, client.client_id, sent, request.parameters.echoed("state"))
