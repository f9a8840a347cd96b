"""Checking and changing a password."""

from contextlib import suppress

from sqlalchemy import Connection, select

from authserver.accounts import addresses, errors, events, messages, ownership, revocation, throttle, users
from authserver.accounts.core import Caller, Core
from authserver.accounts.passwords import policy
from authserver.accounts.passwords.policy import NewPassword
from authserver.accounts.sessions import Proof
from authserver.accounts.throttle import Guess
from authserver.accounts.users import User
from authserver.storage import tables
from authserver.storage.long_reads import TookTooLong, long_read


def sign_in(core: Core, caller: Caller, identification: str, password: str) -> Proof:
    if not caller.known_users:  # It cannot be an owner, so there is no need to look the account up.
        core.hasher.turns.refuse_if_full()
    handle = addresses.identification(identification, core.settings.phone_region)
    user = users.find(core, handle)
    if hides_unconfirmed(core) and user and user.status == "pending":
        user = None
    try:
        return check(core, caller, user, password, handle or identification)
    except errors.WrongPassword:
        raise errors.IdentificationNotRecognized from None


def hides_unconfirmed(core: Core) -> bool:
    """Whether sign-in treats an unconfirmed account as none.

    With the `form` flow anyone can set such an account's password, and would learn that its address was free.
    """
    signup, clients = core.settings.signup, core.clients.current.clients
    return not signup.reveal_existing and (signup.flow == "form" or any(each.signup_flow == "form" for each in clients))


def check(core: Core, caller: Caller, user: User | None, password: str, typed: addresses.Handle | str = "") -> Proof:
    """Does the same work whether or not there is a user."""
    owner = user.id if user and throttle.is_known_browser(core, caller, user) else None
    core.hasher.turns.refuse_if_full(owner)
    with throttle.attempt(core, caller, Guess.PASSWORD, user, typed):
        is_right = core.hasher.verify(password, user.password_hash if user else None, owner)
        if not (user and is_right):
            events.record_alone(core, caller, "signin_failed", user.id if user else None)
            raise errors.WrongPassword
    if user.status != "active":  # Anyone can have an unconfirmed account's password, by signing up.
        throttle.request(core, caller)
    if user.password_hash and not core.hasher.is_current(user.password_hash):
        with suppress(errors.ServerBusy):  # The next sign-in will do it.
            _upgrade(core, user, password, owner)
    return Proof(user.id, user.epoch, ["pwd"])


def change(
    core: Core,
    caller: Caller,
    user: User,
    current: str,
    new: NewPassword,
    *,
    keep_session: str = "",
    keep_grant: str = "",
) -> None:
    """By the user themselves. The caller has made sure that one without a password signed in just now."""
    new.check(core, [])  # The user's details only after their password: the caller may be an app with a narrow token.
    if user.password_hash:
        check(core, caller, user, current)
    password_hash, notify = new.hash(core, policy.details_of(user)), _may_notify(core, caller, user)
    with core.db.write() as tx:
        if users.locked(tx, user.id).epoch != user.epoch:
            raise errors.SigninExpired
        replace(core, tx, caller, user, password_hash, notify=notify, keep_session=keep_session, keep_grant=keep_grant)


def replace(
    core: Core, tx: Connection, caller: Caller, user: User, password_hash: str, *, notify: bool = True, **keep: str
) -> None:
    """Every new password passes here, except a correction to a sign-up that is not confirmed yet."""
    users.update(tx, user.id, password_hash=password_hash)
    revocation.end_all(core, tx, user.id, **keep)
    if notify:
        messages.notify(core, tx, caller, user, "password_changed")
    events.record(core, tx, caller, "password_changed", user.id)


def survey_algorithms(core: Core) -> None:
    """Tell the hasher whether failures must still cost both algorithms. It may read every user, so it is a chore."""
    is_other = tables.users.c.password_hash.startswith(core.hasher.other_prefix)
    with suppress(TookTooLong), long_read(core.db) as connection:
        core.hasher.is_other_in_use = connection.scalar(select(tables.users.c.id).where(is_other).limit(1)) is not None


def _may_notify(core: Core, caller: Caller, user: User) -> bool:
    """A link-only account's user may be a stranger to its mailbox, so their notices count as an outsider's messages."""
    try:
        if address := ownership.unproven_address(user):
            throttle.message(core, caller, address, "password_changed", to_owner=True)
    except errors.TooManyMessages:
        return False
    return True


def _upgrade(core: Core, user: User, password: str, owner: str | None) -> None:
    table, password_hash = tables.users, core.hasher.hash(password, owner)
    unchanged = table.update().where(table.c.id == user.id, table.c.password_hash == user.password_hash)
    with core.db.write() as tx:
        tx.execute(unchanged.values(password_hash=password_hash))
