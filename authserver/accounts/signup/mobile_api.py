"""Registration and sign-in for apps that send the password themselves, and the user secrets they get."""

import logging
import time
from contextlib import suppress
from dataclasses import dataclass

import sqlalchemy as sa
from sqlalchemy import Connection

from authserver.accounts import (
    access_rules,
    codes,
    errors,
    events,
    identities,
    messages,
    new_devices,
    profiles,
    sessions,
    signals,
    users,
)
from authserver.accounts.addresses import Handle
from authserver.accounts.codes import Purpose
from authserver.accounts.core import Caller, Core
from authserver.accounts.passwords import checking, policy
from authserver.accounts.passwords.policy import NewPassword
from authserver.accounts.signup import origins, prefill, registration, verification
from authserver.accounts.users import Identity, User
from authserver.config.client import Client
from authserver.rendering.contract.signup import MobileTakeoverEmail
from authserver.storage.keyring import new_secret
from authserver.storage.tables import pending_hooks, user_secrets

log = logging.getLogger(__name__)


class NameMismatch(errors.AccountError):
    """The app meant to register someone who has an account."""


@dataclass(frozen=True)
class SignIn:
    user: User
    secret: str
    is_new: bool
    # None if the hook did not run, and empty if it worked.
    hook_error: str | None


@dataclass(frozen=True)
class UserSecret:
    user: User
    client: Client
    created_at: int


def sign_in_or_register(
    core: Core, caller: Caller, client: Client, email: Handle, password: str, names: tuple[str, str]
) -> SignIn:
    """Sign in, or register if the address is new."""
    if access_rules.requires_second_factor(core, client):
        raise errors.SecondFactorRequired
    core.hasher.turns.refuse_if_full()
    names = (profiles.one_line(names[0]), profiles.one_line(names[1]))
    # A new account is in no group, so a client with allowed_groups registers no one.
    may_register = client.allowed_groups is None
    if not (user := users.find(core, email)):
        if not may_register:
            checking.check(core, caller, None, password, email)  # Fails as a wrong password does, and takes as long.
        return _register(core, caller, client, email, password, names)
    try:
        return _sign_in(core, caller, client, user, password, names)
    except errors.WrongPassword:
        if may_register and all(names) and user.status != "disabled" and not user.has_verified(email):
            with suppress(errors.TooManyMessages, errors.MailUnavailable):
                _offer_takeover(core, caller, client, email, names)
        raise


def activate(core: Core, caller: Caller, user_id: str, link: str) -> None:
    code = codes.by_link(core, Purpose.MOBILE_ACTIVATION, link)
    if code.user_id != user_id:
        raise errors.InvalidCode
    verification.complete(core, caller, code, has_shown_password=False)


def find_secret(core: Core, secret: str) -> UserSecret | None:
    """Only while its user may use its client."""
    query = sa.select(user_secrets).where(user_secrets.c.secret_hash.in_(core.keyring.digests("user secret", secret)))
    with core.db.read() as connection:
        row = connection.execute(query).first()
        user = users.read(connection, row.user_id) if row else None
    if not (row and user and (client := core.clients.get(row.client_id)) and client.mobile_api):
        return None
    return None if access_rules.refusal(core, client, user, ["pwd"]) else UserSecret(user, client, row.created_at)


def revoke_secret(core: Core, client: Client, secret: str) -> None:
    if not client.mobile_api:
        return
    is_this = user_secrets.c.secret_hash.in_(core.keyring.digests("user secret", secret))
    with core.db.write() as tx:
        tx.execute(user_secrets.delete().where(is_this, user_secrets.c.client_id == client.client_id))


def _sign_in(core: Core, caller: Caller, client: Client, user: User, password: str, names: tuple[str, str]) -> SignIn:
    proof = checking.check(core, caller, user, password)
    with core.db.write() as tx:
        user = sessions.proven_user(core, tx, proof, client)
        if any(names):
            raise NameMismatch
        secret = _issue_secret(core, tx, user, client)
        events.record(core, tx, caller, "signed_in", user.id, methods=list(proof.methods))
    new_devices.notify(core, caller, user)  # An app keeps its user secret, so each sign-in counts as a new device.
    return SignIn(user, secret, False, _run_hook(core, user, client))


def _register(
    core: Core, caller: Caller, client: Client, email: Handle, password: str, names: tuple[str, str]
) -> SignIn:
    profile = profiles.clean({"given_name": profiles.name(names[0]), "family_name": profiles.name(names[1])})
    details = policy.details([email], profile)
    NewPassword(password).check(core, details)
    messages.admit(core, caller, email, Purpose.MOBILE_ACTIVATION)
    password_hash = NewPassword(password).hash(core, details)
    with core.db.write() as tx:
        identities.reserve(tx, email)
        if users.read_by_claim(tx, str(email)):  # A parallel registration won.
            raise errors.WrongPassword
        user = registration.register(core, tx, caller, [Identity(email, False)], profile, password_hash, active=False)
        origins.record(core, tx, caller, user.id, "mobile")
        verification.send_activation(core, tx, caller, user, email)
        tx.execute(pending_hooks.insert(), {"user_id": user.id})
        secret = _issue_secret(core, tx, user, client)
    return SignIn(user, secret, True, _run_hook(core, user, client))


def _offer_takeover(core: Core, caller: Caller, client: Client, email: Handle, names: tuple[str, str]) -> None:
    """Someone else may have typed this address first. That must not shut its reader out."""
    messages.admit(core, caller, email, Purpose.PREFILL)
    with core.db.write() as tx:
        url = prefill.link_to_mail(core, tx, email, " ".join(names)[: profiles.MAX_NAME], is_mobile=True)
        messages.send(core, tx, caller, MobileTakeoverEmail(url=url, client_title=client.display_name), email, None)


def _issue_secret(core: Core, tx: Connection, user: User, client: Client) -> str:
    secret = new_secret()
    row = {"user_id": user.id, "client_id": client.client_id, "created_at": int(time.time())}
    tx.execute(user_secrets.insert(), {"secret_hash": core.keyring.digest("user secret", secret), **row})
    own = (user_secrets.c.user_id == user.id) & (user_secrets.c.client_id == client.client_id)
    newest = sa.select(user_secrets.c.id).where(own).order_by(user_secrets.c.id.desc())
    kept = newest.limit(core.settings.mobile_api.max_secrets)
    tx.execute(user_secrets.delete().where(own, user_secrets.c.id.not_in(kept)))
    return secret


def _run_hook(core: Core, user: User, client: Client) -> str | None:
    """The text of the failure if `user_registered` fails, and None if it is no longer owed."""
    is_owed = pending_hooks.c.user_id == user.id
    with core.db.read() as connection:
        if not connection.execute(sa.select(pending_hooks).where(is_owed)).first():
            return None
    try:
        with core.plugins.context():
            signals.user_registered.send(
                user.id, email=user.sign_in_name, profile=user.profile, client_id=client.client_id
            )
    except Exception as error:  # A plugin can raise anything.
        log.exception("The user_registered hook failed for user %s", user.id)
        return profiles.one_line(str(error)) or type(error).__name__
    with core.db.write() as tx:
        tx.execute(pending_hooks.delete().where(is_owed))
    return ""
