"""Who holds which address, number or name.

The unique `claim` column says who signs in with an identity. Only proof makes that claim firm: an unverified
holder gives way at once if their account was never activated, and otherwise as soon as someone proves the
address. Until then that someone waits as the one contender, under the claim "?type:key". So does a sign-up with an
address that is already proven, which therefore looks like any other. What counts as proof is decided in ownership.py.
"""

import sqlalchemy as sa
from sqlalchemy import Connection

from authserver.accounts import errors, events, invitations, revocation, users
from authserver.accounts.access_rules import FACTOR_TABLES
from authserver.accounts.addresses import EMAIL, MOBILE, USERNAME, Handle
from authserver.accounts.core import Caller, Core
from authserver.accounts.users import Identity
from authserver.storage import tables
from authserver.storage.database import lock
from authserver.storage.tables import identities, one_time_codes

_IN_USE = {EMAIL: errors.EmailAddressInUse, MOBILE: errors.MobileNumberInUse, USERNAME: errors.UsernameInUse}


def in_use(handle: Handle) -> errors.InUse:
    return _IN_USE.get(handle.type, errors.IdentityInUse)()


def reserve(tx: Connection, *handles: Handle) -> None:
    """Take turns with others who want these identities. Call it before locking a user, to keep one lock order."""
    for handle in sorted(handles):
        lock(tx, str(handle))


def attach(
    core: Core, tx: Connection, caller: Caller, user_id: str, identity: Identity, *, hides_owner: bool = False
) -> bool:
    """Give the user this identity, or mark theirs verified. False if they are only its contender.

    With `hides_owner`, an unverified identity that someone else has proven is contended for and not refused.
    """
    handle, claim = identity.handle, None
    if identity.is_unique:
        reserve(tx, handle)
        holder = users.read_by_claim(tx, str(handle))
        is_owned = holder is not None and holder.has_verified(handle)
        if holder and is_owned:
            if holder.id == user_id:
                return True
            if identity.verified or not hides_owner:
                raise in_use(handle)
        rival = holder if holder and holder.id != user_id else None
        must_wait = is_owned or (rival is not None and rival.status != "pending" and not identity.verified)
        for loser in (users.read_by_claim(tx, f"?{handle}"), None if must_wait else rival):
            if not loser or loser.id == user_id:
                continue
            if identity.verified or loser.status == "pending":
                evict(core, tx, caller, loser.id, handle)
            else:  # An active account loses only its place in the queue to someone who has proven nothing.
                tx.execute(identities.update().where(_own(loser.id, handle)).values(claim=None))
        claim = f"?{handle}" if must_wait else str(handle)
    values = {"verified": identity.verified, "claim": claim, "label": identity.label, "link_only": identity.link_only}
    if not tx.execute(identities.update().where(_own(user_id, handle)).values(values)).rowcount:
        tx.execute(identities.insert(), {"user_id": user_id, "type": handle.type, "key": handle.key, **values})
    if claim and identity.verified and not identity.link_only:
        invitations.accept(core, tx, caller, user_id, handle)
    return claim != f"?{handle}"


def mark_proven(core: Core, tx: Connection, caller: Caller, user_id: str, handle: Handle) -> None:
    tx.execute(identities.update().where(_own(user_id, handle)).values(link_only=False))
    invitations.accept(core, tx, caller, user_id, handle)


def detach(tx: Connection, user_id: str, handle: Handle) -> None:
    """The codes sent to it go with it."""
    tx.execute(identities.delete().where(_own(user_id, handle)))
    sent = (one_time_codes.c.user_id == user_id) & (one_time_codes.c.recipient == str(handle))
    tx.execute(one_time_codes.delete().where(sent))


def _own(user_id: str, handle: Handle) -> sa.ColumnElement[bool]:
    return (identities.c.user_id == user_id) & (identities.c.type == handle.type) & (identities.c.key == handle.key)


def evict(core: Core, tx: Connection, caller: Caller, user_id: str, handle: Handle) -> None:
    """Take the identity from someone who has not proven it."""
    user = users.locked(tx, user_id)
    others = [identity for identity in user.identities if identity.handle != handle]
    if user.status == "pending" and not any(other.is_unique for other in user.reachable if other.handle != handle):
        tx.execute(tables.users.delete().where(tables.users.c.id == user.id))
        events.record(core, tx, caller, "user_deleted", user.id, reason="signup_replaced")
        return
    detach(tx, user.id, handle)
    if user.status != "pending":  # A pending user has no access to end, and keeps the code for their other address.
        revocation.end_all(core, tx, user.id)
    if not others:
        # Apps may hold data under this id, so the row stays for an admin to decide on.
        users.update(tx, user.id, status="disabled", password_hash=None)
        for table in (*FACTOR_TABLES, tables.backup_codes):
            tx.execute(table.delete().where(table.c.user_id == user.id))
    events.record(core, tx, caller, "identity_lost", user.id, type=handle.type)
