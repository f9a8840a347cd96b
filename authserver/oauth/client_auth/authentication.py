"""Finds out which client is calling (RFC 6749 §2.3)."""

import base64
import time
from collections.abc import Callable
from urllib.parse import unquote, unquote_plus

from authserver.accounts import throttle
from authserver.config.client import Client
from authserver.oauth.errors import ProtocolError, invalid_client, invalid_request
from authserver.oauth.provider import Provider
from authserver.oauth.request import Request

# In the order in which Authlib tries them.
CONFIDENTIAL_METHODS = ["client_secret_basic", "client_secret_post", "private_key_jwt"]
METHODS = [*CONFIDENTIAL_METHODS, "none"]
# After a client has authenticated, its failure counter is not read again for this long.
# That is less than a guess may wait in a queue anyway.
_CLEARED_SECONDS = 0.02
_MAX_CLEARED = 1000
_WRONG_SECRET = "Check the client's id and secret."


def register(provider: Provider) -> None:
    """These replace Authlib's own, which count no failures and read only one spelling of Basic credentials."""
    provider.register_authenticator("client_secret_basic", _basic)
    provider.register_authenticator("client_secret_post", _post)
    provider.register_authenticator("none", _none)


def check_proof(provider: Provider, address: str, client: Client, check: Callable[[], None]) -> None:
    """Failures are counted for each client and address, so that one broken client locks out no other."""
    core, key = provider.core, f"failures of client {client.client_id} from {throttle.network(address)}"
    limits = core.settings.rate_limits
    if not limits.enabled:
        return check()
    now, cleared = time.monotonic(), provider.cleared_callers
    was_just_read = now < cleared.get(key, 0)
    if not was_just_read:
        throttle.refuse_at(core, key, limits.failures_per_client, is_hot=True)
    try:
        check()
    except ProtocolError:
        cleared.pop(key, None)  # So the counter is read again for the next guess, right or wrong.
        core.store.increment(key, limits.window_seconds)
        raise
    if not was_just_read:
        if len(cleared) >= _MAX_CLEARED:
            cleared.clear()
        cleared[key] = now + _CLEARED_SECONDS


def check_secret(provider: Provider, address: str, client: Client | None, *spellings: str) -> Client:
    def check() -> None:
        if not (client and any(map(client.check_client_secret, spellings))):
            raise invalid_client(_WRONG_SECRET).about("credentials")

    if not client or not client.has_secret:
        raise invalid_client(_WRONG_SECRET).about("credentials")
    check_proof(provider, address, client, check)
    return client


def _basic(provider: Provider, request: Request) -> Client | None:
    if request.credentials[0] != "basic":
        return None
    client, secret = _read_basic(provider, request)
    if "client_secret" in request.form:
        return _post(provider, request)
    if client and client.is_public and not secret:
        return None
    return check_secret(provider, request.address, client, *_spellings(secret))


def _none(provider: Provider, request: Request) -> Client:
    """Some libraries name a public client in a Basic header with an empty secret."""
    has_credentials: object
    if request.credentials[0] == "basic":
        client, has_credentials = _read_basic(provider, request)
    else:
        client, has_credentials = provider.query_client(request.parameters.get("client_id")), request.credential_count
    if not client or not client.is_public or has_credentials:
        raise invalid_client("Send a registered client_id, with its credentials if it has any.").about("credentials")
    return client


def _read_basic(provider: Provider, request: Request) -> tuple[Client | None, str]:
    try:
        raw = base64.b64decode(request.credentials[1] + "==")
    except ValueError:
        raise invalid_client("Send Basic credentials as base64 of client_id:client_secret.") from None
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    client_id, _, secret = text.partition(":")
    return next(filter(None, map(provider.query_client, _spellings(client_id))), None), secret


def _post(provider: Provider, request: Request) -> Client | None:
    if not (secret := request.parameters.get("client_secret")):
        return None
    if request.credentials[0] == "basic":
        # §2.3 allows one method, but some libraries send both. Two copies of one secret are still one guess.
        client, in_header = _read_basic(provider, request)
        if secret not in _spellings(in_header):
            raise invalid_request("Send the client's secret in one way, or the same one in both.")
    else:
        client = provider.query_client(request.parameters.get("client_id"))
    return check_secret(provider, request.address, client, secret)


def _spellings(text: str) -> tuple[str, ...]:
    # RFC 6749 §2.3.1 says to form-encode Basic credentials, and many clients do not.
    return (text, unquote_plus(text), unquote(text)) if "%" in text or "+" in text else (text,)
