"""Checks JWTs that a client signed, with the keys of its `jwks` or `jwks_uri`."""

import json
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from authlib.oauth2 import OAuth2Error
from joserfc import jws, jwt
from joserfc.jwk import Key, KeySet

from authserver import outbound, parsing
from authserver.accounts.core import Core
from authserver.accounts.errors import RetryLater
from authserver.config.client import MAX_KEYS, Client, public_key
from authserver.oauth.errors import ProtocolError
from authserver.storage.outages import StoreUnavailable

ALGORITHMS = ["RS256", "PS256", "ES256", "ES384", "Ed25519"]
LEEWAY_SECONDS = 60
# What a client that registered itself may have at its jwks_uri, and what is kept of that.
MAX_SET_BYTES = 64 * 1024
MAX_KEPT_BYTES = 11_400
_CACHE_SECONDS = 300
_REFETCH_SECONDS = 10

log = logging.getLogger(__name__)

# joserfc's defaults refuse a header that holds an RSA key or a certificate, or a name that it does not know.
_REGISTRY = jws.JWSRegistry(algorithms=ALGORITHMS, strict_check_header=False)
_REGISTRY.max_header_length = 8192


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
    listed = client.jwks["keys"] if client.jwks else _fetch(core, client, peek(token).headers().get("kid"))
    return KeySet([public_key(jwk) for jwk in listed])


def peek(token: str) -> jws.CompactSignature:
    """The token's parts, with nothing checked."""
    return jws.extract_compact(token.encode(), registry=_REGISTRY)


def decode(token: str, keys: Key | KeySet) -> dict[str, Any]:
    claims = jwt.decode(token, keys, registry=_REGISTRY).claims
    parsing.check(claims)
    return claims


def _fetch(core: Core, client: Client, key_id: str | None) -> list[Any]:
    if not client.jwks_uri:
        return []
    # The store keeps the key beside the value, and a stranger chooses the URI's length.
    cache_key = f"keys of {client.client_id} at {core.keyring.digest('jwks_uri', client.jwks_uri)}"
    fetched_at, keys = core.store.get(cache_key) or (0, [])
    is_known = any(key_id in (None, key.get("kid")) for key in keys)
    if is_known or time.time() - fetched_at < _REFETCH_SECONDS:
        return list(keys)
    send = outbound.send if client.is_verified else outbound.send_public
    try:
        reply = send("GET", client.jwks_uri, timeout=5)
        keys = _usable(reply) if client.is_verified else _bounded(reply)
    except outbound.RequestFailed as error:
        log.warning("The jwks_uri of client %s failed: %s", client.client_id, error)
    core.store.put(cache_key, [time.time(), keys], _CACHE_SECONDS)
    return list(keys)


def _bounded(reply: outbound.Reply) -> list[Any]:
    """Certificates are most of a large set, and nothing reads them."""
    if len(reply.body) > MAX_SET_BYTES:
        raise outbound.RequestFailed(f"the answer is larger than {MAX_SET_BYTES} bytes")
    keys = [{name: value for name, value in jwk.items() if name != "x5c"} for jwk in _usable(reply)]
    if len(json.dumps(keys)) > MAX_KEPT_BYTES:
        raise outbound.RequestFailed(f"its keys take more than {MAX_KEPT_BYTES} bytes")
    return keys


def _usable(reply: outbound.Reply) -> list[Any]:
    """RFC 7517 §5: a key that cannot be read does not spoil the others."""
    listed = reply.json_object().get("keys")
    if reply.status != 200 or not isinstance(listed, list):
        raise outbound.RequestFailed(f"the answer (status {reply.status}) is no JWK Set")
    usable = []
    for jwk in listed[:MAX_KEYS]:
        with suppress(ValueError):
            public_key(jwk)
            usable.append(jwk)
    return usable
