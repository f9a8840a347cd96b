"""Verifies an address that an account already lists, and activates the account. ownership.py has the rules."""

from dataclasses import dataclass, replace

from sqlalchemy import Connection

from authserver.accounts import codes, errors, identities, messages, ownership, users
from authserver.accounts.addresses import EMAIL, Handle
from authserver.accounts.codes import OneTimeCode, Purpose
from authserver.accounts.core import Caller, Core
from authserver.accounts.passwords import checking
from authserver.accounts.sessions import Proof, Session
from authserver.accounts.signup import origins, registration
from authserver.accounts.signup.registration import CompletedSignup
from authserver.accounts.users import User
from authserver.rendering.contract.signup import MobileActivationEmail, ValidationCodeEmail, ValidationCodeSms


@dataclass(frozen=True)
class Link:
    """A verification link as one visitor has opened it."""

    code: OneTimeCode
    user: User
    # Set while the user is pending.
    origin: origins.Origin | None
    # This browser made the sign-up, or holds the account's session.
    has_shown_password: bool
    needs_password: bool


@dataclass
class Confirmation(CompletedSignup):
    signs_in: bool
    is_link_only: bool


def send(
    core: Core,
    tx: Connection,
    caller: Caller,
    user: User | None,
    to: Handle,
    ready_page: str | None,
    holder: User | None,
) -> None:
    """With no user, the same work is done and nothing arrives.

    `holder` signs in with the address. If that is someone else who has proven it, they get a notice and no code.
    """
    user_id, resume = user.id if user else None, dict(caller.resume)
    issued = codes.issue(
        core, tx, Purpose.VERIFICATION, to, user_id, caller.browser, resume=resume, ready_page=ready_page
    )
    if user and holder and holder.id != user.id and holder.has_verified(to):
        messages.notify(core, tx, caller, holder, "signup_attempted", to)
        return
    template = ValidationCodeEmail if to.type == EMAIL else ValidationCodeSms
    url = core.settings.url(core.settings.verification.url, spToken=issued.link)
    messages.send(core, tx, caller, template(code=issued.code, url=url, uid=user_id), to if user else None, user)


def send_activation(core: Core, tx: Connection, caller: Caller, user: User, to: Handle) -> None:
    """The mobile API's link, which starts no session."""
    client = core.clients.get(caller.client_id)
    # With the browser as its asker, a resend costs the same work as for any other address.
    link = codes.issue(core, tx, Purpose.MOBILE_ACTIVATION, to, user.id, caller.browser).link
    url = core.settings.url(f"/user/mobile/activate/{user.id}/{link}")
    title = client.display_name if client else core.settings.branding.name
    messages.send(core, tx, caller, MobileActivationEmail(url=url, client_title=title, uid=user.id), to, user)


def resend(core: Core, caller: Caller, to: Handle, user_id: str | None = None) -> None:
    """For the account that signs in with this address, or for the one sign-up that `user_id` names.

    Never for whoever else has signed up with it since: the owner would be confirming a stranger's password.
    """
    messages.admit(core, caller, to, Purpose.VERIFICATION)
    with core.db.write() as tx:
        identities.reserve(tx, to)
        holder = users.read_by_claim(tx, str(to))
        user = users.read(tx, user_id) if user_id else holder
        if user_id and not (user and user.lists(to)):
            raise errors.SignupExpired
        if user and not _awaits_verification(user, to):
            user = None
        origin = origins.read(tx, user.id if user else "")
        ready_page = codes.context_of(core, tx, Purpose.VERIFICATION, to, user.id if user else None).get("ready_page")
        if user and user.status == "pending" and origin and origin.flow == "mobile":
            send_activation(core, tx, replace(caller, client_id=origin.client_id), user, to)
        else:
            send(core, tx, caller, user, to, ready_page, holder)


def open_link(core: Core, caller: Caller, token: str, session: Session | None) -> Link:
    """It spends nothing."""
    code = codes.by_link(core, Purpose.VERIFICATION, token)
    with core.db.read() as connection:
        user = _addressee(users.read(connection, code.user_id or ""), code)
        origin = origins.read(connection, user.id) if user.status == "pending" else None
        is_enough = user.has_verified(code.recipient) or ownership.bare_link_verifies(connection, user, code.recipient)
    is_own = bool((origin and origin.is_browser_of(core, caller)) or (session and session.user.id == user.id))
    return Link(code, user, origin, is_own, not (is_own or is_enough))


def confirm_link(core: Core, caller: Caller, link: Link, password: str) -> Confirmation:
    """With no password, it is a bare link."""
    if password:
        checking.check(core, caller, link.user, password)
    has_shown_password = link.has_shown_password or bool(password)
    user = complete(core, caller, link.code, has_shown_password=has_shown_password, as_of=link.user)
    is_form_signup = link.origin is not None and link.origin.flow == "form"
    return Confirmation(
        Proof(user.id, user.epoch, ["pwd" if password else link.code.method]),
        link.code.context.get("ready_page"),
        ownership.link_signs_in(core, link.user, has_shown_password=has_shown_password, is_form_signup=is_form_signup),
        ownership.unproven_address(user) is not None,
    )


def complete(
    core: Core, caller: Caller, code: OneTimeCode, *, has_shown_password: bool, as_of: User | None = None
) -> User:
    """`as_of` is the user as the caller judged them. A new password has deleted the code, but a new status has not."""
    with core.db.write() as tx:
        identities.reserve(tx, code.recipient)
        user = _addressee(users.locked_or_none(tx, code.user_id), code)
        if as_of and as_of.status != user.status:
            raise errors.ExpiredCode
        if code.purpose != Purpose.MOBILE_ACTIVATION:  # That link signs no one in, and a scanner may have been first.
            codes.spend(tx, code)
        ownership.verify(core, tx, caller, user, code.recipient, has_shown_password=has_shown_password)
        return registration.activate(core, tx, caller, user)


def _addressee(user: User | None, code: OneTimeCode) -> User:
    """The code's user, if it can still verify anything for them."""
    if not user or user.status == "disabled" or not user.lists(code.recipient):
        raise errors.ExpiredCode
    return user


def _awaits_verification(user: User, address: Handle) -> bool:
    if user.status == "active":
        return not (user.has_verified(address) or ownership.unproven_address(user))
    return user.status == "pending"  # An import can leave a user pending whose address is verified.
