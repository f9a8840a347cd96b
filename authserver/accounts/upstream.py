"""Signing in through an upstream provider. A link is keyed by issuer and subject, never by address."""

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from authserver.accounts import (
    addresses,
    errors,
    events,
    identities,
    messages,
    passkeys,
    profiles,
    registration,
    throttle,
    users,
)
from authserver.accounts.addresses import UPSTREAM, Handle
from authserver.accounts.context import Caller, Core
from authserver.accounts.sessions import Proof, Session
from authserver.accounts.upstream_client import UpstreamClient
from authserver.accounts.users import Identity, User
from authserver.storage.keyring import new_id, new_secret

LIFETIME_SECONDS = 1800


@dataclass(frozen=True)
class Visit:
    """One trip to a provider. `linking_for` is the user who asked on their account page to link it."""

    name: str
    verifier: str
    nonce: str
    resume: dict[str, str]
    linking_for: str | None
    fresh_since: int | None


@dataclass(frozen=True)
class PendingLink:
    """The provider's address belongs to a local account, which its visitor must now sign in to."""

    id: str
    title: str
    email: str
    user_id: str
    key: str


def for_address(core: Core, email: Handle | None) -> str | None:
    """The name of the provider that handles this address's domain."""
    domain = email.key.rpartition("@")[2] if email and email.type == addresses.EMAIL else None
    providers = core.settings.upstreams
    return next((name for name in providers if domain in [own.lower() for own in providers[name].domains]), None)


def begin(
    core: Core, caller: Caller, name: str, *, hint: str | None, linking_for: str | None, fresh: bool = False
) -> str:
    """The URL at the provider. With `fresh`, its own session is not enough."""
    throttle.request(core, caller)
    visit = Visit(name, new_secret(), new_id(), dict(caller.resume), linking_for, int(time.time()) if fresh else None)
    state = new_id()
    url = UpstreamClient(core, name).authorization_url(
        state=state,
        code_verifier=visit.verifier,
        nonce=visit.nonce,
        login_hint=hint,
        prompt="login" if fresh else None,
        max_age="0" if fresh else None,
    )
    core.store.put(f"upstream visit {caller.browser} {name} {state}", vars(visit), LIFETIME_SECONDS)
    return url


def come_back(core: Core, caller: Caller, name: str, state: str) -> Visit:
    if stored := core.store.take(f"upstream visit {caller.browser} {name} {state}"):
        return Visit(**stored)
    raise errors.SigninExpired


def complete(
    core: Core, caller: Caller, visit: Visit, answer: Mapping[str, str], session: Session | None, *, may_sign_up: bool
) -> Proof | PendingLink | None:
    """None when the visit only linked the provider to the signed-in user."""
    if not answer.get("code"):
        raise errors.UpstreamRefused
    claims = UpstreamClient(core, visit.name).claims(answer["code"], visit.verifier, visit.nonce, answer.get("iss"))
    if visit.fresh_since and claims.get("auth_time", visit.fresh_since) < visit.fresh_since - 60:
        raise errors.UpstreamRefused
    handle = addresses.of_type(UPSTREAM, f"{claims['iss']} {claims['sub']}", None)
    email = addresses.identification(str(claims.get("email", "")), None)
    email = email if email and email.type == addresses.EMAIL else None
    link = Identity(handle, True, email.key if email else None)
    if visit.linking_for:
        if not session or session.user.id != visit.linking_for:
            raise errors.SigninExpired
        _link(core, caller, session.user, link)
        return None
    user = users.find(core, handle)
    if not user and email and (owner := users.find_owner(core, email)):
        pending = PendingLink(new_id(), core.settings.upstreams[visit.name].title, email.key, owner.id, handle.key)
        core.store.put(f"pending link {caller.browser} {pending.id}", vars(pending), LIFETIME_SECONDS)
        return pending
    if not user and not may_sign_up:
        raise errors.SignupClosed
    user = user or _sign_up(core, caller, visit.name, link, email, claims)
    return Proof(user.id, user.epoch, ["fed"])


def pending_link(core: Core, caller: Caller, link_id: str) -> PendingLink | None:
    stored = core.store.get(f"pending link {caller.browser} {link_id}")
    return PendingLink(**stored) if stored else None


def confirm_link(core: Core, caller: Caller, link_id: str, session: Session) -> None:
    """Call after a full sign-in. One to another account links nothing."""
    stored = core.store.take(f"pending link {caller.browser} {link_id}")
    if stored and (pending := PendingLink(**stored)).user_id == session.user.id:
        with suppress(errors.InUse):
            _link(core, caller, session.user, Identity(Handle(UPSTREAM, pending.key), True, pending.email))


def unlink(core: Core, caller: Caller, user_id: str, key: str) -> None:
    has_passkey = bool(passkeys.of_user(core, user_id))
    with core.db.write() as tx:
        user = users.locked(tx, user_id)
        links = [identity.handle.key for identity in user.identities if identity.handle.type == UPSTREAM]
        if key not in links:
            return
        if not (user.password_hash or has_passkey or len(links) > 1):
            raise errors.LastWayToSignIn
        identities.detach(tx, user_id, Handle(UPSTREAM, key))
        events.record(core, tx, caller, "provider_unlinked", user_id, issuer=key.partition(" ")[0])


def title_of(core: Core, link: Handle) -> str:
    issuer = link.key.partition(" ")[0]
    titles = {provider.issuer.rstrip("/"): provider.title for provider in core.settings.upstreams.values()}
    return titles.get(issuer.rstrip("/"), issuer)


def _link(core: Core, caller: Caller, user: User, link: Identity) -> None:
    with core.db.write() as tx:
        identities.attach(core, tx, caller, user.id, link)
        messages.notify(core, tx, caller, user, "provider_linked")
        events.record(core, tx, caller, "provider_linked", user.id, issuer=link.handle.key.partition(" ")[0])


def _sign_up(
    core: Core, caller: Caller, name: str, link: Identity, email: Handle | None, claims: dict[str, Any]
) -> User:
    # A provider with listed domains vouches for those alone.
    may_vouch = not core.settings.upstreams[name].domains or for_address(core, email) == name
    own = [link, *([Identity(email, may_vouch and claims.get("email_verified") is True)] if email else [])]
    profile: dict[str, Any] = {}
    for field in profiles.STANDARD_FIELDS:
        with suppress(errors.AccountError):
            profile = profiles.clean(profile | {field: claims.get(field, profile.get(field))})
    with core.db.write() as tx:
        return registration.register(core, tx, caller, own, profile, None, active=True)
