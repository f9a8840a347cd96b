"""Signing in through an upstream provider. A link is keyed by issuer and subject, never by address."""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import Connection

from authserver.accounts import (
    access_rules,
    addresses,
    errors,
    events,
    identities,
    invitations,
    mapped_groups,
    messages,
    ownership,
    profiles,
    throttle,
    users,
    ways_in,
)
from authserver.accounts.addresses import EMAIL, MOBILE, UPSTREAM, Handle
from authserver.accounts.core import Caller, Core
from authserver.accounts.sessions import FEDERATED, Proof, Session
from authserver.accounts.signup import registration
from authserver.accounts.signup.registration import CompletedSignup
from authserver.accounts.upstream import kinds
from authserver.accounts.upstream.protocol import CLOCK_SKEW_SECONDS, Demand, Person
from authserver.accounts.users import Identity, User
from authserver.config.upstream_settings import UpstreamSettings
from authserver.storage.keyring import new_id, new_secret

LIFETIME_SECONDS = 1800


@dataclass(frozen=True)
class Attempt:
    """One sign-in at a provider. `linking_for` is the user who asked on their account page to link it."""

    name: str
    verifier: str
    nonce: str
    resume: dict[str, str]
    linking_for: str | None
    # The oldest `auth_time` that meets what the provider was asked for.
    fresh_since: int | None


@dataclass(frozen=True)
class PendingLink:
    """The provider's address belongs to a local account, which its visitor must now sign in to."""

    id: str
    title: str
    email: str
    user_id: str
    key: str
    groups: Sequence[str] = ()
    former_groups: Sequence[str] = ()


@dataclass(frozen=True)
class LinkAfterFactor:
    """The account has only a second factor. The provider's word is the first, and the link waits for the second."""

    link_id: str
    proof: Proof


def begin(core: Core, caller: Caller, name: str, demand: Demand, *, linking_for: str | None = None) -> str:
    """The URL at the provider."""
    throttle.sign_in_request(core, caller)
    max_age = 0 if "login" in demand.prompt else demand.max_age
    fresh_since = None if max_age is None else int(time.time()) - max_age
    attempt, state = Attempt(name, new_secret(), new_id(), dict(caller.resume), linking_for, fresh_since), new_id()
    url = kinds.client_for(core, name).authorization_url(state, attempt.verifier, attempt.nonce, demand)
    core.store.put(_attempt_key(caller, name, state), vars(attempt), LIFETIME_SECONDS)
    return url


def take_attempt(core: Core, caller: Caller, name: str, state: str) -> Attempt:
    if stored := core.store.take(_attempt_key(caller, name, state)):
        return Attempt(**stored)
    raise errors.SigninExpired


def complete(
    core: Core,
    caller: Caller,
    attempt: Attempt,
    answer: Mapping[str, str],
    session: Session | None,
    *,
    may_sign_up: bool,
) -> Proof | CompletedSignup | PendingLink | LinkAfterFactor | None:
    """A CompletedSignup for a new account. None when the attempt only linked the provider to the signed-in user."""
    provider = core.settings.upstreams[attempt.name]
    person = kinds.client_for(core, attempt.name).identify(answer, attempt.verifier, attempt.nonce)
    if attempt.fresh_since is not None and (person.auth_time or 0) < attempt.fresh_since - CLOCK_SKEW_SECONDS:
        core.store.put(_ignored_prompt_key(caller, attempt.name), True, core.settings.sessions.fresh_seconds)
    handle = addresses.of_type(UPSTREAM, f"{person.issuer} {person.subject}", None)
    claimed = _valid_email(person.email)
    link = Identity(handle, True, claimed.key if claimed else None)
    groups, former_groups = provider.sort_groups(person.groups)

    def proof_for(user: User) -> Proof:
        mapped_groups.leave(core, caller, user, former_groups)
        return Proof(user.id, user.epoch, [FEDERATED], person.auth_time, groups)

    if attempt.linking_for:
        if not session or session.user.id != attempt.linking_for:
            raise errors.SigninExpired
        _link(core, caller, session.user.id, link, groups)
        mapped_groups.leave(core, caller, session.user, former_groups)
        return None
    # Anyone can type anyone's address at some provider. One that is not vouched for is only the link's label.
    email = claimed if _is_vouched_for(core, provider, claimed, person) else None
    is_own_domain = provider.handles(email and email.key)
    # The address first: should a parallel tab make the account in between, its link is then found.
    holder = users.find(core, email) if email else None
    if user := users.find(core, handle):
        return proof_for(user)
    if email and holder:
        if is_own_domain and (user := _give_first_credential(core, caller, holder.id, link, email)):
            return replace(proof_for(user), skips_notice=True)
        if holder.has_verified(email):
            pending = PendingLink(new_id(), provider.title, email.key, holder.id, handle.key, groups, former_groups)
            core.store.put(_pending_link_key(caller, pending.id), vars(pending), LIFETIME_SECONDS)
            if is_own_domain and _awaits_provider(core, holder, email):
                return LinkAfterFactor(pending.id, proof_for(holder))
            return pending
    if not (may_sign_up or (provider.allow_signup and is_own_domain) or invitations.is_invited(core, email)):
        raise errors.SignupClosed
    try:
        return CompletedSignup(proof_for(_sign_up(core, caller, link, email, person.profile)), None)
    except errors.InUse:
        if user := users.find(core, handle):  # A parallel tab won.
            return proof_for(user)
        raise


def able_to_reauthenticate(core: Core, caller: Caller, user: User) -> list[str]:
    """The user's providers that are worth asking for a new sign-in. One that has just ignored that is not."""
    keys = [identity.handle.key for identity in user.identities if identity.handle.type == UPSTREAM]
    return [
        name
        for name, provider in core.settings.upstreams.items()
        if any(provider.has_issued(key) for key in keys)
        and kinds.client_for(core, name).can_reauthenticate
        and not core.store.get(_ignored_prompt_key(caller, name))
    ]


def pending_link(core: Core, caller: Caller, link_id: str) -> PendingLink | None:
    stored = core.store.get(_pending_link_key(caller, link_id))
    return PendingLink(**stored) if stored else None


def confirm_link(core: Core, caller: Caller, link_id: str, session: Session) -> bool:
    """Call after a full sign-in. One to another account links nothing. True if the owner was told of a new link."""
    stored = core.store.take(_pending_link_key(caller, link_id))
    if stored and (pending := PendingLink(**stored)).user_id == session.user.id:
        # The provider has vouched for the address, so with the password this visitor has shown both.
        proven = Handle(EMAIL, pending.email) if "pwd" in session.methods else None
        with suppress(errors.InUse, errors.OwnershipNotProven):
            link = Identity(Handle(UPSTREAM, pending.key), True, pending.email)
            _link(core, caller, session.user.id, link, pending.groups, proven)
            mapped_groups.leave(core, caller, session.user, pending.former_groups)
            return not session.user.has_verified(link.handle)
    return False


def unlink(core: Core, caller: Caller, user_id: str, key: str) -> None:
    with core.db.write() as tx:
        if not users.locked(tx, user_id).lists(Handle(UPSTREAM, key)):
            return
        identities.detach(tx, user_id, Handle(UPSTREAM, key))
        ways_in.require_one(core, tx, user_id)
        events.record(core, tx, caller, "provider_unlinked", user_id, issuer=_issuer_of(key))


def title_of(core: Core, link: Handle) -> str:
    provider = _provider_of(core, link.key)
    return provider.title if provider else _issuer_of(link.key)


def _provider_of(core: Core, key: str) -> UpstreamSettings | None:
    return next((known for known in core.settings.upstreams.values() if known.has_issued(key)), None)


def _issuer_of(key: str) -> str:
    return key.partition(" ")[0]


def _attempt_key(caller: Caller, name: str, state: str) -> str:
    return f"upstream visit {caller.browser} {name} {state}"


def _pending_link_key(caller: Caller, link_id: str) -> str:
    return f"pending link {caller.browser} {link_id}"


def _ignored_prompt_key(caller: Caller, name: str) -> str:
    return f"upstream ignored prompt {caller.browser} {name}"


def _valid_email(text: str) -> Handle | None:
    try:
        return addresses.email(text)
    except errors.AccountError:
        return None


def _is_vouched_for(core: Core, provider: UpstreamSettings, email: Handle | None, person: Person) -> bool:
    """A provider with listed domains speaks for those alone, and no other provider does."""
    if provider.domains:
        # Company directories tend to send no flag. Listing the domain is the admin's word for them.
        return provider.handles(email and email.key) and person.email_verified is not False
    return bool(person.email_verified) and not core.settings.upstream_for(email and email.key)


def _link(
    core: Core, caller: Caller, user_id: str, link: Identity, groups: Sequence[str], proven: Handle | None = None
) -> None:
    with core.db.write() as tx:
        identities.reserve(tx, link.handle)
        user = users.locked(tx, user_id)
        if not user.has_verified(link.handle):
            if proven:
                ownership.prove(core, tx, caller, user, proven)
            _attach(core, tx, caller, users.locked(tx, user_id), link)
        mapped_groups.join(core, tx, caller, users.locked(tx, user_id), groups)


def _awaits_provider(core: Core, user: User, email: Handle) -> bool:
    """Whether this address's provider is the only thing that could begin a sign-in, second factors aside."""
    if user.password_hash or ownership.unproven_address(user) or not user.lists(email):
        return False
    verified = [own.handle for own in user.identities if own.verified]
    if email in verified:
        return not any(_provider_of(core, own.key) for own in verified if own.type == UPSTREAM)
    # Only an import leaves an account that nobody holds. Anyone can start a sign-up, or list another's address.
    return user.status != "pending" and not any(own.type in (EMAIL, MOBILE, UPSTREAM) for own in verified)


def _give_first_credential(core: Core, caller: Caller, user_id: str, link: Identity, email: Handle) -> User | None:
    """An account that an admin or an import made has nothing to sign in with first. None for any other."""
    with core.db.write() as tx:
        identities.reserve(tx, link.handle, email)
        if not (user := users.locked_or_none(tx, user_id)):  # A parallel tab has replaced an unconfirmed sign-up.
            return None
        if user.has_verified(link.handle):  # A parallel tab won.
            return user
        if not _awaits_provider(core, user, email) or access_rules.has_second_factor(tx, user.id):
            return None
        if user.status == "disabled":
            raise errors.AccountDisabled
        ownership.verify(core, tx, caller, user, email, has_shown_password=True)  # There is none to show.
        _attach(core, tx, caller, users.locked(tx, user_id), link)
        return registration.activate(core, tx, caller, user)


def _attach(core: Core, tx: Connection, caller: Caller, user: User, link: Identity) -> None:
    ownership.require_proven(user)
    identities.attach(core, tx, caller, user.id, link)
    messages.notify(core, tx, caller, user, "provider_linked")
    events.record(core, tx, caller, "provider_linked", user.id, issuer=_issuer_of(link.handle.key))


def _sign_up(core: Core, caller: Caller, link: Identity, email: Handle | None, claims: Mapping[str, Any]) -> User:
    fields = {}
    for field in profiles.STANDARD_FIELDS:
        with suppress(errors.AccountError):  # One odd claim is no reason to turn the person away.
            if profiles.clean({field: claims.get(field)}):
                fields[field] = claims[field]
    own = [link, Identity(email, True)] if email else [link]
    with core.db.write() as tx:
        return registration.register(core, tx, caller, own, profiles.clean(fields), None, active=True)
