"""Sending and withdrawing an invitation, and what its link allows.

The admin is given the link too, and may pass it on. So the link is the admin's word for the address, and no proof that
its holder reads that mailbox. That is enough for a new account, but not to take anything from one that is in use.
"""

import time
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import NamedTuple

from sqlalchemy import Connection

from authserver.accounts import (
    addresses,
    errors,
    events,
    identities,
    invitations,
    memberships,
    messages,
    ownership,
    profiles,
    users,
)
from authserver.accounts.addresses import Handle
from authserver.accounts.core import Caller, Core
from authserver.accounts.invitations import Invitation
from authserver.accounts.signup.progress import Progress
from authserver.accounts.throttle import DAY
from authserver.rendering.contract.signup import InvitationEmail
from authserver.storage.keyring import new_id, new_secret
from authserver.storage.tables import invitations as table

DEFAULT_DAYS, MAX_DAYS = 7, 90
# An expired invitation stays this long, so that it can be seen and sent again.
_KEPT_SECONDS = 30 * DAY


class Sent(NamedTuple):
    invitation: Invitation
    url: str
    # An account lists the address without having proven it, so the link asks for a mailed code.
    needs_code: bool
    # If not, the admin has to pass the link on.
    is_mailed: bool


def invite(
    core: Core,
    caller: Caller,
    email: str,
    groups: Sequence[str] = (),
    days: int = DEFAULT_DAYS,
    locale: str | None = None,
) -> Sent:
    """It replaces an earlier invitation to this address."""
    address, names = addresses.email(email), sorted({memberships.group_name(group) for group in groups})
    locale = profiles.clean({"locale": locale}).get("locale")
    with core.db.write() as tx:
        identities.reserve(tx, address)
        return _send(core, tx, caller, new_id(), address, names, days, locale)


def resend(core: Core, caller: Caller, invitation_id: str) -> Sent:
    """With a new link, which lasts as long as the first did. The earlier link stops working."""
    address = invitations.get(core, invitation_id).address
    with core.db.write() as tx:
        identities.reserve(tx, address)
        if not (old := invitations.read(tx, table.c.id == invitation_id)):
            raise errors.InvitationNotFound
        days = (old.link_expires_at - old.sent_at) // DAY
        return _send(core, tx, caller, old.id, address, old.groups, days, old.locale)


def withdraw(core: Core, caller: Caller, invitation_id: str) -> None:
    address = invitations.get(core, invitation_id).address
    with core.db.write() as tx:
        identities.reserve(tx, address)
        if not tx.execute(table.delete().where(table.c.id == invitation_id)).rowcount:
            raise errors.InvitationNotFound
        events.record(core, tx, caller, "invitation_withdrawn", None, invitation_id=invitation_id)


def open_link(core: Core, token: str, flow: str) -> Progress:
    """Where the holder of a link starts, given the sign-up flow that is set. It spends nothing."""
    with core.db.read() as connection:
        invitation = invitations.by_token_hash(connection, *core.keyring.digests("invitation", token))
        needs_code = _is_in_use(connection, invitation.address)
    progress = Progress(invitation_hash=invitation.token_hash, recipient=str(invitation.address))
    if core.settings.upstream_for(invitation.email):
        return replace(progress, refusal="upstream")
    if needs_code:
        return progress
    return replace(progress, recipient=None) if flow == "form" else replace(progress, is_proven=True, is_vouched=True)


def admit(tx: Connection, invitation: Invitation, *, has_shown_code: bool) -> None:
    """Call with the address reserved, in the transaction that makes the account. Things may have changed meanwhile."""
    invitations.by_token_hash(tx, invitation.token_hash)
    if not has_shown_code and _is_in_use(tx, invitation.address):
        raise errors.InvitationNeedsCode


def _is_in_use(connection: Connection, address: Handle) -> bool:
    holders = (users.read_by_claim(connection, claim) for claim in (str(address), f"?{address}"))
    return any(holder and (holder.status != "pending" or holder.has_verified(address)) for holder in holders)


def _send(
    core: Core,
    tx: Connection,
    caller: Caller,
    invitation_id: str,
    address: Handle,
    groups: list[str],
    days: int,
    locale: str | None,
) -> Sent:
    if holder := users.read_by_claim(tx, str(address)):
        holder = users.locked(tx, holder.id)
        if holder.has_verified(address) and not ownership.may_take_over(holder, address):
            raise errors.EmailAddressInUse
    token, now = new_secret(), int(time.time())
    token_hash, url = core.keyring.digest("invitation", token), core.settings.url("/signup", invitation=token)
    invitation = Invitation(invitation_id, address.key, groups, locale, token_hash, now, now + days * DAY)
    tx.execute(table.delete().where(table.c.email == address.key))
    tx.execute(table.insert(), asdict(invitation) | {"expires_at": invitation.link_expires_at + _KEPT_SECONDS})
    if core.settings.can_send_mail:
        # The mail is the server's own, and not in the look of the admin's client.
        reader = Caller(ui_locales=[locale] if locale else [])
        messages.send(core, tx, reader, InvitationEmail(url=url, expires_at=invitation.link_expires_at), address, None)
    events.record(core, tx, caller, "invitation_sent", None, invitation_id=invitation_id, groups=groups)
    return Sent(invitation, url, _is_in_use(tx, address), bool(core.settings.mail.url))
