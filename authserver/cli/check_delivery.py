"""The part of `authserver check` that tries mail, SMS and the trust store. It sends nothing unless it is asked to."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import click

from authserver import outbound, trust_store
from authserver.accounts import addresses
from authserver.accounts.core import Core
from authserver.config.errors import ConfigError
from authserver.messaging import mail, sms, sms_text, twilio
from authserver.messaging.outbox import TryLater
from authserver.messaging.smtp import MailServer, RelayRefused
from authserver.rendering.contract import TEMPLATES, Sms
from authserver.rendering.samples import sample
from authserver.storage.keyring import new_secret

# A mail server that takes this recipient relays for us. RFC 2606 reserves the domain.
_OUTSIDER = "postmaster@example.org"


def probes(core: Core, mail_to: str | None, sms_to: str | None) -> Iterator[tuple[str, Callable[[], object]]]:
    settings = core.settings
    if faults := trust_store.faults():
        yield "trust store", partial(_refuse, "\n".join(faults))
    if settings.mail.url:
        yield "mail server", partial(_check_mail, core)
    if mail_to:
        yield "test mail", partial(_send_mail, core, mail_to)
    if settings.sms.url:
        yield "SMS gateway", partial(_check_gateway, core)
    if sms_to:
        yield "test SMS", partial(_send_sms, core, sms_to)


def warnings(core: Core) -> Iterator[str]:
    settings = core.settings
    secrets = [("sms.secret", settings.sms.secret), ("templates.secret", settings.templates.secret)]
    for name, secret in (*secrets, *(("webhooks.secret", webhook.secret) for webhook in settings.webhooks)):
        if secret and secret.startswith(outbound.WEBHOOK_SECRET_PREFIX) and not outbound.decoded_secret(secret):
            yield f"{name} starts with whsec_, but the rest is not base64, so Standard Webhooks libraries refuse it"
    if settings.mail.oauth.is_set and not settings.mail.url:
        yield "mail.oauth is not used, because mail.url is unset"
    if settings.sms.url:
        yield from _long_texts(core)
    if not settings.can_send_sms:
        yield "sms.url is unset, so SMS is off: no one can confirm a mobile number, or reset a password with one"
        if settings.signup.require_mobile:
            yield "signup.require_mobile asks for a number that cannot be confirmed; set sms.url, or turn it off"


def _refuse(reason: str) -> None:
    raise ConfigError(reason)


def _check_mail(core: Core) -> None:
    settings = core.settings
    server = MailServer(settings, mail.TIMEOUT_SECONDS)
    usual = mail.sender_of(settings).addr_spec
    try:
        server.rehearse(usual, to := _OUTSIDER)
    except RelayRefused as refusal:
        # That is enough for a company whose users all have their addresses there.
        server.rehearse(usual, to := usual)
        click.echo(f"warning  mail goes only to the mail server's own domains, because {refusal}")
    senders = {
        mail.sender_of(settings, client.mail_sender).addr_spec: client.client_id
        for client in core.clients.current.clients
    }
    for sender in sorted(senders.keys() - {usual}):
        try:
            server.rehearse(sender, to)
        except TryLater as refusal:
            reason = str(refusal).replace("mail.sender", "mail_sender")
            raise ConfigError(f"for the client {senders[sender]}, {reason}") from None


def _send_mail(core: Core, to: str) -> None:
    if not core.settings.mail.url:
        raise ConfigError("mail.url is unset, so no mail can be sent")
    mail.send_test(core.outbox, core.settings, addresses.email(to).key)


def _check_gateway(core: Core) -> None:
    settings = core.settings.sms
    try:
        if not str(settings.url).startswith("twilio:"):
            outbound.send("OPTIONS", str(settings.url))  # Any answer will do: a webhook has no way to rehearse.
        elif not twilio.accepts_credentials(settings):
            click.echo("warning  Twilio's API key may not list messages, so only `check --send-sms` can try it")
    except outbound.RequestFailed as error:
        raise ConfigError(f"sms.url cannot be reached: {error}") from None


def _send_sms(core: Core, to: str) -> None:
    if not core.settings.sms.url:
        raise ConfigError("sms.url is unset, so no SMS can be sent")
    number = addresses.mobile(to, core.settings.phone_region).key
    if not sms.is_allowed_country(core.settings.sms, number):
        raise ConfigError("the country is not in sms.allowed_countries")
    sms.send_test(core.settings, core.keyring.request_secret, number)


def _long_texts(core: Core) -> Iterator[str]:
    settings = core.settings
    links = {
        "recovery_code_sms": {"submit_url": settings.url("/recover/reset", token=new_secret())},
        "validation_code_sms": {"url": settings.url(settings.verification.url, spToken=new_secret())},
        "recovery_unavailable_sms": {"url": settings.url("/account")},
        "security_notice_sms": {"url": settings.url("/recover"), "event": "second_factor_removed"},
    }
    if core.renderer.service_url(None):
        return
    for name, kind in TEMPLATES.items():
        if issubclass(kind, Sms):
            template: Any = sample(kind, **links.get(name, {}))
            for locale in sorted(core.renderer.locales.tags):
                if (count := sms_text.segments(sms_text.render(settings, core.renderer, template, None, [locale]))) > 1:
                    remedy = "a shorter issuer, branding.name or text of your own would cost less"
                    yield f"{name} takes {count} SMS segments in the language {locale}; {remedy}"
                    break
