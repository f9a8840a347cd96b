"""The one place where the parts are wired together."""

import importlib
import logging
import os
import time
from collections.abc import Mapping
from functools import partial
from typing import Any

from flask import Flask

from authserver.accounts.core import Core
from authserver.accounts.hashes.hasher import Hasher
from authserver.accounts.signup import prefill
from authserver.api import admin, health, mobile, openapi, protocol
from authserver.api.dispatcher import ROUTE_KEY, Dispatcher
from authserver.api.middleware import Middleware
from authserver.config import logs
from authserver.config.clients_file import ClientsFile
from authserver.config.errors import ConfigError
from authserver.config.settings import Settings, load_settings
from authserver.messaging.background import Background
from authserver.messaging.mail import MailTransport
from authserver.messaging.outbox import Outbox
from authserver.messaging.sms import SmsTransport
from authserver.messaging.webhooks import WebhookTransport
from authserver.oauth import dpop
from authserver.oauth.client_auth import authentication, private_key_jwt
from authserver.oauth.grants.authorization_code import AuthorizationCodeGrant
from authserver.oauth.grants.client_credentials import ClientCredentialsGrant
from authserver.oauth.grants.device_code import DeviceCodeGrant
from authserver.oauth.grants.refresh_token import RefreshTokenGrant
from authserver.oauth.grants.token_exchange import TokenExchangeGrant
from authserver.oauth.logout import backchannel
from authserver.oauth.provider import Provider
from authserver.rendering.renderer import Renderer
from authserver.storage import schema
from authserver.storage.database import Database
from authserver.storage.keyring import Keyring
from authserver.storage.outages import StoreBusy
from authserver.storage.purge import purge
from authserver.storage.short_lived import Backend, ShortLivedStore
from authserver.storage.sql_store import SqlBackend
from authserver.web import site

_GRANTS = (ClientCredentialsGrant, RefreshTokenGrant, AuthorizationCodeGrant, DeviceCodeGrant, TokenExchangeGrant)
_EXTENSIONS = (authentication, private_key_jwt, dpop, backchannel)

log = logging.getLogger(__name__)


def create_app(settings: Settings | None = None, *, prepare: bool = True) -> Flask:
    """The WSGI application. With `prepare` it migrates the database and makes missing keys first."""
    settings = settings or load_settings()
    logs.configure(settings.log)
    provider = create_provider(settings, prepare=prepare)
    core = provider.core
    app = site.create(provider, ROUTE_KEY)
    routes = [*protocol.routes(settings), *admin.routes(), *openapi.ROUTES, *mobile.ROUTES, *health.ROUTES]
    observer = None
    if settings.metrics.token:
        # Imported late: prometheus_client reads PROMETHEUS_MULTIPROC_DIR once, on import.
        from authserver.api.metrics import Metrics

        metrics = Metrics(core)
        routes, observer = [*routes, metrics.route], metrics.observe
    background = app.extensions["authserver.background"] = Background(core.outbox, partial(purge, core.db, settings))
    app.wsgi_app = Middleware(settings, Dispatcher(provider, routes, app.wsgi_app), background.start, observer)  # type: ignore[method-assign]
    background.start()
    if hasattr(os, "register_at_fork"):
        # A server that loads the application and then forks must hand on no thread and no connection.
        os.register_at_fork(before=core.db.close)
        os.register_at_fork(before=background.pause)
    return app


def create_signup_url(app: Flask, props: Mapping[str, Any], signup_props: Mapping[str, Any] | None = None) -> str:
    """What POST /api/signup_urls does, for Python code that holds the application."""
    return prefill.create_url(app.extensions["authserver"].core, props, signup_props or {})


def create_provider(settings: Settings, *, prepare: bool = True) -> Provider:
    """Without `prepare` the database is left as it is."""
    provider = Provider(_create_core(settings))
    for grant in _GRANTS:
        provider.add_grant(grant)
    for extension in _EXTENSIONS:
        extension.register(provider)
    for name in settings.plugins:
        try:
            importlib.import_module(name)
        except ImportError as error:
            raise ConfigError(f"plugins: cannot import {name} ({error}); install it, or set PYTHONPATH") from error
    if prepare:
        _prepare(provider)
    return provider


def _prepare(provider: Provider) -> None:
    """Of servers that start together one does the work, and the others wait for it however long it takes."""
    while True:
        try:
            schema.upgrade(provider.core.db)
            provider.keys.ensure()
        except StoreBusy as error:
            log.warning("Waiting for another process to release the %s", error)
            time.sleep(0.2)
        else:
            return


def _create_core(settings: Settings) -> Core:
    clients, keyring, db = (ClientsFile(settings.clients_file), Keyring.from_settings(settings), Database(settings))
    store = ShortLivedStore(_short_lived_backend(settings, db), keyring)
    renderer, outbox = Renderer(settings, keyring.request_secret), Outbox(db, keyring)
    outbox.transports |= {
        "mail": MailTransport(settings, renderer, clients),
        "sms": SmsTransport(settings, renderer, clients, store, keyring.request_secret),
        "webhook": WebhookTransport(settings.webhooks),
    }
    return Core(settings, clients, db, store, keyring, outbox, renderer, Hasher(settings.passwords))


def _short_lived_backend(settings: Settings, db: Database) -> Backend:
    if not settings.redis_url:
        return SqlBackend(db)
    from authserver.storage.redis_store import RedisBackend  # Only those who use the driver pay for loading it.

    return RedisBackend(settings.redis_url)
