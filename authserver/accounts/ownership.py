"""A mailbox proves the mailbox, and a password the password. These are the rules until one party has shown both.

An account's address, or number, is in one of three states:

- Unverified. The account belongs to whoever has its password, and the mailbox opens nothing in it. Whoever proves
  the address gets it for an account of their own.
- Link-only. A bare link activated the account, and a mail scanner or a careless reader may have opened that link. The
  account works, but gains no further way in, and the mailbox's reader can take it over.
- Proven. One party has shown both, or an admin or a provider has vouched for the address.
"""

from collections.abc import Iterable

from sqlalchemy import Connection

from authserver.accounts import errors, events, identities, revocation, users
from authserver.accounts.access_rules import FACTOR_TABLES
from authserver.accounts.addresses import EMAIL, MOBILE, UPSTREAM, USERNAME, Handle, identification
from authserver.accounts.core import Caller, Core
from authserver.accounts.users import Identity, User
from authserver.storage import tables

# What a user can type about themselves. The rest of a profile came from an admin or a trusted client.
_OWN_PROFILE_FIELDS = ("name", "given_name", "family_name", "middle_name", "locale")


def unproven_address(user: User) -> Handle | None:
    """The link-only address, if the account has one."""
    return next((identity.handle for identity in user.identities if identity.link_only), None)


def doubtful_address(core: Core, user: User, reference: str) -> Handle | None:
    """The address or number that an admin typed for this account, or else its main one, unless it is proven."""
    named = identification(reference, core.settings.phone_region)
    known = next((each for each in user.reachable if each.handle == named), user.main_address)
    return known.handle if known and known.handle in users.doubtful_addresses(user) else None


def require_proven(user: User) -> None:
    """Before the account gains a second factor, a provider, a number or another address."""
    if unproven_address(user):
        raise errors.OwnershipNotProven


def require_proven_to_gain(user: User, wanted: Iterable[Identity]) -> None:
    """The same for a prefilled sign-up, which may also name what the account has already."""
    for identity in wanted:
        is_had = user.has_verified(identity.handle) if identity.verified else user.lists(identity.handle)
        if identity.handle.type in (EMAIL, MOBILE) and not is_had:
            require_proven(user)


def may_take_over(user: User, address: Handle) -> bool:
    """Whether whoever proves this address may take the account by signing up with it."""
    return user.status == "active" and unproven_address(user) == address


def bare_link_verifies(connection: Connection, user: User, address: Handle) -> bool:
    """A link alone neither changes an account that is in use nor takes the address from one."""
    holder = users.read_by_claim(connection, str(address))
    return user.status == "pending" and (holder is None or holder.id == user.id)


def link_signs_in(core: Core, user: User, *, has_shown_password: bool, is_form_signup: bool) -> bool:
    """Whether a link starts a session for this user, as they were before it was opened."""
    auto_login = core.settings.verification.auto_login
    if user.status != "pending" or not auto_login:
        return False
    # The one exception to this module's rule, which apps from Vanilla and Stormpath can ask for.
    is_excepted = auto_login is True and (is_form_signup or user.password_hash is None)
    return has_shown_password or is_excepted


def verify(
    core: Core, tx: Connection, caller: Caller, user: User, address: Handle, *, has_shown_password: bool
) -> None:
    """Someone has shown a code or link that went to this address, which the user lists."""
    if user.has_verified(address):
        return
    require_proven(user)
    if not (has_shown_password or bare_link_verifies(tx, user, address)):
        raise errors.PasswordRequired
    is_link_only = not has_shown_password and user.password_hash is not None
    identities.attach(core, tx, caller, user.id, Identity(address, True, link_only=is_link_only))
    events.record(core, tx, caller, "address_verified", user.id, type=address.type)


def prove(core: Core, tx: Connection, caller: Caller, user: User, address: Handle, *, keep_session: str = "") -> None:
    """The password's holder has shown that they read this address's mail."""
    if unproven_address(user) == address:
        identities.mark_proven(core, tx, caller, user.id, address)
        # The link may have signed in a mail scanner, which could now add ways in.
        revocation.end_passwordless(core, tx, user.id, keep_session=keep_session)
        events.record(core, tx, caller, "ownership_proven", user.id)


def take_over(core: Core, tx: Connection, caller: Caller, user: User, address: Handle) -> None:
    """The reader of this address is about to set the password. The id stays, because apps keep data under it."""
    if unproven_address(user):
        _undo_holders_changes(tx, user, address)
        identities.mark_proven(core, tx, caller, user.id, address)
        events.record(core, tx, caller, "account_taken_over", user.id)


def disown(core: Core, caller: Caller, user_id: str, address: Handle) -> None:
    """The reader of this address says that the sign-up was someone else's."""
    with core.db.write() as tx:
        identities.reserve(tx, address)
        user = users.locked(tx, user_id)
        if may_take_over(user, address):
            _undo_holders_changes(tx, user, address)
        elif user.status != "pending" or not user.lists(address):
            raise errors.ExpiredCode
        identities.evict(core, tx, caller, user.id, address)


def _undo_holders_changes(tx: Connection, user: User, address: Handle) -> None:
    """Remove what the password's holder set. Callers end the password and the access that came from it."""
    for identity in user.identities:
        if identity.handle != address and identity.handle.type in (EMAIL, MOBILE, USERNAME, UPSTREAM):
            identities.detach(tx, user.id, identity.handle)
    for table in (*FACTOR_TABLES, tables.backup_codes, tables.consents):
        tx.execute(table.delete().where(table.c.user_id == user.id))
    users.update(
        tx, user.id, profile={key: user.profile[key] for key in user.profile if key not in _OWN_PROFILE_FIELDS}
    )
