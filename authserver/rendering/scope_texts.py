"""What the consent dialog says of each scope."""

from collections.abc import Callable, Iterable, Mapping

from authserver.rendering.locales import N_

_BUILT_IN = {
    "openid": N_("Know who you are"),
    "profile": N_("See your name and profile"),
    "email": N_("See your email address"),
    "phone": N_("See your mobile number"),
    "address": N_("See your postal address"),
    "groups": N_("See the groups you belong to"),
    "offline_access": N_("Keep this access while you are away"),
}


def describe(scopes: Iterable[str], own: Mapping[str, str], translate: Callable[[str], str]) -> dict[str, str]:
    """`own` holds the descriptions from clients.yaml. An admin's catalogue can translate those too."""
    return {scope: translate(own.get(scope) or _BUILT_IN.get(scope, scope)) for scope in scopes}
