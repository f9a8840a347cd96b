"""The server's own HTTP requests. They are bounded in time and size, and never follow a redirect."""

import base64
import hmac
import ipaddress
import json
import secrets
import socket
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

from authserver import trust_store

MAX_BYTES = 1024 * 1024
TIMEOUT_SECONDS = 10.0
WEBHOOK_SECRET_PREFIX = "whsec_"

# A stranger's server can hold a connection open by sending headers slowly. That then blocks only one of these threads.
_public_requests = ThreadPoolExecutor(8, "outbound")
_NAT64 = ipaddress.ip_network("64:ff9b::/96")


class RequestFailed(Exception):
    """The message leaves the URL out, because it may hold a secret."""


class NotPublic(RequestFailed):
    pass


class TooLarge(RequestFailed):
    pass


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes
    headers: Mapping[str, str] = field(default_factory=dict)

    def json_object(self) -> dict[str, Any]:
        try:
            value = json.loads(self.body)
        except (ValueError, RecursionError):
            value = None
        if not isinstance(value, dict):
            raise RequestFailed(f"the answer (status {self.status}) is not a JSON object")
        return value


def send(method: str, url: str, *, timeout: float = TIMEOUT_SECONDS, **options: Any) -> Reply:
    """Request a URL that the admin configured. `options` are those of `requests`."""
    return _request(method, url, timeout, MAX_BYTES, options)


def send_public(method: str, url: str, *, timeout: float = 5.0, max_bytes: int = MAX_BYTES, **options: Any) -> Reply:
    """Request a URL that a stranger supplied, only if it is https on a public address."""
    future = _public_requests.submit(lambda: _request(method, url, timeout, max_bytes, options, public_address(url)))
    try:
        return future.result(timeout)
    except TimeoutError:
        future.cancel()
        raise RequestFailed("timed out") from None


def post_signed(url: str, payload: Mapping[str, Any], secret: str, **options: Any) -> Reply:
    """POST JSON with the headers of Standard Webhooks. `message_id` lets a receiver drop repeats."""
    body = json.dumps(payload).encode()
    message_id, timestamp = options.pop("message_id", None) or secrets.token_urlsafe(16), int(time.time())
    signed = f"{message_id}.{timestamp}.".encode() + body
    # The secret's own bytes sign too, because receivers that were set up for version 0.2.0 check those.
    signatures = [hmac.digest(key, signed, "sha256") for key in (decoded_secret(secret), secret.encode()) if key]
    headers = {
        "Content-Type": "application/json",
        "Webhook-Id": message_id,
        "Webhook-Timestamp": str(timestamp),
        "Webhook-Signature": " ".join(f"v1,{base64.b64encode(signature).decode()}" for signature in signatures),
    }
    return send("POST", url, data=body, headers=headers | options.pop("headers", {}), **options)


def decoded_secret(secret: str) -> bytes | None:
    """The key in a Standard Webhooks secret, which is a prefix and base64. None for any other secret."""
    if not secret.startswith(WEBHOOK_SECRET_PREFIX):
        return None
    encoded = secret.removeprefix(WEBHOOK_SECRET_PREFIX).rstrip("=")
    try:
        return base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except ValueError:
        return None


def resolve(host: str) -> list[str]:
    return [str(entry[4][0]) for entry in socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)]


def public_address(url: str) -> str:
    try:
        parts = urlsplit(url)
        if parts.scheme != "https" or not parts.hostname or "@" in parts.netloc:
            raise NotPublic("the URL is not plain https")
        addresses = resolve(parts.hostname)
    except (OSError, ValueError):
        raise RequestFailed("the host name does not resolve") from None
    if not addresses or not all(map(_is_public, addresses)):
        raise NotPublic("the host is not on a public address")
    return addresses[0]


def _is_public(text: str) -> bool:
    address = ipaddress.ip_address(text)
    if isinstance(address, ipaddress.IPv6Address):
        if address in _NAT64:
            return _is_public(str(ipaddress.IPv4Address(address.packed[-4:])))
        if inner := address.ipv4_mapped or address.sixtofour:
            return _is_public(str(inner))
        if address.is_site_local:
            return False
    return address.is_global and not (address.is_multicast or address.is_reserved)


def _request(
    method: str, url: str, timeout: float, max_bytes: int, options: dict[str, Any], pinned_to: str | None = None
) -> Reply:
    # Imported here, because they are large and many servers never send a request.
    import requests
    import urllib3

    from authserver.https_adapters import PinnedAdapter, TrustStoreAdapter

    deadline = time.monotonic() + timeout
    session = requests.Session()
    session.trust_env = False  # Or an entry of .netrc would replace our credentials.
    session.mount("https://", PinnedAdapter(pinned_to) if pinned_to else TrustStoreAdapter())
    # Even when it follows no redirect, requests reads a redirect's whole body unless it finds no target.
    session.get_redirect_target = lambda resp: None  # type: ignore[method-assign]
    body = b""
    try:
        if not pinned_to:
            session.proxies = requests.Session().merge_environment_settings(url, {}, None, None, None)["proxies"]
        with (
            session,
            session.request(method, url, timeout=timeout, stream=True, allow_redirects=False, **options) as reply,
        ):
            while chunk := reply.raw.read1(65536, decode_content=True):
                body += chunk
                if len(body) > max_bytes:
                    raise TooLarge(f"the answer is larger than {max_bytes} bytes")
                if time.monotonic() > deadline:
                    raise RequestFailed("timed out")
            return Reply(reply.status_code, body, reply.headers)
    except (requests.RequestException, urllib3.exceptions.HTTPError, OSError, ValueError) as error:
        reason = type(error).__name__
        if remedy := trust_store.remedy(error, "SSL_CERT_FILE" if pinned_to else trust_store.http_variable()):
            reason += f": {trust_store.refusal(error)}; {remedy}"
        raise RequestFailed(reason) from None
