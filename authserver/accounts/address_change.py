"""A signed-in user's new email address or mobile number: the new one is confirmed, and the old one is told."""

from authserver.accounts import addresses, codes, errors, events, identities, messages, ownership, users, ways_in
from authserver.accounts.addresses import EMAIL, Handle
from authserver.accounts.codes import Purpose
from authserver.accounts.core import Caller, Core
from authserver.accounts.users import Identity, User
from authserver.rendering.contract.account import AddressCodeEmail, AddressCodeSms


def request(core: Core, caller: Caller, user: User, kind: str, typed: str) -> Handle:
    ownership.require_proven(user)
    recipient = addresses.of_type(kind, typed, core.settings.phone_region)
    messages.admit(core, caller, recipient, Purpose.ADDRESS_CHANGE)
    is_taken = users.find_owner(core, recipient) is not None
    if is_taken and (core.settings.signup.reveal_existing or user.has_verified(recipient)):
        raise identities.in_use(recipient)
    template = AddressCodeEmail if kind == EMAIL else AddressCodeSms
    with core.db.write() as tx:
        issued = codes.issue(core, tx, Purpose.ADDRESS_CHANGE, recipient, user.id, user.id)
        messages.send(core, tx, caller, template(code=issued.code, uid=user.id), None if is_taken else recipient, user)
    return recipient


def confirm(core: Core, caller: Caller, user: User, recipient: Handle, typed: str) -> None:
    code = codes.check(core, caller, Purpose.ADDRESS_CHANGE, recipient, user.id, typed)
    if code.user_id != user.id:
        raise errors.ExpiredCode
    with core.db.write() as tx:
        identities.reserve(tx, recipient)
        user = users.locked(tx, user.id)
        ownership.require_proven(user)
        codes.spend(tx, code)
        old, had_way_in = user.identity(recipient.type), ways_in.has_one(core, tx, user)
        identities.attach(core, tx, caller, user.id, Identity(recipient, True))
        event = f"{recipient.type}_changed"
        if old and old.handle != recipient:
            identities.detach(tx, user.id, old.handle)
        if had_way_in:  # The old address may have taken a mailed code, where the new one takes none.
            ways_in.require_one(core, tx, user.id)
        # A first number or address is a new way into the account, so its owner hears of that too.
        messages.notify(core, tx, caller, user, event, old.handle if old and old.verified else None)
        users.update(tx, user.id)
        events.record(core, tx, caller, event, user.id)
