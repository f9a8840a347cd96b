"""A sign-up that ends with a passkey in place of a password.

The address is always proven first. So no account that waits for its address has a passkey, which would be a way in that
a stranger could keep.
"""

from dataclasses import asdict

from sqlalchemy import Connection

from authserver.accounts import (
    access_rules,
    addresses,
    errors,
    events,
    identities,
    messages,
    ownership,
    revocation,
    throttle,
    users,
    ways_in,
)
from authserver.accounts.core import Caller, Core
from authserver.accounts.factors import ceremonies, enrolment, passkeys
from authserver.accounts.factors.ceremonies import Holder
from authserver.accounts.signup import email_first, prefill
from authserver.accounts.signup import progress as signup_progress
from authserver.accounts.signup.email_first import Applicant, Details
from authserver.accounts.signup.progress import Progress
from authserver.accounts.signup.registration import CompletedSignup
from authserver.accounts.users import User


def is_offered(core: Core, progress: Progress) -> bool:
    prepared = prefill.of(core, progress)
    if prepared.code and prepared.code.context.get("is_mobile"):  # The app that they came from needs a password.
        return False
    if not prepared.user_id:
        return True
    with core.db.read() as connection:  # A new passkey would get round the factor of the user that it completes.
        return not access_rules.has_second_factor(connection, prepared.user_id)


def is_offered_by_form(core: Core, progress: Progress) -> bool:
    """The steps of `email_first` ask for no number, and need mail unless an invitation vouches for the address."""
    can_prove = core.settings.can_send_mail or progress.invitation_hash is not None
    return can_prove and not core.settings.signup.require_mobile and is_offered(core, progress)


def leave_form(core: Core, caller: Caller, left: Progress) -> Progress:
    """A new progress, so that the form still works for someone who goes back to it."""
    if not is_offered_by_form(core, left):
        raise errors.SignupExpired
    prepared = prefill.of(core, left)
    progress = Progress(prefill_id=left.prefill_id, invitation_hash=left.invitation_hash, wants_passkey=True)
    progress.recipient = str(addresses.email(prepared.email)) if prepared.email else None
    progress.is_proven = progress.is_vouched = prepared.invitation is not None
    throttle.request(core, caller)
    signup_progress.save(core, caller, progress)
    return progress


def give_details(core: Core, caller: Caller, progress: Progress, details: Details) -> None:
    """Step 3. The likely refusals come now, before a device keeps a passkey that opens nothing."""
    applicant = email_first.check_details(core, caller, progress, details, None)
    if not is_offered(core, progress):
        raise errors.PasswordRequired
    completed = users.get(core, applicant.prepared.user_id) if applicant.prepared.user_id else None
    if completed and completed.status == "disabled":
        raise errors.AccountDisabled
    throttle.request(core, caller)
    username = _free_username(core, progress, applicant)
    profile = {key: applicant.profile[key] for key in details.profile if key in applicant.profile}
    checked = Details(applicant.profile["name"], username, details.terms, "", profile)
    # With the same handle, a second try replaces the first one's passkey on the device.
    progress.details, progress.user_handle = asdict(checked), progress.user_handle or ceremonies.new_handle()
    signup_progress.save(core, caller, progress)


def options(core: Core, caller: Caller, progress: Progress) -> str:
    holder = Holder(progress.user_handle, progress.handle.key, _applicant(core, caller, progress).profile["name"])
    return ceremonies.creation_options(core, caller, f"sign up {progress.id}", holder, [], alone=True)


def give_passkey(
    core: Core, caller: Caller, progress: Progress, credential_json: str, name: str
) -> tuple[CompletedSignup, list[str]]:
    """Step 4. The list holds the backup codes."""
    applicant = _applicant(core, caller, progress)
    new = ceremonies.check_creation(core, caller, f"sign up {progress.id}", credential_json, alone=True)
    with core.db.write() as tx:
        user = email_first.register(core, tx, caller, progress, applicant, None)
        ownership.require_proven(user)
        if access_rules.has_second_factor(tx, user.id):
            raise errors.PasswordRequired
        if user.password_hash or (applicant.prepared.user_id and ways_in.has_one_besides_passkeys(core, user)):
            messages.notify(core, tx, caller, user, "second_factor_added")  # That way in is no longer enough.
        user = _without_earlier_access(core, tx, caller, user)
        passkeys.store(core, tx, caller, user, new, name)
        backup_codes = enrolment.add_at_signup(core, tx, caller, user.id, "passkey")
    signup_progress.forget(core, caller, progress)
    return CompletedSignup(passkeys.proof_alone(user, new), applicant.prepared.ready_page), backup_codes


def _free_username(core: Core, progress: Progress, applicant: Applicant) -> str:
    name = next((own.handle for own in applicant.identities if own.handle.type == addresses.USERNAME), None)
    if not name:
        return ""
    owner = users.find_owner(core, name)
    if owner and owner.id != applicant.prepared.user_id and not ownership.may_take_over(owner, progress.handle):
        raise identities.in_use(name)
    return name.key


def _applicant(core: Core, caller: Caller, progress: Progress) -> Applicant:
    if not progress.details:
        raise errors.SignupExpired
    return email_first.check_details(core, caller, progress, Details(**progress.details), None)


def _without_earlier_access(core: Core, tx: Connection, caller: Caller, user: User) -> User:
    """The sign-up may have completed an account, or taken one over. The passkey ends what a new password would."""
    if user.password_hash:
        users.update(tx, user.id, password_hash=None)
        events.record(core, tx, caller, "password_changed", user.id)
    revocation.end_all(core, tx, user.id)
    return users.locked(tx, user.id)
