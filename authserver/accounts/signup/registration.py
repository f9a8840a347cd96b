"""Makes an account. Every way of signing up, the admin's too, ends here."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import Connection

from authserver.accounts import codes, errors, events, identities, ownership, users
from authserver.accounts.addresses import Handle
from authserver.accounts.core import Caller, Core
from authserver.accounts.passwords import checking, policy
from authserver.accounts.sessions import Proof
from authserver.accounts.signup import origins
from authserver.accounts.signup.prefill import Prefill
from authserver.accounts.users import Identity, User


@dataclass
class CompletedSignup:
    """A finished sign-up or verification."""

    proof: Proof
    ready_page: str | None

    def __post_init__(self) -> None:
        self.proof = replace(self.proof, skips_notice=True)


def register(
    core: Core,
    tx: Connection,
    caller: Caller,
    own: Sequence[Identity],
    profile: dict[str, Any],
    password_hash: str | None,
    *,
    active: bool,
    prefill: Prefill = Prefill(),  # noqa: B008 - frozen
    hidden: Handle | None = None,
) -> User:
    """The user stays pending, even with `active`, if every identity of theirs is contested.

    If someone else has proven the `hidden` address, the sign-up goes on as its contender.
    """
    wanted = {identity.handle: identity for identity in prefill.identities(core)}
    for identity in own:
        supplied = wanted.get(identity.handle, identity)
        wanted[identity.handle] = identity._replace(
            verified=identity.verified or supplied.verified, is_unique=identity.is_unique or supplied.is_unique
        )
    identities.reserve(tx, *wanted)
    if prefill.user_id:
        ownership.require_proven_to_gain(users.locked(tx, prefill.user_id), wanted.values())
    user_id = _create_or_complete(core, tx, caller, profile, password_hash, prefill)
    held = [
        identities.attach(core, tx, caller, user_id, identity, hides_owner=handle == hidden) and identity.is_unique
        for handle, identity in wanted.items()
    ]
    user = users.locked(tx, user_id)
    return activate(core, tx, caller, user) if active and any(held) else user


def personal_details(core: Core, handles: Iterable[Handle], profile: dict[str, Any], prefill: Prefill) -> list[str]:
    """What the account will hold, for the password policy."""
    supplied = [identity.handle for identity in prefill.identities(core)]
    completed = users.get(core, prefill.user_id) if prefill.user_id else None
    return policy.details([*handles, *supplied], prefill.profile | profile) + policy.details_of(completed)


def activate(core: Core, tx: Connection, caller: Caller, user: User) -> User:
    if user.status == "pending":
        users.update(tx, user.id, status="active")
        origins.forget(tx, user.id)
        events.record(core, tx, caller, "signup_confirmed", user.id)
    return users.locked(tx, user.id)


def _create_or_complete(
    core: Core, tx: Connection, caller: Caller, typed: dict[str, Any], password_hash: str | None, prefill: Prefill
) -> str:
    existing = users.locked(tx, prefill.user_id) if prefill.user_id else None
    if prefill.code:
        try:
            codes.spend(tx, prefill.code)
        except errors.ExpiredCode:
            raise errors.SignupExpired from None
    profile = prefill.profile | typed
    if not existing:
        user_id = users.insert(tx, "pending", profile, password_hash)
        events.record(core, tx, caller, "user_created", user_id)
        return user_id
    if existing.status == "disabled":
        raise errors.AccountDisabled
    users.update(tx, existing.id, profile=existing.profile | profile)
    if existing.status == "pending" and not prefill.code:  # A correction, by whoever has just made the account.
        users.update(tx, existing.id, password_hash=password_hash)
    elif password_hash:
        # An invited user's first password is nothing to warn them of.
        checking.replace(core, tx, caller, existing, password_hash, notify=existing.password_hash is not None)
    return existing.id
