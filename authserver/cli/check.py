"""`authserver check`"""

from collections.abc import Callable, Iterator
from functools import partial
from urllib.parse import urlsplit

import click

from authserver.accounts.context import Core
from authserver.accounts.errors import AccountError
from authserver.accounts.upstream_client import UpstreamClient
from authserver.cli import context
from authserver.config.clients_file import load_clients
from authserver.config.errors import ConfigError
from authserver.config.settings import load_settings
from authserver.config.urls import is_loopback
from authserver.messaging import mail
from authserver.messaging.outbox import TryLater
from authserver.oauth.provider import Provider
from authserver.outbound import RequestFailed
from authserver.rendering import review
from authserver.storage import schema
from authserver.storage.outages import StoreUnavailable


@click.command()
def check() -> None:
    """Validate settings, clients, templates and services. Exits with 1 on a fault."""
    provider = context.provider(load_settings(), prepare=False)
    click.echo("ok       settings")
    faults = 0
    for name, probe in _probes(provider):
        try:
            probe()
            click.echo(f"ok       {name}")
        except (ConfigError, StoreUnavailable, TryLater, RequestFailed, AccountError) as error:
            faults += 1
            click.echo("\n".join(f"FAULT    {name}: {line}" for line in str(error).splitlines()))
    for warning in _warnings(provider.core):
        click.echo(f"warning  {warning}")
    if faults:
        raise SystemExit(1)


def _probes(provider: Provider) -> Iterator[tuple[str, Callable[[], object]]]:
    core, settings = provider.core, provider.core.settings
    if settings.clients_file.exists() or settings.clients_file.name != "clients.yaml":
        yield "clients", partial(load_clients, settings.clients_file)
    yield "templates", partial(review.check, settings, core.renderer, core.clients.current.clients)
    yield "database", partial(_check_database, provider)
    if settings.redis_url:
        yield "Redis", partial(core.store.count, "readiness")
    if settings.mail.url:
        yield "mail server", partial(_check_mail, settings.mail.url)
    for name in settings.upstreams:
        yield f"upstream {name}", UpstreamClient(core, name).discover


def _check_database(provider: Provider) -> None:
    if schema.current_revision(provider.core.db) == schema.known_revisions()[-1]:
        provider.keys.key_set()  # Fails under a wrong secret_key.


def _check_mail(url: str) -> None:
    with mail.connect(url) as smtp:
        smtp.noop()


def _warnings(core: Core) -> Iterator[str]:
    settings = core.settings
    if not core.clients.current.clients:
        yield f"{settings.clients_file} lists no clients; add one with `authserver clients add`"
    if not settings.mail.url:
        yield f"mail.url is unset, so mail is saved in {settings.data_dir / 'mail'} and reaches no one"
    if settings.sms.url and not settings.sms.allowed_countries:
        yield "sms.allowed_countries is unset, so anyone can have SMS sent to any country at your cost"
    if settings.is_https and not settings.trusted_proxies:
        yield "trusted_proxies is 0, so all visitors behind your proxy share one address's rate limits"
    if not core.db.is_sqlite and not settings.secret_key:
        yield "secret_key is unset; several machines need the same one"
    if not settings.rate_limits.enabled or settings.passwords.bcrypt_cost < 10:
        yield "rate_limits.enabled or passwords.bcrypt_cost is lowered, which suits tests only"
    for client in core.clients.current.clients:
        if any(uri.scheme == "http" and not is_loopback(uri.hostname) for uri in map(urlsplit, client.redirect_uris)):
            yield f"the client {client.client_id} has a plain http redirect URI, on which codes can be read"
