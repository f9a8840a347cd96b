"""Client ID Metadata Documents: a client's id is the URL of a JSON document that describes it.

The last good copy is kept as the client's registration, so that checking a token fetches nothing.
"""

import logging
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import sqlalchemy as sa
from werkzeug.datastructures import ResponseCacheControl
from werkzeug.http import parse_age, parse_cache_control_header, parse_date

from authserver import outbound, parsing
from authserver.accounts import events, throttle
from authserver.accounts.core import Caller, Core
from authserver.accounts.errors import RetryLater, TooManyRequests
from authserver.oauth import client_metadata, registered_clients
from authserver.oauth.client_auth import keys as client_keys
from authserver.oauth.errors import ProtocolError, invalid_client
from authserver.oauth.provider import Provider
from authserver.oauth.request import Request
from authserver.storage.database import upsert
from authserver.storage.tables import registered_clients as table

MAX_BYTES = 5 * 1024  # As the draft recommends.
TIMEOUT_SECONDS = 5.0
FETCHES_PER_ADDRESS = 100
# How long a copy is fresh if its headers do not say, and at most.
DEFAULT_SECONDS = 300
MAX_SECONDS = throttle.DAY
# How often the token endpoint tries to replace a stale copy.
RECHECK_SECONDS = 300
_MAX_HEADER_LENGTH = 500
_STARTING_ENDPOINTS = ("pushed_authorization_request", "device_authorization")

log = logging.getLogger(__name__)


def register(provider: Provider) -> None:
    if provider.core.settings.registration.metadata_documents:
        provider.metadata["client_id_metadata_document_supported"] = True
        provider.before_authentication.append(partial(_before_authentication, provider.core))


def load(core: Core, caller: Caller, client_id: str) -> None:
    """Call before an authorization starts. It fetches the client's document if that is stale, or raises."""
    if not _names_document(core, client_id):
        return
    if not registered_clients.host_of_document_url(client_id):
        raise invalid_client(
            f"A client_id that is a URL needs a path, at most {registered_clients.MAX_URL_LENGTH} characters, "
            "and no user name, fragment or dot segment."
        )
    if not registered_clients.is_admitted(core, client_id):
        raise invalid_client("The host of client_id is not listed in this server's registration.metadata_documents.")
    row = registered_clients.row_of(core, client_id)
    if not row or row.metadata["fresh_until"] <= time.time():
        _fetch(core, caller, client_id, is_new=not row)


def _before_authentication(core: Core, request: Request, endpoint: str) -> None:
    client_id = _claimed_id(request)
    is_for_itself = request.parameters.get("grant_type") == "client_credentials"
    if endpoint in _STARTING_ENDPOINTS:
        load(core, request.caller(), client_id)
    elif endpoint == "token" and _names_document(core, client_id):
        if row := registered_clients.row_of(core, client_id):
            _recheck(core, request.caller(), row)
        elif is_for_itself and "client_credentials" in core.settings.registration.grant_types:
            load(core, request.caller(), client_id)


def _recheck(core: Core, caller: Caller, row: sa.Row[Any]) -> None:
    """Picks up the new keys of a client that only refreshes tokens. If the fetch fails, the stored copy is used."""
    is_due = row.metadata["fresh_until"] + RECHECK_SECONDS <= time.time()
    if is_due and core.store.first_use(f"recheck of {row.id}", RECHECK_SECONDS):
        with suppress(ProtocolError, RetryLater):
            _fetch(core, caller, row.id, is_new=False)


def _names_document(core: Core, client_id: str) -> bool:
    """An entry of clients.yaml may have a URL as its id too, and comes first."""
    is_on = bool(core.settings.registration.metadata_documents)
    return is_on and client_id.startswith("https://") and not core.clients.get(client_id)


def _claimed_id(request: Request) -> str:
    if client_id := request.parameters.get("client_id"):
        return client_id
    if assertion := request.parameters.get("client_assertion"):
        with suppress(ProtocolError), client_keys.errors_as(invalid_client("client_assertion is not valid.")):
            return str(client_keys.claimed_subject(assertion))
    return ""


def _fetch(core: Core, caller: Caller, url: str, *, is_new: bool) -> None:
    """Neither an error nor a faulty document is kept."""
    _throttle(core, caller)
    try:
        reply = outbound.send_public(
            "GET", url, timeout=TIMEOUT_SECONDS, max_bytes=MAX_BYTES, headers={"Accept": "application/json"}
        )
    except outbound.TooLarge:
        raise _faulty(f"Keep it within {MAX_BYTES} bytes.") from None
    except outbound.RequestFailed as error:
        # The reason would tell a stranger which names exist on this server's own network.
        log.warning("A client metadata document at %s failed: %s", registered_clients.host_of_document_url(url), error)
        raise _faulty("Serve it by https from a public address, and try again.") from None
    if reply.status != 200:
        raise _faulty(f"Serve it with status 200, not {reply.status}.")
    metadata = _checked(core, url, reply.body) | {"fresh_until": int(time.time()) + _fresh_seconds(reply.headers)}
    _save(core, caller, url, metadata, is_new=is_new)


def _throttle(core: Core, caller: Caller) -> None:
    """Counts by caller and not by host, or an outsider could use up a real client's allowance."""
    limits = core.settings.rate_limits
    if limits.enabled:
        throttle.sign_in_request(core, caller)
        fetches = core.store.increment(f"documents for {throttle.network(caller.address)}", limits.window_seconds)
        if fetches.value > FETCHES_PER_ADDRESS:
            raise TooManyRequests(fetches.expires_at - int(time.time()))


def _checked(core: Core, url: str, body: bytes) -> dict[str, Any]:
    try:
        document = parsing.json_object(body)
    except parsing.BadInput as error:
        raise _faulty(str(error)) from None
    if document.get("client_id") != url:
        raise _faulty("client_id: must be the document's own URL, exactly")
    method = document.get("token_endpoint_auth_method") or "none"
    if method not in ("none", "private_key_jwt"):
        raise _faulty("token_endpoint_auth_method: use none or private_key_jwt")
    if "client_secret" in document or "client_secret_expires_at" in document:
        raise _faulty("client_secret: remove it and its expiry, since anyone can read the document")
    try:
        return client_metadata.checked(core, url, document | {"token_endpoint_auth_method": method}, None)
    except ProtocolError as error:
        raise _faulty(error.description) from None


def _fresh_seconds(headers: Mapping[str, str]) -> int:
    """RFC 9111 §4.2. What cannot be read counts as stale."""

    def header(name: str) -> str:
        return headers.get(name, "")[:_MAX_HEADER_LENGTH]

    directives = header("Cache-Control").lower()
    control = parse_cache_control_header(directives, cls=ResponseCacheControl)
    if "no-store" in control or "no-cache" in control or directives.count("max-age") > 1:
        return 0
    seconds: float = DEFAULT_SECONDS
    try:
        if "max-age" in control:
            seconds = control.max_age or 0
        elif "Expires" in headers:
            end, now = parse_date(header("Expires")), parse_date(header("Date"))
            seconds = end.timestamp() - (now.timestamp() if now else time.time()) if end else 0
        age = parse_age(header("Age"))
        return int(max(0, min(seconds - (age.total_seconds() if age else 0), MAX_SECONDS)))
    except (OverflowError, ValueError):
        return 0


def _save(core: Core, caller: Caller, url: str, metadata: dict[str, Any], *, is_new: bool) -> None:
    now = int(time.time())
    expires_at = now + core.settings.registration.unused_days * throttle.DAY
    # No digest is empty, so no registration access token opens this row.
    row = {"id": url, "metadata": metadata, "token_hash": "", "created_at": now, "expires_at": expires_at}
    # A client that has been used has no expiry, and gets none.
    changes = {"metadata": metadata, "expires_at": sa.case((table.c.expires_at.is_not(None), expires_at))}
    with core.db.write() as tx:
        tx.execute(upsert(tx, table).values(row).on_conflict_do_update(index_elements=["id"], set_=changes))
        if is_new:
            events.record(core, tx, caller, "client_registered", None, client_id=url)


def _faulty(remedy: str) -> ProtocolError:
    return invalid_client(f"The metadata document at client_id cannot be used. {remedy}")
