"""Changes to whole accounts, shared by the command line, the admin API and the account page."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from authserver.accounts import (
    addresses,
    admins,
    errors,
    events,
    memberships,
    messages,
    ownership,
    profiles,
    revocation,
    throttle,
    users,
)
from authserver.accounts.core import Caller, Core
from authserver.accounts.memberships import group_name
from authserver.accounts.passwords import checking, policy
from authserver.accounts.passwords.policy import NewPassword
from authserver.accounts.signup import registration
from authserver.accounts.users import Identity, User
from authserver.storage import tables
from authserver.storage.tables import user_groups

# Stored in the profile, these would look set and do nothing. Each has the command that does set it.
NOT_IN_PROFILE = {"email": "set-email", "email_verified": "verify", "groups": "join-group", "password": "set-password"}


def add(
    core: Core,
    caller: Caller,
    handles: Mapping[str, str | None],
    profile: Mapping[str, Any],
    password: str | None,
    groups: Sequence[str] = (),
) -> User:
    own = vouched_identities(core, handles)
    cleaned, names = profiles.clean(profile), [group_name(group) for group in groups]
    details = policy.details((identity.handle for identity in own), cleaned)
    password_hash = None if password is None else NewPassword(password).hash(core, details)
    with core.db.write() as tx:
        user = registration.register(core, tx, caller, own, cleaned, password_hash, active=True)
        memberships.insert(tx, user.id, names)
        return users.locked(tx, user.id)


def vouched_identities(core: Core, handles: Mapping[str, str | None]) -> list[Identity]:
    """An admin vouches for these, given by type, so they are verified at once."""
    region = core.settings.phone_region
    own = [Identity(addresses.of_type(kind, text, region), True) for kind, text in handles.items() if text]
    if not own:
        raise errors.IdentificationRequired("give an email address, a mobile number or a user name")
    return own


def resolve(core: Core, reference: str) -> User:
    """By id, or by anything that they sign in with."""
    handle = addresses.identification(reference, core.settings.phone_region)
    if user := users.get(core, reference) or users.find(core, handle):
        return user
    raise errors.UserNotFound


def page(core: Core, after: str = "", limit: int = 100, group: str | None = None) -> list[User]:
    """Users in the order of their ids."""
    key = tables.users.c.id if group is None else user_groups.c.user_id
    query = sa.select(key).where(key > after)
    if group is not None:
        query = query.where(user_groups.c.name == group_name(group))
    with core.db.read() as connection:
        return users.read_many(connection, connection.scalars(query.order_by(key).limit(limit)).all())


def pages(core: Core, group: str | None = None) -> Iterator[list[User]]:
    after = ""
    while found := page(core, after, 500, group):
        yield found
        after = found[-1].id


def describe(found: Sequence[User]) -> list[dict[str, Any]]:
    """What an admin, or the user, may see of each account."""
    return [
        {
            "id": user.id,
            "status": user.status,
            "profile": user.profile,
            "identities": [identity.describe() for identity in user.identities],
            "link_only_address": address.key if (address := ownership.unproven_address(user)) else None,
            "groups": list(user.groups),
            "has_password": user.password_hash is not None,
            "created_at": user.created_at,
            "updated_at": user.updated_at,
        }
        for user in found
    ]


def update_profile(core: Core, caller: Caller, user_id: str, changes: Mapping[str, Any]) -> None:
    """A field set to None or empty is removed."""
    with core.db.write() as tx:
        old = users.locked(tx, user_id).profile
        others = {field: value for field, value in old.items() if field != "name"}
        # A name that was made of the given and family names follows them.
        kept = others if profiles.clean(others, old).get("name") == old.get("name") else old
        users.update(tx, user_id, profile=profiles.clean({**kept, **changes}, old))
        events.record(core, tx, caller, "profile_updated", user_id)


def profile_change(profile: Mapping[str, Any], name: str, text: str) -> dict[str, Any]:
    """For `update_profile`. A name such as address.country sets one part of the address, and keeps the others."""
    if name == "address":
        return {name: {"formatted": text}}
    if name in (f"address.{part}" for part in profiles.ADDRESS_FIELDS):
        parts = profile.get("address")
        return {"address": (parts if isinstance(parts, dict) else {}) | {name.removeprefix("address."): text}}
    return {name: text}


def set_password(core: Core, caller: Caller, user_id: str, password: str) -> None:
    password_hash = NewPassword(password).hash(core, policy.details_of(users.get(core, user_id)))
    with core.db.write() as tx:
        user = users.locked(tx, user_id)
        checking.replace(core, tx, caller, user, password_hash, notify=False)
        messages.notify(core, tx, caller, user, "password_changed")
    throttle.forgive(core, user)


def set_enabled(core: Core, caller: Caller, user_id: str, *, enabled: bool) -> None:
    status = "active" if enabled else "disabled"
    with core.db.write() as tx:
        user = users.locked(tx, user_id)
        if user.status == status:
            return
        if not enabled:
            admins.require_another(core, tx, caller, user)
        users.update(tx, user_id, status=status)
        if not enabled:
            revocation.end_all(core, tx, user_id)
        events.record(core, tx, caller, "user_enabled" if enabled else "user_disabled", user_id)


def delete(core: Core, caller: Caller, user_id: str) -> None:
    with core.db.write() as tx:
        user = users.locked(tx, user_id)
        admins.require_another(core, tx, caller, user)
        revocation.end_all(core, tx, user_id)
        messages.notify(core, tx, caller, user, "user_deleted")
        tx.execute(tables.users.delete().where(tables.users.c.id == user_id))
        events.record(core, tx, caller, "user_deleted", user_id)


def set_membership(core: Core, caller: Caller, user_id: str, group: str, *, is_member: bool) -> bool:
    """Whether this changed anything. A group exists while it has members."""
    name = group_name(group)
    with core.db.write() as tx:
        user = users.locked(tx, user_id)
        if (name in user.groups) == is_member:
            return False
        if name == core.settings.admin.group:
            if is_member:
                admins.require_proven(user)
            else:
                admins.require_another(core, tx, caller, user)
        if is_member:
            memberships.join(core, tx, caller, user_id, [name])
        else:
            memberships.leave(core, tx, caller, user_id, [name])
    return True


def group_page(core: Core, after: str, limit: int) -> list[dict[str, Any]]:
    name = user_groups.c.name
    query = sa.select(name, sa.func.count().label("members")).where(name > after).group_by(name).order_by(name)
    with core.db.read() as connection:
        return [dict(row) for row in connection.execute(query.limit(limit)).mappings()]
