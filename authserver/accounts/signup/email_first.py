"""The `email_first` sign-up: the mailbox is proven before any account exists."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import Connection

from authserver.accounts import addresses, codes, errors, identities, messages, ownership, profiles, throttle, users
from authserver.accounts.addresses import Handle
from authserver.accounts.codes import Purpose
from authserver.accounts.core import Caller, Core
from authserver.accounts.passwords.policy import NewPassword
from authserver.accounts.sessions import Proof
from authserver.accounts.signup import inviting, prefill, registration
from authserver.accounts.signup import progress as signup_progress
from authserver.accounts.signup.prefill import Prefill
from authserver.accounts.signup.progress import Progress
from authserver.accounts.signup.registration import CompletedSignup
from authserver.accounts.users import Identity, User
from authserver.rendering.contract.signup import EmailSignupCode
from authserver.storage.database import upsert
from authserver.storage.tables import pending_hooks


@dataclass(frozen=True)
class Details:
    name: str
    username: str
    terms: bool
    email: str
    # The posted values of `signup.profile_fields`.
    profile: Mapping[str, str]


@dataclass(frozen=True)
class Applicant:
    """Step 3's fields once they are checked."""

    identities: list[Identity]
    profile: dict[str, Any]
    prepared: Prefill

    def personal_details(self, core: Core) -> list[str]:
        handles = (identity.handle for identity in self.identities)
        return registration.personal_details(core, handles, self.profile, self.prepared)


def give_address(core: Core, caller: Caller, progress: Progress, email: str) -> None:
    """Step 1, and Resend."""
    recipient = addresses.email(email)
    throttle.request(core, caller)
    owner, prepared = users.find_owner(core, recipient), prefill.of(core, progress)
    if prepared.proven_address:  # Such a link is for its own address only, also where sign-up is closed.
        raise errors.SignupExpired
    prefill.require_invited(core, caller, prepared, recipient)
    if owner and (owner.id == prepared.user_id or (not prepared.user_id and ownership.may_take_over(owner, recipient))):
        owner = None
    refusal = message_id = None
    if core.settings.upstream_for(recipient.key):
        refusal = "upstream"
    elif owner and core.settings.can_send_mail and core.settings.signup.reveal_existing:
        refusal = "known"
    else:
        is_last = messages.admit(core, caller, recipient, Purpose.EMAIL_SIGNUP)
        with core.db.write() as tx:
            issued = codes.issue(core, tx, Purpose.EMAIL_SIGNUP, recipient, None, caller.browser)
            # An outsider may have used up the address's messages. Its reader then needs one that works in any browser.
            is_plain = not (prepared.code or prepared.invitation)
            url = prefill.link_to_mail(core, tx, recipient) if is_last and is_plain else None
            if owner:
                message_id = messages.notify(core, tx, caller, owner, "signup_attempted", recipient)
            else:
                message_id = messages.send(
                    core, tx, caller, EmailSignupCode(code=issued.code, url=url), recipient, None
                )
    progress.recipient, progress.is_proven, progress.is_vouched = str(recipient), False, False
    progress.refusal, progress.message_id = refusal, message_id
    progress.details, progress.user_handle = None, ""
    signup_progress.save(core, caller, progress)


def give_code(core: Core, caller: Caller, progress: Progress, typed: str) -> None:
    """Step 2."""
    if progress.refusal:
        raise errors.ExpiredCode
    if progress.is_proven:  # A double click.
        return
    code = codes.check(core, caller, Purpose.EMAIL_SIGNUP, progress.handle, caller.browser, typed)
    with core.db.write() as tx:
        codes.spend(tx, code)
    progress.is_proven = True
    signup_progress.save(core, caller, progress)


def give_details(
    core: Core, caller: Caller, progress: Progress, details: Details, password: NewPassword
) -> CompletedSignup:
    """Step 3."""
    applicant = check_details(core, caller, progress, details, password)
    throttle.request(core, caller)
    password_hash = password.hash(core, applicant.personal_details(core))
    with core.db.write() as tx:
        user = register(core, tx, caller, progress, applicant, password_hash)
    signup_progress.forget(core, caller, progress)
    return CompletedSignup(Proof(user.id, user.epoch, ["pwd"]), applicant.prepared.ready_page)


def asks_for_username(core: Core, progress: Progress) -> bool:
    return not (core.settings.signup.username_equals_email or _name_is_username(core, progress))


def check_details(
    core: Core, caller: Caller, progress: Progress, details: Details, password: NewPassword | None
) -> Applicant:
    if not progress.is_proven:
        raise errors.SignupExpired
    proven = progress.handle
    if details.email and addresses.email(details.email) != proven:
        raise errors.SignupExpired
    prepared = prefill.of(core, progress)
    prefill.require_invited(core, caller, prepared, proven)
    profile = profiles.clean(details.profile) | {
        "name": profiles.name(details.name or prepared.profile.get("name", ""))
    }
    own = [Identity(proven, True)]
    if _name_is_username(core, progress):
        own.append(Identity(addresses.username(profile["name"]), True))
    elif asks_for_username(core, progress):
        own.append(Identity(addresses.username(details.username), True))
    applicant = Applicant(own, profile, prepared)
    if password:
        password.check(core, applicant.personal_details(core))
    if core.settings.signup.terms_url and not details.terms:
        raise errors.TermsRequired
    return applicant


def register(
    core: Core, tx: Connection, caller: Caller, progress: Progress, applicant: Applicant, password_hash: str | None
) -> User:
    own, prepared = applicant.identities, applicant.prepared
    identities.reserve(tx, *(identity.handle for identity in (*own, *prepared.identities(core))))
    if prepared.invitation:
        inviting.admit(tx, prepared.invitation, has_shown_code=not progress.is_vouched)
    prepared = _taking_over(core, tx, caller, progress.handle, prepared)
    user = registration.register(core, tx, caller, own, applicant.profile, password_hash, active=True, prefill=prepared)
    if prepared.code and prepared.code.context.get("is_mobile"):
        tx.execute(upsert(tx, pending_hooks).on_conflict_do_nothing(), {"user_id": user.id})
    return user


def _name_is_username(core: Core, progress: Progress) -> bool:
    """A rule of the `form` flow, which holds for those who left it for a passkey too."""
    return progress.wants_passkey and core.settings.signup.name_is_username


def _taking_over(core: Core, tx: Connection, caller: Caller, proven: Handle, prepared: Prefill) -> Prefill:
    """A link-only account with this address is completed, as a prefilled sign-up's `user_id` would be."""
    holder = users.read_by_claim(tx, str(proven))
    if not holder or prepared.user_id not in (None, holder.id):
        return prepared
    holder = users.locked(tx, holder.id)
    if not ownership.may_take_over(holder, proven):
        return prepared
    ownership.take_over(core, tx, caller, holder, proven)
    return replace(prepared, signup_props=prepared.signup_props | {"user_id": holder.id})
