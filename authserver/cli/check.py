"""`authserver check`"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import click

from authserver.accounts import events
from authserver.accounts.upstream import kinds
from authserver.cli import check_delivery, check_sign_in, check_stores, context
from authserver.config import open_signup, proxy_count
from authserver.config.clients_file import ClientList, load_clients
from authserver.config.errors import ConfigError, suggestion
from authserver.config.protocol_settings import GRANT_TYPES
from authserver.config.settings import Settings, config_path, load_settings
from authserver.messaging.outbox import TryLater, Undeliverable
from authserver.oauth import setup_warnings
from authserver.oauth.provider import Provider
from authserver.outbound import RequestFailed
from authserver.rendering import review

Result = TypeVar("Result")


@click.command()
@click.option("--send-mail", metavar="ADDRESS", help="Also send a test mail to this address.")
@click.option("--send-sms", metavar="NUMBER", help="Also send a test SMS to this number.")
def check(send_mail: str | None, send_sms: str | None) -> None:
    """Validate settings, clients, templates and services, and try a sign-in. Exits with 1 on a fault."""
    report = _Report()
    settings = report.run("settings", _checked_settings)
    if settings is None:
        raise SystemExit(1)
    has_clients = report.run("clients", partial(_checked_clients, settings)) is not None
    # The rest can be checked without the clients.
    usable = settings if has_clients else settings.model_copy(update={"clients_file": settings.data_dir / "none"})
    step = "start-up" if has_clients else "start-up, apart from the clients"
    provider = report.run(step, partial(context.provider, usable, prepare=False))
    if provider is None:
        raise SystemExit(1)
    for name, probe in (*_probes(provider), *check_delivery.probes(provider.core, send_mail, send_sms)):
        report.run(name, probe)
    if has_clients and not provider.core.clients.current.clients:
        click.echo(f"warning  {settings.clients_file} lists no clients; add one with `authserver clients add`")
    for warning in (*setup_warnings.of_server(provider.core), *check_delivery.warnings(provider.core)):
        click.echo(f"warning  {warning}")
    for name, upstream in settings.upstreams.items():
        if better := upstream.better_type:
            click.echo(f"warning  upstream {name} needs `type: {better}`, which has the rules for that provider")
    if report.has_faults:
        raise SystemExit(1)


class _Report:
    has_faults = False

    def run(self, name: str, probe: Callable[[], Result]) -> Result | None:
        try:
            result = probe()
        except (*context.FAULTS, TryLater, Undeliverable, RequestFailed) as error:
            self.has_faults = True
            click.echo("\n".join(f"FAULT    {name}: {line}" for line in context.describe(error).splitlines()))
            return None
        click.echo(f"ok       {name}")
        return result


def _checked_settings() -> Settings:
    settings = load_settings()
    for event in (event for webhook in settings.webhooks for event in webhook.events):
        if event not in events.NAMES:
            raise ConfigError(f"webhooks.events: unknown event '{event}'; {suggestion(event, events.NAMES)}")
    return settings


def _checked_clients(settings: Settings) -> ClientList:
    """Only the default file may be absent."""
    is_wanted = settings.clients_file.exists() or settings.clients_file != config_path().absolute().with_name(
        "clients.yaml"
    )
    return load_clients(settings.clients_file, has_plugins=bool(settings.plugins)) if is_wanted else ClientList()


def _probes(provider: Provider) -> Iterator[tuple[str, Callable[[], object]]]:
    core, settings = provider.core, provider.core.settings
    if settings.is_https:
        yield "proxy", partial(proxy_count.require, settings)
    if any(client.protects for client in core.clients.current.clients):
        yield "forward auth", partial(open_signup.refuse_faults, settings, core.clients.current)
    yield "templates", partial(review.check, settings, core.renderer, core.clients.current.clients)
    yield from check_stores.probes(provider)
    yield "sign-in", partial(check_sign_in.probe, settings)
    if settings.plugins:
        yield "plugins", partial(_check_grant_types, provider)
    for name in settings.upstreams:
        yield f"upstream {name}", kinds.client_for(core, name).check


def _check_grant_types(provider: Provider) -> None:
    served = [*GRANT_TYPES, *provider.metadata["grant_types_supported"]]
    for client in provider.core.clients.current.clients:
        for name in (name for name in client.grant_types if name not in served):
            raise ConfigError(
                f"no plugin serves the grant type '{name}' of {client.client_id}; {suggestion(name, served)}"
            )
