"""What clients learn about a user (OpenID Connect Core §5)."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from authserver.accounts import profiles
from authserver.accounts.access_rules import MULTI_FACTOR
from authserver.accounts.addresses import EMAIL, MOBILE, USERNAME
from authserver.accounts.users import User
from authserver.config.client import Client
from authserver.oauth import client_claims
from authserver.oauth.token_families import GrantDetails

SINGLE_FACTOR_ACR = "urn:authserver:acr:single-factor"
MULTI_FACTOR_ACR = "urn:authserver:acr:multi-factor"
ACR_VALUES = (SINGLE_FACTOR_ACR, MULTI_FACTOR_ACR)

BY_SCOPE = {
    "profile": (*profiles.STANDARD_FIELDS, "preferred_username", "updated_at"),
    "email": ("email", "email_verified"),
    "phone": ("phone_number", "phone_number_verified"),
    "address": ("address",),
    "groups": ("groups",),
}
SCOPE_OF = {name: scope for scope, names in BY_SCOPE.items() for name in names}


def of_user(user: User, client: Client, scopes: Iterable[str], named: Iterable[str] = ()) -> dict[str, Any]:
    """The claims of these scopes, those named in the `claims` parameter, and the client's own."""
    return client_claims.applied(standard(user, scopes, named), client, user)


def standard(user: User, scopes: Iterable[str], named: Iterable[str] = ()) -> dict[str, Any]:
    wanted = _wanted(tuple(scopes), tuple(named))
    known: dict[str, Any] = {"sub": user.id, "updated_at": user.updated_at, "groups": user.groups}
    known |= profiles.as_claims(user.profile, wanted)
    for kind, name, flag in ((MOBILE, "phone_number", "phone_number_verified"), (EMAIL, "email", "email_verified")):
        identity = user.identity(kind) if name in wanted or flag in wanted else None
        if identity and (identity.verified or identity.signs_in):  # Any other may be another user's.
            known[name], known[flag] = identity.handle.key, identity.verified
            # Many apps fail without a user name. None looks like an address or a number, so these cannot collide.
            if name in wanted and identity.verified and identity.is_unique:
                known["preferred_username"] = identity.handle.key
    if identity := user.identity(USERNAME):
        known["preferred_username"] = identity.handle.key
    return {name: value for name, value in known.items() if name in wanted}


@lru_cache(maxsize=256)
def _wanted(scopes: tuple[str, ...], named: tuple[str, ...]) -> frozenset[str]:
    return frozenset(("sub", *named)).union(*(BY_SCOPE.get(scope, ()) for scope in scopes))


def of_sign_in(details: GrantDetails) -> dict[str, Any]:
    """When and how the user of a grant with these details signed in."""
    acr = MULTI_FACTOR_ACR if MULTI_FACTOR in details.methods else SINGLE_FACTOR_ACR
    when = {} if details.auth_time is None else {"auth_time": details.auth_time}
    return {**when, "amr": details.methods, "acr": details.acr or acr}


def named(details: GrantDetails, place: str, client: Client) -> list[str]:
    """The claims that the request asked to find in `place`, as far as the client may still have them."""
    if not details.claims:
        return []
    return [name for name in details.claims.get(place, ()) if SCOPE_OF[name] in client.scopes]
