"""The authorization response: a code, tokens or an error, on its way to the redirect URI."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from authlib.oauth2.rfc6749 import AuthorizationResponse, OAuth2Response, RedirectResponse
from authlib.oauth2.rfc9207 import IssuerParameter

from authserver.accounts.core import Core
from authserver.accounts.sessions import Session
from authserver.config.client import Client
from authserver.config.urls import add_query, encode_query, is_loopback, origin_of, split
from authserver.oauth import consents, registered_clients
from authserver.oauth.authorization import response_modes
from authserver.oauth.authorization.request import AuthorizationRequest
from authserver.oauth.errors import ProtocolError
from authserver.oauth.provider import Provider, Reply

SIGNED_RESPONSE_SECONDS = 300


def register(provider: Provider) -> None:
    provider.register_extension(_IssuerParameter(provider.core.settings.issuer))
    provider.register_hook(_encode, replace=Provider.encode_authorization_response)
    provider.metadata["authorization_response_iss_parameter_supported"] = True


class Response(AuthorizationResponse):
    """Answers a request with these fields and its `state`, in its response mode."""

    def __init__(self, request: AuthorizationRequest, fields: dict[str, Any]) -> None:
        state = [("state", request.state)] if request.state else []
        super().__init__(request.redirect_uri, [*fields.items(), *state], request.response_mode)
        self.client_id = request.client_id


class RedirectedError(ProtocolError):
    """An error that goes to the client's redirect URI. Any other `ProtocolError` is shown to the user."""

    def __init__(self, request: AuthorizationRequest, cause: ProtocolError) -> None:
        super().__init__(str(cause.error), cause.description)
        self.cause, self.authorization, self.facts = cause, request, cause.facts

    def reply(self, provider: Provider) -> Reply:
        response = Response(self.authorization, {"error": self.error, "error_description": self.description})
        return provider.handle_response(*provider.encode_response(response))


@contextmanager
def errors_redirected(request: AuthorizationRequest) -> Iterator[None]:
    try:
        yield
    except ProtocolError as error:
        raise RedirectedError(request, error) from None


def may_redirect_unasked(core: Core, client: Client, uri: str, session: Session | None) -> bool:
    """Whether an error or a sign-out may redirect at once. It must not be an open redirector (RFC 9700 §4.11.2)."""
    if not registered_clients.anyone_could_register(core, client):
        return True
    # Loopback is the user's own machine, where an app waits for its answer.
    if origin_of(uri) and is_loopback(split(uri).hostname):
        return True
    return session is not None and consents.has_agreed(core, session.user.id, client)


class _IssuerParameter(IssuerParameter):
    def __init__(self, issuer: str) -> None:
        self._issuer = issuer

    def get_issuer(self) -> str:
        return self._issuer


def _encode(provider: Provider, _authlibs_own: object, response: Response) -> OAuth2Response:
    """Authlib's own redirect would respell the URI's query and a custom scheme's slashes, and it lacks JARM.

    For form_post, the body holds the fields that a page must post to the Location.
    """
    uri, fields = response.redirect_uri, dict(response.params)
    mode = response.response_mode.removesuffix(response_modes.SIGNED)
    if mode != response.response_mode:
        fields = {"response": _signed(provider, response.client_id, fields)}
    if mode == "form_post":
        return OAuth2Response(200, {name: str(value) for name, value in fields.items()}, [("Location", uri)])
    return RedirectResponse(f"{uri}#{encode_query(fields)}" if mode == "fragment" else add_query(uri, fields))


def _signed(provider: Provider, client_id: str, fields: dict[str, Any]) -> str:
    """JARM §2.1. It has no `typ`, so it cannot pass for one of our other tokens."""
    client = provider.query_client(client_id)  # None if it was removed a moment ago.
    claims = fields | {"aud": client_id, "exp": int(time.time()) + SIGNED_RESPONSE_SECONDS}
    algorithm = (client.authorization_signed_response_alg or client.id_token_signed_response_alg) if client else "RS256"
    return provider.keys.sign(claims, algorithm, token_type=None)
