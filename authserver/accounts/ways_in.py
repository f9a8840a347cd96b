"""What a user can begin a sign-in with. Whatever takes one of these away asks here whether another is left.

Recovery does not count, and neither does what serves only as a second step.
"""

from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection

from authserver.accounts import errors, ownership, users
from authserver.accounts.addresses import EMAIL, MOBILE, UPSTREAM, USERNAME, Handle
from authserver.accounts.core import Core
from authserver.accounts.users import User
from authserver.storage.tables import passkeys


def require_one(core: Core, tx: Connection, user_id: str) -> None:
    """Call after the removal, in its transaction and with the user locked. A refusal undoes it."""
    if not has_one(core, tx, users.locked(tx, user_id)):
        raise errors.LastWayToSignIn


def has_one(core: Core, connection: Connection, user: User) -> bool:
    own = sa.select(passkeys).where(passkeys.c.user_id == user.id)
    return has_one_besides_passkeys(core, user) or any(map(signs_in_alone, connection.execute(own).all()))


def has_one_besides_passkeys(core: Core, user: User) -> bool:
    handles = [identity.handle for identity in user.identities if identity.is_unique]
    # A password needs a name to go with it, and one that the account only lists finds no account.
    if user.password_hash and any(handle.type in (EMAIL, MOBILE, USERNAME) for handle in handles):
        return True
    return any(_is_live_link(core, handle) or takes_mailed_code(core, user, handle) for handle in handles)


def signs_in_alone(passkey: sa.Row[Any]) -> bool:
    """The browser must find it without being told who is there, and its device must verify its user."""
    return bool(passkey.discoverable and passkey.uv_initialized)


def takes_mailed_code(core: Core, user: User, address: Handle) -> bool:
    """A code proves the mailbox alone, so the address must be proven. A company's provider is not to be got round."""
    is_offered = core.settings.signin.email_code and core.settings.can_send_mail
    if not is_offered or address.type != EMAIL or user.status != "active":
        return False
    verified = [known.handle for known in user.identities if known.handle.type == EMAIL and known.verified]
    has_provider = any(core.settings.upstream_for(own.key) for own in verified)
    return address in verified and not (has_provider or ownership.unproven_address(user))


def _is_live_link(core: Core, handle: Handle) -> bool:
    """The settings still list its provider."""
    return handle.type == UPSTREAM and any(known.has_issued(handle.key) for known in core.settings.upstreams.values())
