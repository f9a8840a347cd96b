"""The one place where the parts are wired together."""

import logging
import os
import time
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any
from urllib.parse import urlsplit
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask

from authserver.accounts.core import Core
from authserver.accounts.hashes.hasher import Hasher
from authserver.accounts.passwords import checking
from authserver.accounts.signup import prefill
from authserver.api import admin, forward_auth, health, janrain, mobile, openapi, protocol, vanilla, webfinger
from authserver.api.call import ROUTE_KEY
from authserver.api.dispatcher import Dispatcher, error_reply, respond
from authserver.api.middleware import Middleware
from authserver.config import logs, proxy_count
from authserver.config.clients_file import ClientsFile
from authserver.config.settings import Settings, load_settings
from authserver.messaging.background import Background
from authserver.messaging.mail import MailTransport
from authserver.messaging.outbox import Outbox
from authserver.messaging.sms import SmsTransport
from authserver.messaging.webhooks import WebhookTransport
from authserver.oauth import dpop, metadata_documents
from authserver.oauth.authorization import response_types, responses
from authserver.oauth.client_auth import authentication, private_key_jwt
from authserver.oauth.grants.authorization_code import AuthorizationCodeGrant
from authserver.oauth.grants.client_credentials import ClientCredentialsGrant
from authserver.oauth.grants.device_code import DeviceCodeGrant
from authserver.oauth.grants.refresh_token import RefreshTokenGrant
from authserver.oauth.grants.token_exchange import TokenExchangeGrant
from authserver.oauth.logout import backchannel
from authserver.oauth.provider import Provider
from authserver.oauth.tokens import bearer, generator, introspection, revocation
from authserver.plugins.host import PluginHost
from authserver.rendering.renderer import Renderer
from authserver.storage import schema
from authserver.storage.database import Database
from authserver.storage.extension import open_database
from authserver.storage.keyring import Keyring
from authserver.storage.outages import StoreBusy
from authserver.storage.purge import purge
from authserver.storage.short_lived import Backend, ShortLivedStore
from authserver.storage.sql_store import SqlBackend
from authserver.web import site
from authserver.web.support import headers

_GRANTS = (ClientCredentialsGrant, RefreshTokenGrant, AuthorizationCodeGrant, DeviceCodeGrant, TokenExchangeGrant)
_EXTENSIONS = (
    authentication,
    private_key_jwt,
    dpop,
    responses,
    backchannel,
    bearer,
    generator,
    introspection,
    revocation,
    metadata_documents,
)

log = logging.getLogger(__name__)


def create_app(settings: Settings | None = None, *, prepare: bool = True) -> Flask:
    """The WSGI application. With `prepare` it migrates the database and makes missing keys and tables first."""
    settings = settings or load_settings()
    proxy_count.require(settings)
    logs.configure(settings.log)
    app = start_app(settings, prepare=prepare)
    if hasattr(os, "register_at_fork"):
        # A server that loads the application and then forks must hand on no thread and no connection.
        os.register_at_fork(before=authorization_server(app).core.db.close)
        os.register_at_fork(before=app.extensions["authserver.background"].pause)
    return app


def start_app(settings: Settings, *, prepare: bool = True) -> Flask:
    """The application with its background work running, and without what changes the whole process for good."""
    app = _assemble(settings, prepare=prepare)
    provider = authorization_server(app)
    core = provider.core
    routes = [*protocol.routes(settings), *admin.routes(), *openapi.ROUTES, *mobile.ROUTES, *health.routes(core)]
    routes += [*janrain.ROUTES, *vanilla.ROUTES, *webfinger.ROUTES, *forward_auth.ROUTES]
    observer = None
    if settings.metrics.token:
        # Imported late: prometheus_client reads PROMETHEUS_MULTIPROC_DIR once, on import.
        from authserver.api.metrics import Metrics

        metrics = Metrics(core)
        routes, observer = [*routes, metrics.route], metrics.observe
    app.extensions["authserver.routes"] = routes
    background = Background(core.outbox, partial(_chores, core), provider.problems.close)
    app.extensions["authserver.background"] = background
    dispatcher = Dispatcher(provider, routes, _pages(app, settings))
    latest_mark, refusal_page = partial(site.latest_mark, app), partial(site.refusal_page, app)
    app.wsgi_app = Middleware(settings, dispatcher, background.start, observer, latest_mark, refusal_page)  # type: ignore[method-assign]
    background.start()
    return app


def authorization_server(app: Flask) -> Provider:
    """Authlib's authorization server of this application, on which a plugin registers its grants."""
    provider: Provider = app.extensions["authserver"]
    return provider


def create_signup_url(app: Flask, props: Mapping[str, Any], signup_props: Mapping[str, Any] | None = None) -> str:
    """What POST /api/signup_urls does, for Python code that holds the application."""
    return prefill.create_url(authorization_server(app).core, props, signup_props or {})


def create_provider(settings: Settings, *, prepare: bool = True) -> Provider:
    """For commands, which serve nothing. Without `prepare` the database is left as it is."""
    return authorization_server(_assemble(settings, prepare=prepare))


def _assemble(settings: Settings, *, prepare: bool) -> Flask:
    app = Flask("authserver", static_folder=None, template_folder=None)
    plugins = PluginHost(app, settings.plugins)
    provider = app.extensions["authserver"] = Provider(_create_core(settings, app, plugins))
    provider.register_own_grants(*_GRANTS, *response_types.GRANTS)
    for extension in _EXTENSIONS:
        extension.register(provider)
    site.set_up(app, provider.core, ROUTE_KEY)
    if prepare:
        _in_turn(partial(schema.upgrade, provider.core.db))
        _in_turn(provider.keys.ensure)
    plugins.init_app()
    if prepare:
        _in_turn(partial(plugins.create_tables, provider.core.db))
    return app


def _chores(core: Core) -> None:
    purge(core.db, core.settings)
    checking.survey_algorithms(core)


def _in_turn(work: Callable[[], None]) -> None:
    """Of servers that start together one does the work, and the others wait for it however long it takes."""
    while True:
        try:
            return work()
        except StoreBusy as error:
            log.warning("Waiting for another process to release the %s", error)
            time.sleep(0.2)


def _pages(app: Flask, settings: Settings) -> WSGIApplication:
    serve, issuer = app.wsgi_app, urlsplit(settings.issuer)
    # So that `url_for` and Flask's own redirects follow the issuer, and never the Host header.
    origin = {"wsgi.url_scheme": issuer.scheme, "HTTP_HOST": issuer.netloc, "SCRIPT_NAME": settings.base_path}

    def pages(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ["PATH_INFO"]
        if path.startswith("/api/") and not app.url_map.bind("").allowed_methods(path):  # A plugin's.
            return respond(error_reply(404, "not_found", "See /api/openapi.json."), environ, start_response)
        environ |= origin
        headers.drop_unreadable(environ)
        return serve(environ, start_response)

    return pages


def _create_core(settings: Settings, app: Flask, plugins: PluginHost) -> Core:
    clients = ClientsFile(settings.clients_file, has_plugins=bool(settings.plugins))
    keyring, db = Keyring.from_settings(settings), open_database(settings, app)
    store = ShortLivedStore(_short_lived_backend(settings, db), keyring)
    renderer, outbox = Renderer(settings, keyring.request_secret), Outbox(db, keyring)
    outbox.transports |= {
        "mail": MailTransport(settings, renderer, clients),
        "sms": SmsTransport(settings, renderer, clients, store, keyring.request_secret),
        "webhook": WebhookTransport(settings.webhooks),
    }
    return Core(settings, clients, db, store, keyring, outbox, renderer, Hasher(settings.passwords), plugins)


def _short_lived_backend(settings: Settings, db: Database) -> Backend:
    if not settings.redis_url:
        return SqlBackend(db)
    from authserver.storage.redis_store import RedisBackend  # Imported late, because few servers use Redis.

    return RedisBackend(settings.redis_url)
