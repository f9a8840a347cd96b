"""How a pending user signed up. It outlives their links, so that asking for a new link changes nothing about it."""

import time
from typing import Literal, NamedTuple

import sqlalchemy as sa
from sqlalchemy import Connection

from authserver.accounts.core import Caller, Core
from authserver.storage.tables import signups

Flow = Literal["form", "mobile"]


class Origin(NamedTuple):
    flow: Flow
    client_id: str | None
    browser_hash: str | None
    created_at: int

    def is_browser_of(self, core: Core, caller: Caller) -> bool:
        """That browser typed the password."""
        return self.browser_hash in core.keyring.digests("sign-up browser", caller.browser)


def record(core: Core, tx: Connection, caller: Caller, user_id: str, flow: Flow) -> None:
    browser_hash = core.keyring.digest("sign-up browser", caller.browser) if caller.browser else None
    forget(tx, user_id)
    origin = Origin(flow, caller.client_id, browser_hash, int(time.time()))
    tx.execute(signups.insert(), {"user_id": user_id, **origin._asdict()})


def read(connection: Connection, user_id: str) -> Origin | None:
    row = connection.execute(sa.select(*signups.c[Origin._fields]).where(signups.c.user_id == user_id)).first()
    return Origin(*row) if row else None


def forget(tx: Connection, user_id: str) -> None:
    tx.execute(signups.delete().where(signups.c.user_id == user_id))
