"""The `email_first` sign-up: the mailbox is proven before any account exists."""

from dataclasses import dataclass

from authserver.accounts import addresses, codes, errors, messages, profiles, throttle, users
from authserver.accounts.codes import Purpose
from authserver.accounts.core import Caller, Core
from authserver.accounts.passwords.policy import NewPassword
from authserver.accounts.sessions import Proof
from authserver.accounts.signup import prefill, registration
from authserver.accounts.signup import progress as signup_progress
from authserver.accounts.signup.progress import Progress
from authserver.accounts.signup.registration import CompletedSignup
from authserver.accounts.users import Identity
from authserver.rendering.contract.signup import EmailSignupCode


@dataclass(frozen=True)
class Details:
    name: str
    username: str
    password: NewPassword
    terms: bool
    email: str


def give_address(core: Core, caller: Caller, progress: Progress, email: str) -> None:
    """Step 1, and Resend."""
    recipient = addresses.email(email)
    throttle.request(core, caller)
    owner = users.find_owner(core, recipient)
    if owner and owner.id == prefill.by_id(core, progress.prefill_id).user_id:
        owner = None
    refusal = message_id = None
    if core.settings.upstream_for(recipient.key):
        refusal = "upstream"
    elif owner and core.settings.signup.reveal_existing:
        refusal = "known"
    else:
        messages.admit(core, caller, recipient, Purpose.EMAIL_SIGNUP)
        with core.db.write() as tx:
            issued = codes.issue(core, tx, Purpose.EMAIL_SIGNUP, recipient, None)
            if owner:
                message_id = messages.notify(core, tx, caller, owner, "signup_attempted", recipient)
            else:
                message_id = messages.send(core, tx, caller, EmailSignupCode(code=issued.code), recipient, None)
    progress.recipient, progress.is_proven = str(recipient), False
    progress.refusal, progress.message_id = refusal, message_id
    signup_progress.save(core, caller, progress)


def give_code(core: Core, caller: Caller, progress: Progress, typed: str) -> None:
    """Step 2."""
    if progress.refusal:
        raise errors.ExpiredCode
    if progress.is_proven:  # A double click.
        return
    code = codes.check(core, caller, Purpose.EMAIL_SIGNUP, progress.handle, typed)
    with core.db.write() as tx:
        codes.spend(tx, code)
    progress.is_proven = True
    signup_progress.save(core, caller, progress)


def give_details(core: Core, caller: Caller, progress: Progress, details: Details) -> CompletedSignup:
    """Step 3."""
    if not progress.is_proven:
        raise errors.SignupExpired
    proven = progress.handle
    if details.email and addresses.email(details.email) != proven:
        raise errors.SignupExpired
    prepared = prefill.by_id(core, progress.prefill_id)
    profile = {"name": profiles.name(details.name or prepared.profile.get("name", ""))}
    own = [Identity(proven, True)]
    if not core.settings.signup.username_equals_email:
        own.append(Identity(addresses.username(details.username), True))
    details.password.check(core)
    if not details.terms:
        raise errors.TermsRequired
    throttle.request(core, caller)
    password_hash = details.password.hash(core)
    with core.db.write() as tx:
        user = registration.register(core, tx, caller, own, profile, password_hash, active=True, prefill=prepared)
    signup_progress.forget(core, caller, progress)
    return CompletedSignup(Proof(user.id, user.epoch, ["pwd"]), prepared.ready_page)
