"""Proves an address that an account already lists, and activates the account."""

from sqlalchemy import Connection

from authserver.accounts import codes, errors, events, identities, messages, users
from authserver.accounts.addresses import EMAIL, Handle
from authserver.accounts.codes import OneTimeCode, Purpose
from authserver.accounts.core import Caller, Core
from authserver.accounts.sessions import Proof, has_second_factor
from authserver.accounts.signup import registration
from authserver.accounts.signup.registration import CompletedSignup
from authserver.accounts.users import Identity, User
from authserver.rendering.contract.signup import ValidationCodeEmail, ValidationCodeSms


def send(core: Core, tx: Connection, caller: Caller, user: User | None, to: Handle, ready_page: str | None) -> None:
    """With no user, the same work is done and nothing arrives."""
    user_id, resume = user.id if user else None, dict(caller.resume)
    issued = codes.issue(
        core, tx, Purpose.VERIFICATION, to, user_id, browser=caller.browser, resume=resume, ready_page=ready_page
    )
    template = ValidationCodeEmail if to.type == EMAIL else ValidationCodeSms
    url = core.settings.url(core.settings.verification.url, spToken=issued.link)
    messages.send(core, tx, caller, template(code=issued.code, url=url, uid=user_id), to if user else None, user)


def resend(core: Core, caller: Caller, to: Handle, user_id: str | None = None) -> None:
    """For the account that signs in with this address, or for the one sign-up that `user_id` names.

    Never for whoever else has signed up with it since: the owner would be confirming a stranger's password.
    """
    messages.admit(core, caller, to, Purpose.VERIFICATION)
    with core.db.write() as tx:
        identities.reserve(tx, to)
        user = users.read(tx, user_id) if user_id else users.read_by_claim(tx, str(to))
        if user_id and not (user and user.lists(to)):
            raise errors.SignupExpired
        if user and (user.has_verified(to) or user.status == "disabled"):
            user = None
        send(core, tx, caller, user, to, codes.context_of(core, tx, Purpose.VERIFICATION, to).get("ready_page"))


def complete(core: Core, caller: Caller, code: OneTimeCode, *, spend: bool = True) -> CompletedSignup:
    with core.db.write() as tx:
        identities.reserve(tx, code.recipient)
        try:
            user = users.locked(tx, code.user_id or "")
        except errors.UserNotFound:
            raise errors.ExpiredCode from None
        if user.status == "disabled" or not user.lists(code.recipient):
            raise errors.ExpiredCode
        if spend:
            codes.spend(tx, code)
        if not user.has_verified(code.recipient):
            identities.attach(core, tx, caller, user.id, Identity(code.recipient, True))
            events.record(core, tx, caller, "address_verified", user.id, type=code.recipient.type)
        user = registration.activate(core, tx, caller, user)
    return CompletedSignup(Proof(user.id, user.epoch, [code.method]), code.context.get("ready_page"))


def needs_second_factor(core: Core, completed: CompletedSignup) -> bool:
    with core.db.read() as connection:
        return has_second_factor(connection, completed.proof.user_id)
