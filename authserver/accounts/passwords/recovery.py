"""A forgotten password: hosted on our pages, or reset from the app's own page."""

from typing import NamedTuple

from sqlalchemy import Connection

from authserver.accounts import addresses, codes, errors, events, messages, ownership, throttle, users
from authserver.accounts.addresses import EMAIL, Handle
from authserver.accounts.codes import OneTimeCode, Purpose
from authserver.accounts.core import Caller, Core
from authserver.accounts.passwords import checking, policy
from authserver.accounts.passwords.policy import NewPassword
from authserver.accounts.sessions import Proof
from authserver.accounts.users import User
from authserver.config.client import Client
from authserver.config.urls import add_query
from authserver.rendering.contract import Mail, Sms
from authserver.rendering.contract.recovery import (
    PasswordResetEmail,
    RecoveryCodeEmail,
    RecoveryCodeSms,
    RecoveryUnavailableEmail,
    RecoveryUnavailableSms,
)


class Link(NamedTuple):
    url: str
    expires_at: int


def request(core: Core, caller: Caller, identification: str) -> Handle:
    """An unknown address gets a code that is never sent, so that the next page cannot tell either."""
    recipient = addresses.recipient(identification, core.settings.phone_region)
    holder, user_id = _admit(core, caller, recipient, Purpose.RECOVERY)
    with core.db.write() as tx:
        issued = codes.issue(core, tx, Purpose.RECOVERY, recipient, user_id, caller.browser, resume=dict(caller.resume))
        template = RecoveryCodeEmail if recipient.type == EMAIL else RecoveryCodeSms
        link = core.settings.url("/recover/reset", token=issued.link)
        _send(core, tx, caller, template(code=issued.code, submit_url=link, uid=user_id), recipient, holder)
    return recipient


def request_embedded(core: Core, caller: Caller, email: str, client: Client, redirect_uri: str) -> Handle:
    recipient = addresses.email(email)
    holder, user_id = _admit(core, caller, recipient, Purpose.EMBEDDED_RESET)
    context = {"client_id": client.client_id, "redirect_uri": redirect_uri}
    with core.db.write() as tx:
        issued = codes.issue(core, tx, Purpose.EMBEDDED_RESET, recipient, user_id, **context)
        link = add_query(redirect_uri, {"code": issued.link})
        letter = PasswordResetEmail(url=link, client_title=client.display_name, uid=user_id)
        _send(core, tx, caller, letter, recipient, holder)
    return recipient


def create_link(core: Core, caller: Caller, user_id: str) -> Link:
    """For an admin to hand over. It belongs to the account and not to a mailbox, so it proves no address."""
    with core.db.write() as tx:
        user = users.locked(tx, user_id)
        if user.status != "active":
            raise errors.AccountDisabled if user.status == "disabled" else errors.AccountNotVerified
        context = {"resume": {}, "identification": user.sign_in_name}
        issued = codes.issue(core, tx, Purpose.ADMIN_RECOVERY, Handle("user", user.id), user.id, "", **context)
        events.record(core, tx, caller, "recovery_link_created", user.id)
    return Link(core.settings.url("/recover/reset", token=issued.link), issued.link_expires_at)


def by_link(core: Core, link: str) -> OneTimeCode:
    try:
        return codes.by_link(core, Purpose.RECOVERY, link)
    except errors.ExpiredCode:
        return codes.by_link(core, Purpose.ADMIN_RECOVERY, link)


def complete_with_code(core: Core, caller: Caller, recipient: Handle, typed: str, new: NewPassword) -> Proof:
    new.check(core, policy.details([recipient], {}))  # The account's other details only after the code.
    code = codes.check(core, caller, Purpose.RECOVERY, recipient, caller.browser, typed)
    return complete(core, caller, code, new)


def complete(core: Core, caller: Caller, code: OneTimeCode, new: NewPassword) -> Proof:
    password_hash = new.hash(core, policy.details_of(users.get(core, code.user_id or "")))
    was_sent = code.purpose != Purpose.ADMIN_RECOVERY
    with core.db.write() as tx:
        if not (user := users.locked_or_none(tx, code.user_id)):
            raise errors.InvalidCode
        codes.spend(tx, code)
        if user.status != "active" or (was_sent and not user.has_verified(code.recipient)):
            raise errors.ExpiredCode
        if was_sent:
            ownership.take_over(core, tx, caller, user, code.recipient)
        checking.replace(core, tx, caller, user, password_hash)
    throttle.forgive(core, user)
    return Proof(user.id, user.epoch + 1, [code.method if was_sent else "pwd"], skips_notice=True)


def _admit(core: Core, caller: Caller, recipient: Handle, purpose: Purpose) -> tuple[User | None, str | None]:
    """The user whose address is to be written to, and their id if it may recover their account."""
    is_last = messages.admit(core, caller, recipient, purpose, to_owner=True)
    user = users.find(core, recipient)
    if user and user.status == "active" and user.has_verified(recipient):
        return user, user.id
    return None if is_last or not user or user.status == "disabled" else user, None


def _send(core: Core, tx: Connection, caller: Caller, letter: Mail | Sms, to: Handle, holder: User | None) -> None:
    """An unverified address opens no account, so its reader is told why, and what to do."""
    user_id, settings = letter.uid, core.settings
    if holder and not user_id:
        template = RecoveryUnavailableEmail if to.type == EMAIL else RecoveryUnavailableSms
        letter = template(
            url=settings.url(settings.verification.url if to.type == EMAIL else "/account"),
            signup_url=None if settings.signup.flow == "closed" else settings.url("/signup"),
        )
    messages.send(core, tx, caller, letter, to if holder else None, holder if user_id else None)
    events.record(core, tx, caller, "recovery_requested", user_id)
