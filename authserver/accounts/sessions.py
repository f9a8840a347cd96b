"""Browser sessions. `start` is the only way to get one, and it asks for the second factor."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection

from authserver.accounts import access_rules, errors, events, mapped_groups, profiles, revocation, users
from authserver.accounts.access_rules import MULTI_FACTOR
from authserver.accounts.core import Caller, Core
from authserver.accounts.users import User
from authserver.config.client import Client
from authserver.storage.keyring import new_id, new_secret
from authserver.storage.prepared import Prepared
from authserver.storage.tables import grants, sessions

FEDERATED = "fed"
MAX_USER_AGENT = 300


@dataclass(frozen=True)
class Proof:
    """What someone has shown of being this user. `methods` are RFC 8176 values."""

    user_id: str
    epoch: int
    methods: Sequence[str]
    upstream_auth_time: int | None = None
    # Those that an upstream provider gives. The user joins them when the session starts, after any second factor.
    groups: Sequence[str] = ()
    # The sign-in ends a sign-up, or follows a change that the owner has been told of. So it is no news to them.
    skips_notice: bool = False

    def plus(self, *methods: str) -> "Proof":
        return replace(self, methods=list(dict.fromkeys([*self.methods, *methods, MULTI_FACTOR])))


@dataclass(frozen=True)
class Session:
    id: str
    user: User
    methods: Sequence[str]
    signed_in_ms: int
    upstream_auth_time: int | None = None

    @property
    def is_upstream_only(self) -> bool:
        """The user has shown nothing here, and the provider may have let them through without a question."""
        return list(self.methods) == [FEDERATED]

    @property
    def authenticated_ms(self) -> int | None:
        """When the user last showed a credential. None if only a provider knows, and it has not said."""
        if not self.is_upstream_only:
            return self.signed_in_ms
        return None if self.upstream_auth_time is None else min(self.upstream_auth_time * 1000, self.signed_in_ms)

    @property
    def auth_time(self) -> int | None:
        return None if (known := self.authenticated_ms) is None else known // 1000

    @property
    def is_multi_factor(self) -> bool:
        return MULTI_FACTOR in self.methods


_LIVE = users.select_live(sessions, *sessions.c["id", "methods", "signed_in_ms", "upstream_auth_time"])
_CURRENT = Prepared(_LIVE.where(sessions.c.token_hash == sa.bindparam("token_hash")))


def proven_user(core: Core, tx: Connection, proof: Proof, client: Client | None = None) -> User:
    """Lock the user, and refuse a proof that is outdated or not enough. A pending user passes, for the mobile API."""
    if not (user := users.locked_or_none(tx, proof.user_id)):
        raise errors.SigninExpired
    refusal = access_rules.refusal(core, client, user, proof.methods)
    if refusal and not isinstance(refusal, errors.AccountNotVerified):
        raise refusal
    if user.epoch != proof.epoch:
        raise errors.SigninExpired
    if access_rules.skips_own_factor(tx, user.id, proof.methods):
        raise errors.SecondFactorRequired
    return user


def start(
    core: Core, caller: Caller, proof: Proof, *, persistent: bool, previous: Session | None
) -> tuple[Session, str]:
    """The session and its cookie's value, which is new at every sign-in."""
    token, now = new_secret(), time.time()
    lifetimes = core.settings.sessions
    values: dict[str, Any] = {
        "token_hash": core.keyring.digest("session", token),
        "epoch": proof.epoch,
        "methods": " ".join(proof.methods),
        "persistent": persistent,
        "address": caller.address,
        "user_agent": profiles.one_line(caller.user_agent)[:MAX_USER_AGENT],
        "signed_in_ms": int(now * 1000),
        "upstream_auth_time": proof.upstream_auth_time,
        "expires_at": int(now) + (lifetimes.persistent_seconds if persistent else lifetimes.lifetime_seconds),
    }
    with core.db.write() as tx:
        user = proven_user(core, tx, proof)
        if refusal := access_rules.refusal(core, None, user, proof.methods):
            raise refusal
        user = mapped_groups.join(core, tx, caller, user, proof.groups)
        # Signing in again keeps the id that clients know as `sid`.
        session_id = previous.id if previous else ""
        again = sessions.update().where(sessions.c.id == session_id, sessions.c.user_id == user.id)
        if not tx.execute(again.values(values)).rowcount:
            if previous:
                revocation.end_sessions(core, tx, previous.user.id, sessions.c.id == previous.id)
            session_id = new_id()
            tx.execute(sessions.insert(), {"id": session_id, "user_id": user.id, **values})
        elif core.clients.current.sites_by_origin:
            _move_end_of_app_cookies(tx, user.id, session_id, values["expires_at"])
        events.record(core, tx, caller, "signed_in", user.id, methods=list(proof.methods))
    return Session(session_id, user, proof.methods, values["signed_in_ms"], proof.upstream_auth_time), token


def _move_end_of_app_cookies(tx: Connection, user_id: str, session_id: str, expires_at: int) -> None:
    """A forward-auth cookie's grant lasts as long as its session. No other grant is spent without a rotation."""
    of_session = (grants.c.user_id == user_id) & (grants.c.session_id == session_id)
    is_cookie = (grants.c.generation == 1) & (grants.c.rotations == "")
    tx.execute(grants.update().where(of_session, is_cookie).values(expires_at=expires_at))


def current(core: Core, token: str) -> Session | None:
    for token_hash in core.keyring.digests("session", token):
        if rows := core.db.run(_CURRENT, token_hash=token_hash, now=int(time.time())):
            session_id, methods, *times = rows[0][len(users.COLUMNS) :]
            session = Session(session_id, users.from_rows(rows), methods.split(), *times)
            return None if access_rules.refusal(core, None, session.user, session.methods) else session
    return None


def is_fresh(core: Core, session: Session) -> bool:
    return session.auth_time is not None and time.time() - session.auth_time <= core.settings.sessions.fresh_seconds


def of_user(core: Core, user_id: str) -> list[dict[str, Any]]:
    query = sa.select(sessions).where(sessions.c.user_id == user_id, sessions.c.expires_at > int(time.time()))
    with core.db.read() as connection:
        return [
            {
                "id": row.id,
                "methods": row.methods.split(),
                "address": row.address,
                "user_agent": row.user_agent,
                "signed_in_at": row.signed_in_ms // 1000,
                "expires_at": row.expires_at,
            }
            for row in connection.execute(query.order_by(sessions.c.signed_in_ms.desc()))
        ]


def end(core: Core, caller: Caller, user_id: str, session_id: str | None = None) -> bool:
    """End one session of the user, or all of them."""
    with core.db.write() as tx:
        ended = revocation.end_sessions(core, tx, user_id, *([sessions.c.id == session_id] if session_id else []))
        if ended:
            events.record(core, tx, caller, "signed_out", user_id)
    return bool(ended)
