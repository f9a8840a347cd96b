"""Whether strangers can sign up, and which apps they would then get into."""

from collections.abc import Iterator

from authserver.config.client import Client
from authserver.config.clients_file import ClientList
from authserver.config.errors import ConfigError
from authserver.config.protocol_settings import DEVICE_CODE
from authserver.config.settings import Settings

REMEDY = "add the line `allowed_groups: [GROUP]` or `open_to_all: true`"


def signs_users_in(client: Client) -> bool:
    """Whether it sends users to our pages. A resource server has the default grant types too, but no redirect URI."""
    redirects = bool(client.redirect_uris) and not {"authorization_code", "implicit"}.isdisjoint(client.grant_types)
    return redirects or bool(client.protects) or DEVICE_CODE in client.grant_types


def ways_to_sign_up(settings: Settings, listed: ClientList) -> Iterator[str]:
    """Any one of these is enough, because an account that was made through one client works with all."""
    if settings.signup.flow != "closed":
        yield "signup.flow is not closed"
        return
    yield from listed.ways_to_sign_up
    for name, provider in settings.upstreams.items():
        if provider.signs_up_strangers:
            yield f"the upstream {name} has allow_signup for a public mail domain"


def admits_no_one(settings: Settings, listed: ClientList, client: Client) -> bool:
    """An app behind forward auth has no check of its own, so it opens to strangers only if its entry says so."""
    return bool(client.protects) and not client.says_who_may_use and any(ways_to_sign_up(settings, listed))


def why_no_one(settings: Settings, listed: ClientList) -> str:
    """The reason for `admits_no_one`, as a clause."""
    return f"it is behind forward auth and anyone can sign up ({'; '.join(ways_to_sign_up(settings, listed))})"


def fault(settings: Settings, listed: ClientList, client: Client) -> str | None:
    """What to tell an admin about a client that admits no one."""
    if not admits_no_one(settings, listed, client):
        return None
    return f"{client.client_id} admits no one, because {why_no_one(settings, listed)}; {REMEDY} to its entry"


def faults(settings: Settings, listed: ClientList) -> list[str]:
    return [text for client in listed.clients if (text := fault(settings, listed, client))]


def refuse_faults(settings: Settings, listed: ClientList) -> None:
    if found := faults(settings, listed):
        raise ConfigError("\n".join(found))


def warnings(settings: Settings, listed: ClientList) -> Iterator[str]:
    for_users = (client for client in listed.clients if signs_users_in(client) or client.mobile_api)
    unlimited = [client.client_id for client in for_users if not (client.says_who_may_use or client.protects)]
    if unlimited and (ways := list(ways_to_sign_up(settings, listed))):
        yield (
            f"anyone can sign up ({'; '.join(ways)}) and then use {', '.join(unlimited)}; "
            "give each allowed_groups, or `open_to_all: true` if it is meant for the public"
        )
