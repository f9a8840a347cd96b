"""Requests to an upstream provider: over https, bounded, and never redirected."""

import io
from typing import Any
from urllib.parse import urlsplit

import requests
from authlib.integrations.requests_client import OAuth2Session

from authserver import outbound
from authserver.config.urls import is_loopback
from authserver.outbound import Reply, RequestFailed

TIMEOUT_SECONDS = 5


class BoundedSession(OAuth2Session):
    """Authlib's own transport would follow a redirect with the secret, and read an answer of any size for ever."""

    def request(self, method: str, url: str, **options: Any) -> requests.Response:  # type: ignore[override]
        sent = {name: options.get(name) for name in ("data", "headers", "auth")}
        reply = outbound.send(method, url, timeout=TIMEOUT_SECONDS, **sent)
        response = requests.Response()
        response.status_code, response.raw = reply.status, io.BytesIO(reply.body)
        return response


def require_https(name: str, url: object) -> None:
    try:
        parts = urlsplit(str(url))
    except ValueError:
        raise RequestFailed(f"its {name} is no URL") from None
    if parts.scheme != "https" and not (parts.scheme == "http" and is_loopback(parts.hostname)):
        raise RequestFailed(f"its {name} is not https")


def next_page(reply: Reply) -> str:
    """The URL that the Link header gives for it, or nothing."""
    response = requests.Response()
    response.headers.update(reply.headers)
    return response.links.get("next", {}).get("url", "")


def get(url: str, access_token: str | None = None) -> Reply:
    headers = {"Accept": "application/json"} | ({"Authorization": f"Bearer {access_token}"} if access_token else {})
    reply = outbound.send("GET", url, timeout=TIMEOUT_SECONDS, headers=headers)
    if reply.status != 200:
        raise RequestFailed(f"status {reply.status} from {urlsplit(url).path}")
    return reply
