"""The current request: its fields, its browser and its session."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from urllib.parse import quote

import flask
from flask import current_app, g, request
from flask_wtf.csrf import generate_csrf

from authserver import parsing
from authserver.accounts import sessions
from authserver.accounts.addresses import Handle
from authserver.accounts.core import Core
from authserver.accounts.errors import ExpiredCode
from authserver.accounts.passwords.policy import NewPassword
from authserver.accounts.sessions import Session
from authserver.config.settings import Settings
from authserver.oauth.provider import Provider

Value = TypeVar("Value")


def once_per_request(compute: Callable[[], Value]) -> Callable[[], Value]:
    """The value is kept in `g` under the function's name."""

    @wraps(compute)
    def cached() -> Value:
        kept = vars(g)
        if compute.__name__ not in kept:
            kept[compute.__name__] = compute()
        value: Value = kept[compute.__name__]
        return value

    return cached


def provider() -> Provider:
    found: Provider = current_app.extensions["authserver"]
    return found


def core() -> Core:
    return provider().core


def cookie_name(settings: Settings, name: str) -> str:
    """The prefixes stop a sibling host, or plain http, from planting the cookie."""
    prefix = "" if not settings.is_https else "__Secure-" if settings.base_path else "__Host-"
    return f"{prefix}authserver_{name}"


def current_url() -> str:
    """On the issuer, whatever `Host` says. What a URL cannot hold is escaped, and the rest is as it was sent."""
    query = quote(request.query_string, safe="%&=+/:?@,;!$'()*")
    return core().settings.url(quote(request.path)) + (f"?{query}" if query else "")


@once_per_request
def query_pairs() -> parsing.Pairs:
    return parsing.query(request.query_string)


@once_per_request
def body_pairs() -> parsing.Pairs:
    return parsing.body(request.get_data(), request.content_type or "") if request.method == "POST" else []


def parameter(name: str) -> str:
    """From the URL."""
    return dict(query_pairs()).get(name, "")


def optional_field(name: str, *, or_in_url: bool = False) -> str | None:
    """From the body, as a form or as JSON. The last of several wins, as with a hidden field before a checkbox."""
    return dict(query_pairs() + body_pairs() if or_in_url else body_pairs()).get(name)


def field(name: str, *, or_in_url: bool = False) -> str:
    return optional_field(name, or_in_url=or_in_url) or ""


def is_ticked(name: str) -> bool:
    return field(name).lower() in ("true", "on", "yes", "1")


def new_password(*, or_in_url: bool = False) -> NewPassword:
    return NewPassword(
        field("password", or_in_url=or_in_url), optional_field("password_confirmation", or_in_url=or_in_url)
    )


def seal_handle(handle: Handle) -> str:
    """For the `to` parameter, which would otherwise put an address into proxies' logs."""
    return core().keyring.seal("address in a URL", str(handle))


def unsealed_handle() -> Handle:
    if text := core().keyring.unseal("address in a URL", parameter("to")):
        return Handle.parse(text)
    raise ExpiredCode


def is_from_another_site() -> bool:
    """As far as the browser tells. Other programs send neither header."""
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    return request.headers.get("Origin", core().settings.origin) != core().settings.origin


def csrf_token() -> str:
    if request.method == "POST" and "csrf_token" not in flask.session and is_from_another_site():
        return ""  # Such a POST comes without the browser's cookie, and must not replace it.
    if not flask.session.permanent:
        flask.session.permanent = True
    return str(generate_csrf())


def browser_id() -> str:
    """The random value in this browser's cookie."""
    csrf_token()
    return str(flask.session.get("csrf_token", ""))


@once_per_request
def current_session() -> Session | None:
    token = request.cookies.get(cookie_name(core().settings, "session"))
    return sessions.current(core(), token) if token else None
