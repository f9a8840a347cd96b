"""Dynamic client registration (RFC 7591) and management (RFC 7592)."""

import hmac
import json
import re
import time
from typing import Any
from urllib.parse import urlsplit

import sqlalchemy as sa
from pydantic import ValidationError

from authserver.accounts import events, profiles, throttle
from authserver.config.client import Client, hash_secret
from authserver.config.errors import explain
from authserver.config.urls import is_loopback
from authserver.oauth import registered_clients
from authserver.oauth.errors import ProtocolError, bad_token, invalid_request
from authserver.oauth.provider import Provider, Reply
from authserver.oauth.request import Request
from authserver.storage.keyring import new_secret
from authserver.storage.tables import registered_clients as table

MAX_URIS = 20
MAX_METADATA_BYTES = 16_000
_LISTS = ("redirect_uris", "post_logout_redirect_uris", "grant_types", "response_types")


def create(provider: Provider, request: Request, document: dict[str, Any]) -> Reply:
    core, settings = provider.core, provider.core.settings.registration
    throttle.request(core, request.caller())
    presented = hash_secret(_bearer_token(request))
    is_invited = any(hmac.compare_digest(presented, hash_secret(token)) for token in settings.initial_access_tokens)
    if not (settings.mode == "open" or is_invited):
        raise bad_token("invalid_token", "Send an initial access token from the admin of this server.")
    client_id, token, now = registered_clients.new_client_id(), new_secret(), int(time.time())
    secret = new_secret() if _wants_secret(document) else None
    secret_hash = hash_secret(secret) if secret else None
    metadata = _checked(provider, client_id, document, secret_hash)
    row = {"id": client_id, "metadata": metadata, "secret_hash": secret_hash, "created_at": now}
    row["expires_at"] = None if is_invited else now + settings.unused_days * throttle.DAY
    with core.db.write() as tx:
        tx.execute(table.insert(), row | {"token_hash": core.keyring.digest("registration token", token)})
        events.record(core, tx, request.caller(), "client_registered", None, client_id=client_id)
    return Reply(201, _information(provider, client_id, metadata, now, token, secret))


def read(provider: Provider, request: Request, client_id: str) -> Reply:
    row = _authorized_row(provider, request, client_id)
    return Reply(200, _information(provider, row.id, row.metadata, row.created_at, _bearer_token(request)))


def update(provider: Provider, request: Request, client_id: str, document: dict[str, Any]) -> Reply:
    """RFC 7592 §2.2: the document replaces the registration whole."""
    row = _authorized_row(provider, request, client_id)
    throttle.request(provider.core, request.caller())
    if document.get("client_id") != client_id:
        raise invalid_request("Include the client's own client_id.")
    if "client_secret" in document and hash_secret(str(document["client_secret"])) != row.secret_hash:
        raise invalid_request("client_secret cannot be chosen; send the current one or none.")
    secret = new_secret() if _wants_secret(document) and not row.secret_hash else None
    secret_hash = hash_secret(secret) if secret else row.secret_hash if _wants_secret(document) else None
    metadata = _checked(provider, client_id, document, secret_hash)
    with provider.core.db.write() as tx:
        tx.execute(table.update().where(table.c.id == client_id).values(metadata=metadata, secret_hash=secret_hash))
    return Reply(200, _information(provider, client_id, metadata, row.created_at, _bearer_token(request), secret))


def delete(provider: Provider, request: Request, client_id: str) -> Reply:
    _authorized_row(provider, request, client_id)
    registered_clients.delete(provider.core, request.caller(), client_id)
    return Reply(204, None)


def _bearer_token(request: Request) -> str:
    scheme, token = request.credentials
    return token if scheme == "bearer" else ""


def _authorized_row(provider: Provider, request: Request, client_id: str) -> sa.Row[Any]:
    row = registered_clients.row_of(provider.core, client_id)
    if not row or row.token_hash not in provider.core.keyring.digests("registration token", _bearer_token(request)):
        raise bad_token("invalid_token", "Send the registration access token of this client.")
    return row


def _wants_secret(document: dict[str, Any]) -> bool:
    return document.get("token_endpoint_auth_method") not in ("none", "private_key_jwt")


def _checked(provider: Provider, client_id: str, document: dict[str, Any], secret_hash: str | None) -> dict[str, Any]:
    """The metadata to store. It passes the same validation as an entry of clients.yaml, and more."""
    allowed = provider.core.settings.registration
    metadata: dict[str, Any] = {  # RFC 7591 §2
        "grant_types": ["authorization_code"],
        "response_types": ["code"],
        "token_endpoint_auth_method": "client_secret_basic",
        "scope": " ".join(allowed.scopes),
    }
    metadata |= {key: document[key] for key in registered_clients.SETTABLE if document.get(key) not in (None, "")}
    for key in _LISTS:
        if not isinstance(metadata.get(key, []), list) or len(metadata.get(key, [])) > MAX_URIS:
            raise _refusal(key, f"must be an array of at most {MAX_URIS} strings")
    if not isinstance(metadata["scope"], str):
        raise _refusal("scope", "must be a string of names with spaces between them")
    try:
        client = registered_clients.build(provider.core, client_id, metadata, secret_hash)
    except ValidationError as error:
        key, _, remedy = str(explain(error, Client, lambda _: "")).splitlines()[0].removeprefix(": ").partition(": ")
        raise _refusal(key, remedy) from None
    _check_reach(client, metadata, allowed.grant_types)
    if "client_name" in metadata:
        metadata["client_name"] = profiles.one_line(client.title)[:100]
    metadata |= {"scope": " ".join(client.scopes), "grant_types": list(client.grant_types)}
    if len(json.dumps(metadata)) > MAX_METADATA_BYTES:
        longest = max(metadata, key=lambda key: len(json.dumps(metadata[key])))
        raise _refusal(longest, f"is too long; keep the whole registration within {MAX_METADATA_BYTES} bytes")
    return metadata


def _check_reach(client: Client, metadata: dict[str, Any], allowed_grants: tuple[str, ...]) -> None:
    if len(client.grant_types) < len(set(metadata["grant_types"])) or not client.grant_types:
        raise _refusal("grant_types", f"use some of {', '.join(allowed_grants)}")
    if len(client.response_types) < len(metadata["response_types"]):
        raise _refusal("response_types", "use code; the others need the implicit grant type")
    for key in ("redirect_uris", "post_logout_redirect_uris"):
        for parts in map(urlsplit, getattr(client, key)):
            if parts.scheme == "http" and not is_loopback(parts.hostname):
                raise _refusal(key, "use https, the app's own scheme, or http on loopback")
    for key in ("jwks_uri", "backchannel_logout_uri"):
        if not re.fullmatch(r"https:[^#]*", metadata.get(key, "https:")):
            raise _refusal(key, "must be https, on a public address and without a fragment")


def _refusal(key: str, remedy: str) -> ProtocolError:
    return ProtocolError(
        "invalid_redirect_uri" if key == "redirect_uris" else "invalid_client_metadata", f"{key}: {remedy}"
    )


def _information(
    provider: Provider, client_id: str, metadata: dict[str, Any], created_at: int, token: str, secret: str | None = None
) -> dict[str, Any]:
    """The secret is stored as a hash, so it is told only when it is made."""
    information = metadata | {
        "client_id": client_id,
        "client_id_issued_at": created_at,
        "registration_access_token": token,
        "registration_client_uri": provider.core.settings.url(f"/oauth/register/{client_id}"),
    }
    return information | ({"client_secret": secret, "client_secret_expires_at": 0} if secret else {})
