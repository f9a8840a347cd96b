"""Clients that registered themselves, and live in the database."""

import re
import time
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection

from authserver.accounts import events
from authserver.accounts.core import Caller, Core
from authserver.config.client import Client
from authserver.oauth import removed_clients
from authserver.storage.keyring import new_id
from authserver.storage.tables import registered_clients

_ID = re.compile(r"dyn-[\w-]{22}", re.ASCII)

# All that a stranger may say about itself. Any other key is ignored (RFC 7591 §2), the trust keys among them.
SETTABLE = (
    "client_name",
    "client_uri",
    "redirect_uris",
    "post_logout_redirect_uris",
    "backchannel_logout_uri",
    "grant_types",
    "response_types",
    "scope",
    "token_endpoint_auth_method",
    "jwks",
    "jwks_uri",
    "id_token_signed_response_alg",
    "require_pushed_authorization_requests",
    "require_signed_request_object",
    "dpop_bound_access_tokens",
)


class RegisteredClient(Client):
    # It is deleted then, unless it is used first.
    expires_at: int | None = None

    @property
    def is_verified(self) -> bool:
        return False

    @property
    def resets_by_redirect(self) -> bool:
        return False


def is_stranger(core: Core, client: Client) -> bool:
    """Whether anyone could have registered it. Registration that is off now may have been open before."""
    return not client.is_verified and core.settings.registration.mode != "token"


def new_client_id() -> str:
    return f"dyn-{new_id()}"


def build(
    core: Core, client_id: str, metadata: dict[str, Any], secret_hash: str | None, expires_at: int | None = None
) -> RegisteredClient:
    """What the settings allow now bounds what was registered then."""
    allowed = core.settings.registration
    entry = {key: metadata[key] for key in SETTABLE if key in metadata}
    entry |= {"client_id": client_id} | ({"client_secret_hash": secret_hash} if secret_hash else {})
    client = RegisteredClient.model_validate(entry)
    grants = tuple(grant for grant in client.grant_types if grant in allowed.grant_types)
    response_types = (kind for kind in client.response_types if kind == "code" or "implicit" in grants)
    bounds = {
        "scopes": tuple(scope for scope in client.scopes if scope in allowed.scopes),
        "grant_types": grants,
        "response_types": tuple(kind for kind in response_types if kind != "code_and_token"),
        "resources": allowed.resources,
        "expires_at": expires_at,
    }
    return client.model_copy(update=bounds)


def row_of(core: Core, client_id: str) -> sa.Row[Any] | None:
    if not _ID.fullmatch(client_id):
        return None
    with core.db.read() as connection:
        return connection.execute(_live().where(registered_clients.c.id == client_id)).first()


def find(core: Core, client_id: str) -> RegisteredClient | None:
    row = row_of(core, client_id)
    return build(core, row.id, row.metadata, row.secret_hash, row.expires_at) if row else None


def every(core: Core) -> list[RegisteredClient]:
    with core.db.read() as connection:
        rows = connection.execute(_live().order_by(registered_clients.c.created_at)).all()
    return [build(core, row.id, row.metadata, row.secret_hash, row.expires_at) for row in rows]


def mark_used(tx: Connection, client_id: str) -> None:
    """A user has agreed to it, or it has got a token for itself. It no longer expires."""
    if _ID.fullmatch(client_id):
        tx.execute(registered_clients.update().where(registered_clients.c.id == client_id).values(expires_at=None))


def delete(core: Core, caller: Caller, client_id: str) -> bool:
    deletion = registered_clients.delete().where(registered_clients.c.id == client_id)
    with core.db.write() as tx:
        if not (row := tx.execute(deletion.returning(registered_clients.c.expires_at)).first()):
            return False
        events.record(core, tx, caller, "client_deleted", None, client_id=client_id)
    # An unused one was given nothing, and anyone can have one, so it must not set off the search.
    if row.expires_at is None:
        removed_clients.end_access(core, client_id)
    return True


def _live() -> sa.Select[Any]:
    expires_at = registered_clients.c.expires_at
    return sa.select(registered_clients).where(expires_at.is_(None) | (expires_at > int(time.time())))
