"""Checks JWTs that a client signed, with the keys of its `jwks` or `jwks_uri`."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from authlib.oauth2 import OAuth2Error
from joserfc import jws, jwt
from joserfc.jwk import Key, KeySet

from authserver import outbound, parsing
from authserver.accounts.context import Core
from authserver.accounts.errors import RetryLater
from authserver.config.client import Client
from authserver.oauth.errors import ProtocolError
from authserver.storage.outages import StoreUnavailable

ALGORITHMS = ["RS256", "PS256", "ES256", "ES384", "Ed25519"]
LEEWAY_SECONDS = 60
_CACHE_SECONDS = 300
_REFETCH_SECONDS = 10

log = logging.getLogger(__name__)


@contextmanager
def damaged_as(error: ProtocolError) -> Iterator[None]:
    """Parsers of JOSE raise many kinds of error on a damaged token. All of them mean the same."""
    try:
        yield
    except (ProtocolError, StoreUnavailable, RetryLater):
        raise
    except Exception as cause:
        detail = cause.description if isinstance(cause, OAuth2Error) else getattr(cause, "error", None)
        description = f"{error.description} ({detail})" if detail else error.description
        raise error.reworded(description) from cause


def keys_for(core: Core, client: Client, token: str) -> KeySet:
    """The client's keys. They are fetched again when the token names one that is not among them."""
    key_id = jws.extract_compact(token.encode()).headers().get("kid")
    keys: Any = client.jwks or _fetch(core, client, key_id)
    return KeySet.import_key_set(keys)


def decode(token: str, keys: Key | KeySet) -> dict[str, Any]:
    claims = jwt.decode(token, keys, ALGORITHMS).claims
    parsing.check(claims)
    return claims


def _fetch(core: Core, client: Client, key_id: str | None) -> dict[str, Any]:
    if not client.jwks_uri:
        return {"keys": []}
    cache_key = f"keys of {client.client_id} at {client.jwks_uri}"
    fetched_at, keys = core.store.get(cache_key) or (0, {"keys": []})
    is_known = any(key_id in (None, key.get("kid")) for key in keys["keys"])
    if is_known or time.time() - fetched_at < _REFETCH_SECONDS:
        return dict(keys)
    send = outbound.send if client.is_verified else outbound.send_public
    try:
        listed = send("GET", client.jwks_uri, timeout=5).json_object().get("keys")
        keys = {"keys": [key for key in listed if isinstance(key, dict)][:20] if isinstance(listed, list) else []}
    except outbound.RequestFailed as error:
        log.warning("The jwks_uri of client %s failed: %s", client.client_id, error)
    core.store.put(cache_key, [time.time(), keys], _CACHE_SECONDS)
    return dict(keys)
