"""Finds out which client is calling (RFC 6749 §2.3)."""

import base64
from collections.abc import Callable
from urllib.parse import unquote, unquote_plus

from authserver.accounts import throttle
from authserver.config.client import Client
from authserver.oauth.errors import ProtocolError, invalid_client, invalid_request
from authserver.oauth.provider import Provider
from authserver.oauth.request import Request

_WRONG_SECRET = "Check the client's id and secret."


def register(provider: Provider) -> None:
    provider.client_authenticators["client_secret_basic"] = lambda request: _basic(provider, request)
    provider.client_authenticators["client_secret_post"] = lambda request: _post(provider, request)


def names_a_client(request: Request) -> bool:
    return bool(_ways(request) or "client_id" in request.form)


def authenticate(provider: Provider, request: Request) -> Client:
    if _ways(request) > 1:
        raise invalid_request("Authenticate the client in one way only.")
    named = request.parameters.get("client_id")
    for authenticator in provider.client_authenticators.values():
        if client := authenticator(request):
            if named not in (None, client.client_id):
                raise invalid_client("client_id names another client than the credentials do.")
            return client
    client = provider.query_client(named)
    if not client or not client.is_public or _ways(request):
        raise invalid_client("Send a registered client_id, with its credentials if it has any.")
    return client


def check_proof(provider: Provider, address: str, client: Client, check: Callable[[], None]) -> None:
    """Failures are counted for each client and address, so that one broken client locks out no other."""
    core, key = provider.core, f"failures of client {client.client_id} from {throttle.network(address)}"
    limits = core.settings.rate_limits
    if limits.enabled:
        throttle.refuse_at(core, key, limits.failures_per_client)
    try:
        check()
    except ProtocolError:
        if limits.enabled:
            core.store.increment(key, limits.window_seconds)
        raise


def check_secret(provider: Provider, address: str, client: Client | None, *spellings: str) -> Client:
    def check() -> None:
        if not (client and any(map(client.check_client_secret, spellings))):
            raise invalid_client(_WRONG_SECRET)

    if not client or not client.has_secret:
        raise invalid_client(_WRONG_SECRET)
    check_proof(provider, address, client, check)
    return client


def _ways(request: Request) -> int:
    return (
        (request.credentials[0] == "basic") + ("client_secret" in request.form) + ("client_assertion" in request.form)
    )


def _basic(provider: Provider, request: Request) -> Client | None:
    scheme, encoded = request.credentials
    if scheme != "basic":
        return None
    try:
        raw = base64.b64decode(encoded + "==")
    except ValueError:
        raise invalid_client("Send Basic credentials as base64 of client_id:client_secret.") from None
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    client_id, _, secret = text.partition(":")
    client = next(filter(None, map(provider.query_client, _spellings(client_id))), None)
    if client and client.is_public and not secret:
        return client
    return check_secret(provider, request.address, client, *_spellings(secret))


def _post(provider: Provider, request: Request) -> Client | None:
    if not (secret := request.parameters.get("client_secret")):
        return None
    return check_secret(provider, request.address, provider.query_client(request.parameters.get("client_id")), secret)


def _spellings(text: str) -> tuple[str, ...]:
    # RFC 6749 §2.3.1 says to form-encode Basic credentials, and many clients do not.
    return (text, unquote_plus(text), unquote(text)) if "%" in text or "+" in text else (text,)
