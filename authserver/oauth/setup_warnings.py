"""What is valid in a configuration but probably not meant. `authserver check` and the console show it."""

from collections.abc import Iterable, Iterator
from urllib.parse import urlsplit

from authserver.accounts.core import Core
from authserver.config import open_signup
from authserver.config.urls import is_loopback
from authserver.oauth import client_claims


def of_server(core: Core) -> Iterator[str]:
    for client in core.clients.current.clients:
        yield from client_claims.warnings(core.settings, client)
    settings = core.settings
    yield from open_signup.warnings(settings, core.clients.current)
    if not settings.can_send_mail:
        yield "mail.url is unset, so mail is off: no one can sign up, reset a password or get a security notice by mail"
    elif not settings.mail.url:
        yield f"mail.url is unset, so mail is saved in {settings.data_dir / 'mail'} and reaches no one"
    if settings.sms.url and not settings.sms.allowed_countries:
        yield "sms.allowed_countries is unset, so anyone can have SMS sent to any country at your cost"
    if settings.is_https and "trusted_proxies" in settings.model_fields_set and not settings.trusted_proxies:
        yield "trusted_proxies is 0, so all visitors behind your proxy share one address's rate limits"
    if not core.db.is_sqlite and not settings.secret_key:
        yield "secret_key is unset; several machines need the same one"
    if not settings.rate_limits.enabled or settings.passwords.bcrypt_cost < 10:
        yield "rate_limits.enabled or passwords.bcrypt_cost is lowered, which suits tests only"
    for client in core.clients.current.clients:
        if _has_plain_http(client.redirect_uris):
            yield f"the client {client.client_id} has a plain http redirect URI, on which codes can be read"
        if _has_plain_http(client.protects):
            yield f"the client {client.client_id} protects a plain http address, on which its cookie can be read"


def _has_plain_http(urls: Iterable[str]) -> bool:
    return any(url.scheme == "http" and not is_loopback(url.hostname) for url in map(urlsplit, urls))
