"""Which scopes and resources a request gets."""

from collections.abc import Sequence

from authserver.config.client import Client
from authserver.config.protocol_settings import ADMIN_SCOPE
from authserver.oauth.errors import ProtocolError, invalid_grant
from authserver.oauth.request import Parameters


def requested(parameters: Parameters, client: Client, *, for_user: bool) -> list[str]:
    """`admin` is for a client's own token only, so no user can be talked into granting it."""
    allowed = [scope for scope in client.scopes if not (for_user and scope == ADMIN_SCOPE)]
    if not parameters.words("scope") and client.default_scopes is not None:
        return [scope for scope in client.default_scopes if scope in allowed]
    return narrowed(parameters, allowed)


def narrowed(parameters: Parameters, allowed: Sequence[str]) -> list[str]:
    wanted = parameters.words("scope")
    for scope in wanted:
        if scope not in allowed:
            raise ProtocolError("invalid_scope", f"Leave out the scope {scope}: this request may not ask for it.")
    return wanted or list(allowed)


def still_allowed(scopes: Sequence[str], client: Client) -> list[str]:
    """A scope that leaves the client's entry leaves its tokens too."""
    return [scope for scope in scopes if scope in client.scopes]


def audience(parameters: Parameters, client: Client, authorized: Sequence[str]) -> list[str]:
    """RFC 8707 §2.2: the authorization's resources or some of them, as far as the client's entry still lists them."""
    if not authorized:
        return resources(parameters, client.resources)
    if left := [resource for resource in authorized if resource in client.resources]:
        return resources(parameters, left) or left
    raise invalid_grant("This client may no longer use the authorized resources. Start the sign-in again.")


def resources(parameters: Parameters, allowed: Sequence[str]) -> list[str]:
    """RFC 8707 §2."""
    wanted = parameters.all("resource")
    for resource in wanted:
        if resource not in allowed:
            raise ProtocolError("invalid_target", f"Leave out the resource {resource}, or list it for this client.")
    return wanted
