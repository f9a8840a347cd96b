"""The sign-in that `authserver check` tries. It has stores of its own, so it leaves nothing behind."""

import html
import json
import re
import secrets
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urljoin, urlsplit

import click
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from flask import Flask
from sqlalchemy.exc import SQLAlchemyError
from werkzeug.test import Client, TestResponse

from authserver.accounts import events, management, signals
from authserver.accounts.core import Caller
from authserver.cli import context
from authserver.config.errors import ConfigError
from authserver.config.operations_settings import LogSettings
from authserver.config.settings import Settings

# Only these, because others name a store or service that the trial must not touch, or ask for more than a password.
_KEPT_SETTINGS = ("issuer", "plugins", "admin", "branding", "passwords", "sessions", "signin", "signup", "tokens")
_ADDRESS, _CLIENT_ID, _REDIRECT_URI = "check@example.com", "check", "https://check.invalid/callback"
_FORM_ACTION = re.compile(r'<form [^>]*action="([^"]+)"')


class _Refused(ConfigError):
    """A step got an answer, but not the one that leads on."""


def probe(settings: Settings) -> None:
    try:
        _try(settings)
    except (_Refused, SQLAlchemyError) as error:
        if not settings.plugins:
            raise
        # A plugin may mean to turn a script away, or have a table that only PostgreSQL can hold.
        _try(settings.model_copy(update={"plugins": ()}))
        reason = context.describe(error)
        click.echo(f"warning  the sign-in was tried without the plugins, because with them it stopped: {reason}")


def _try(settings: Settings) -> None:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="authserver-check-")))
        for name in events.NAMES:  # A plugin must not tell another system about the trial's user.
            stack.enter_context(signals.events.signal(name).muted())
        clients_file = folder / "clients.yaml"
        clients_file.write_text(json.dumps({"clients": [{"client_id": _CLIENT_ID, "redirect_uris": [_REDIRECT_URI]}]}))
        kept = {name: getattr(settings, name) for name in _KEPT_SETTINGS}
        quiet = LogSettings(level="WARNING")  # A line for each request would break up the report.
        trial = Settings(**kept, data_dir=folder, clients_file=clients_file, trusted_proxies=0, log=quiet)
        app = context.wiring().start_app(trial)
        core = app.extensions["authserver"].core
        stack.callback(core.db.close)
        stack.callback(app.extensions["authserver.background"].stop)
        password = secrets.token_urlsafe(1024)[: max(settings.passwords.min_length, 32)]
        user = management.add(core, Caller(), {"email": _ADDRESS}, {}, password)
        if _Browser(app, settings.issuer).sign_in(password).get("sub") != user.id:
            raise _Refused("userinfo does not name the user who signed in")


class _Browser:
    """Calls the application as a user's browser and their app do."""

    def __init__(self, app: Flask, issuer: str) -> None:
        self._client, self._issuer = Client(app), issuer

    def sign_in(self, password: str) -> dict[str, Any]:
        """Returns the answer of userinfo."""
        verifier, named = secrets.token_urlsafe(32), {"client_id": _CLIENT_ID, "redirect_uri": _REDIRECT_URI}
        query = named | {"response_type": "code", "scope": "openid", "code_challenge_method": "S256"}
        query["code_challenge"] = create_s256_code_challenge(verifier)
        page = self._open("GET", "/oauth/authorize", query_string=query)
        page = self._submit(page, identification=_ADDRESS, password=password)
        answer = dict(parse_qsl(urlsplit(self._submit(page).location or "").query))
        if "code" not in answer:
            raise _Refused(f"the authorization ended without a code: {answer.get('error_description', 'no redirect')}")
        form = named | {"grant_type": "authorization_code", "code": answer["code"], "code_verifier": verifier}
        tokens = self._open("POST", "/oauth/token", data=form).json or {}
        bearer = {"Authorization": f"Bearer {tokens.get('access_token')}"}
        return self._open("GET", "/oauth/userinfo", headers=bearer).json or {}

    def _submit(self, page: TestResponse, **fields: str) -> TestResponse:
        if not (action := _FORM_ACTION.search(page.text)):
            raise _Refused(f"{page.request.method} {page.request.path} answered {page.status_code} and no form")
        return self._open("POST", urljoin(self._issuer, html.unescape(action[1])), data=fields)

    def _open(self, method: str, url: str, *, redirects_left: int = 5, **options: Any) -> TestResponse:
        """Follows the redirects that stay on the server."""
        path = url.removeprefix(self._issuer)
        page = self._client.open(path, self._issuer, method=method, buffered=True, **options)
        if page.status_code >= 400:
            fault = ConfigError if page.status_code >= 500 else _Refused
            raise fault(f"{method} {urlsplit(path).path} answered {page.status_code}{_advice(page)}")
        target = urljoin(self._issuer, page.location or "")
        if page.location and target.startswith(f"{self._issuer}/") and redirects_left:
            return self._open("GET", target, redirects_left=redirects_left - 1)
        return page


def _advice(page: TestResponse) -> str:
    if page.status_code != 500:
        return ""
    return "; the log line above has the traceback. Look at your plugins, and run `pip check`"
