"""What each user has allowed each client, and the apps that this connects them to."""

import time
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from authserver.accounts import events, users
from authserver.accounts.core import Caller, Core
from authserver.accounts.revocation import OWN_CLIENT_ID
from authserver.oauth import registered_clients
from authserver.storage.database import upsert
from authserver.storage.prepared import Prepared
from authserver.storage.tables import consents, grants, user_secrets

_GIVEN = Prepared(
    sa.select(consents.c.scope).where(
        consents.c.user_id == sa.bindparam("user_id"), consents.c.client_id == sa.bindparam("client_id")
    )
)


def covers(core: Core, user_id: str, client_id: str, scopes: Sequence[str]) -> bool:
    rows = core.db.run(_GIVEN, user_id=user_id, client_id=client_id)
    return bool(rows) and set(scopes) <= set(rows[0][0].split())


def has_agreed(core: Core, user_id: str, client_id: str) -> bool:
    return covers(core, user_id, client_id, ())


def remember(core: Core, caller: Caller, user_id: str, client_id: str, scopes: Sequence[str]) -> None:
    key = {"user_id": user_id, "client_id": client_id}
    with core.db.write() as tx:
        users.locked(tx, user_id)
        together = sorted({*scopes, *(tx.scalar(_GIVEN.statement, key) or "").split()})
        values = {"scope": " ".join(together), "updated_at": int(time.time())}
        tx.execute(
            upsert(tx, consents).values(key | values).on_conflict_do_update(index_elements=list(key), set_=values)
        )
        registered_clients.mark_used(tx, client_id)
        events.record(core, tx, caller, "consent_given", user_id, client_id=client_id, scope=" ".join(scopes))


def connected_apps(core: Core, user_id: str) -> list[dict[str, Any]]:
    """Every client that has the user's consent, a live grant or a user secret."""
    sources = sa.union_all(
        sa.select(*consents.c["client_id", "scope", "updated_at"]).where(consents.c.user_id == user_id),
        sa.select(*grants.c["client_id", "scope", "created_at"]).where(
            grants.c.user_id == user_id, grants.c.expires_at > int(time.time()), grants.c.client_id != OWN_CLIENT_ID
        ),
        sa.select(user_secrets.c.client_id, sa.literal(""), user_secrets.c.created_at).where(
            user_secrets.c.user_id == user_id
        ),
    )
    apps: dict[str, dict[str, Any]] = {}
    with core.db.read() as connection:
        for client_id, scope, moment in connection.execute(sources):
            app = apps.setdefault(client_id, {"client_id": client_id, "scopes": [], "used_at": 0})
            app |= {"scopes": sorted({*app["scopes"], *scope.split()}), "used_at": max(app["used_at"], moment)}
    return list(apps.values())


def disconnect(core: Core, caller: Caller, user_id: str, client_id: str) -> None:
    with core.db.write() as tx:
        deletions = [
            tx.execute(table.delete().where(table.c.user_id == user_id, table.c.client_id == client_id)).rowcount
            for table in (consents, grants, user_secrets)
        ]
        if any(deletions):
            events.record(core, tx, caller, "consent_revoked", user_id, client_id=client_id)
