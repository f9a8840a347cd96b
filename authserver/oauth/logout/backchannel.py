"""Tells clients, through the outbox, that a session has ended (OpenID Connect Back-Channel Logout)."""

import time
from collections.abc import Sequence
from functools import partial

from authlib.oidc.backchannel import create_logout_token
from sqlalchemy import Connection

from authserver import outbound
from authserver.accounts.core import Core
from authserver.accounts.sessions import Session
from authserver.config.client import Client
from authserver.messaging.outbox import Message
from authserver.messaging.webhooks import expect_success
from authserver.oauth.provider import Provider
from authserver.storage.database import upsert
from authserver.storage.tables import session_clients


def register(provider: Provider) -> None:
    provider.core.session_listeners.append(partial(_queue, provider.core))
    provider.core.outbox.transports["logout"] = partial(_deliver, provider)
    provider.metadata |= {"backchannel_logout_supported": True, "backchannel_logout_session_supported": True}


def note(core: Core, session: Session, client: Client) -> None:
    """Remember to tell this client when the session ends."""
    if client.backchannel_logout_uri:
        lifetimes = core.settings.sessions
        expiry = {"expires_at": int(time.time()) + max(lifetimes.lifetime_seconds, lifetimes.persistent_seconds)}
        row = {"id": f"{session.id} {client.client_id}", "session_id": session.id, "client_id": client.client_id}
        with core.db.write() as tx:
            insert = upsert(tx, session_clients).values(row | expiry)
            tx.execute(insert.on_conflict_do_update(index_elements=["id"], set_=expiry))


def _queue(core: Core, tx: Connection, user_id: str, session_ids: Sequence[str]) -> None:
    ended = session_clients.delete().where(session_clients.c.session_id.in_(session_ids))
    for row in tx.execute(ended.returning(session_clients)).all():
        core.outbox.add(tx, "logout", {"to": row.client_id, "sub": user_id, "sid": row.session_id})


def _deliver(provider: Provider, message: Message) -> None:
    client = provider.query_client(message.payload["to"])
    if not client or not (url := client.backchannel_logout_uri):
        return
    # Signed now and not when queued, so that a late delivery is still valid.
    issuer, algorithm, payload = provider.core.settings.issuer, client.id_token_signed_response_alg, message.payload
    key = provider.resolve_signing_key(algorithm)
    token = create_logout_token(issuer, client.client_id, key, algorithm, sub=payload["sub"], sid=payload["sid"])
    send = outbound.send if client.is_verified else outbound.send_public
    expect_success(lambda: send("POST", url, data={"logout_token": token}))
