"""An admin's word that an address or number belongs to whoever has the account's password. It makes it proven."""

from sqlalchemy import Connection

from authserver.accounts import addresses, codes, errors, events, identities, messages, ownership, revocation, users
from authserver.accounts.addresses import EMAIL, Handle
from authserver.accounts.core import Caller, Core
from authserver.accounts.signup import registration
from authserver.accounts.users import Identity, User


def set_email(core: Core, caller: Caller, user_id: str, email: str) -> None:
    """It becomes the user's only email address. Their password and second factors stay."""
    new = addresses.email(email)
    with core.db.write() as tx:
        identities.reserve(tx, new)
        user = users.locked(tx, user_id)
        old = [known for known in user.identities if known.handle.type == EMAIL and known.handle != new]
        if user.lists(new) and not old:
            _verify(core, tx, caller, user, new)
            return
        if not (link_only := ownership.unproven_address(user)) or link_only.type != EMAIL:
            ownership.require_proven(user)
        elif link_only == new:
            ownership.prove(core, tx, caller, user, new)
        else:  # The old address's link may have signed in its reader, or a mail scanner.
            revocation.end_passwordless(core, tx, user.id)
        identities.attach(core, tx, caller, user.id, Identity(new, True))
        for known in old:
            identities.detach(tx, user.id, known.handle)
        codes.end_mailable(tx, user.id)
        told: list[Handle | None] = [known.handle for known in old if known.verified]
        for address in told or [None]:
            messages.notify(core, tx, caller, user, "email_changed", address)
        users.update(tx, user.id)
        events.record(core, tx, caller, "email_changed", user.id)
        registration.activate(core, tx, caller, user)


def verify(core: Core, caller: Caller, user: User, typed: str | None = None) -> Handle:
    """The address or number that was typed. By default it is the user's address, or else their number."""
    if typed is not None:
        address = addresses.recipient(typed, core.settings.phone_region)
    elif main := user.main_address:
        address = main.handle
    else:
        raise errors.AddressNotFound("this user has no email address and no mobile number")
    with core.db.write() as tx:
        identities.reserve(tx, address)
        user = users.locked(tx, user.id)
        if not user.lists(address):
            raise errors.AddressNotFound("this user does not have that address or number")
        _verify(core, tx, caller, user, address)
    return address


def _verify(core: Core, tx: Connection, caller: Caller, user: User, address: Handle) -> None:
    ownership.prove(core, tx, caller, user, address)
    ownership.verify(core, tx, caller, user, address, has_shown_password=True)
    registration.activate(core, tx, caller, user)
