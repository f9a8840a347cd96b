"""The `form` sign-up: an inactive account first, then a code or link that activates it."""

from dataclasses import dataclass

from sqlalchemy import Connection

from authserver.accounts import addresses, codes, errors, identities, messages, profiles, throttle, users
from authserver.accounts.addresses import Handle
from authserver.accounts.codes import Purpose
from authserver.accounts.core import Caller, Core
from authserver.accounts.passwords.policy import NewPassword
from authserver.accounts.sessions import Proof
from authserver.accounts.signup import inviting, origins, prefill, registration, verification
from authserver.accounts.signup import progress as signup_progress
from authserver.accounts.signup.prefill import Prefill
from authserver.accounts.signup.progress import Progress
from authserver.accounts.signup.registration import CompletedSignup
from authserver.accounts.users import Identity

_TYPED_KINDS = (addresses.EMAIL, addresses.MOBILE, addresses.USERNAME)


@dataclass(frozen=True)
class Application:
    name: str
    email_address: str
    mobile_number: str
    password: NewPassword


def submit(core: Core, caller: Caller, progress: Progress, application: Application) -> CompletedSignup | None:
    """None when a code is to be entered next.

    A known address makes a pending account as a new one does, so that nothing which follows tells the two apart.
    That account never holds the address or gets a code: `verification.send` writes to the owner instead.
    """
    settings, prepared = core.settings.signup, prefill.of(core, progress)
    profile = {"name": profiles.name(application.name)}
    handles, is_trusted = _given_addresses(core, application), not needs_code(core, prepared)
    recipient = next((handle for handle in handles if is_trusted or messages.can_send(core, handle.type)), handles[0])
    prefill.require_invited(core, caller, prepared, recipient)
    names = [addresses.username(application.name)] if settings.name_is_username else []
    details = registration.personal_details(core, handles, profile, prepared)
    application.password.check(core, details)
    if not is_trusted:  # Before the owner is looked up, so that a known address is refused like a new one.
        messages.require_transport(core, recipient.type)
    throttle.request(core, caller)
    owned = _owned(core, handles, prepared)
    if owned and settings.reveal_existing:
        raise identities.in_use(owned[0])
    can_send = messages.can_send(core, recipient.type)
    if can_send and (not is_trusted or users.find(core, recipient)):
        # A kind of its own, or an outsider could use up its turn with resends that no one ever receives.
        messages.admit(core, caller, recipient, "form_signup")
    password_hash = application.password.hash(core, details)
    own = [
        Identity(
            handle, False, is_unique=handle == recipient or _may_claim(core, handle, recipient, progress, prepared)
        )
        for handle in handles
    ]
    own += [Identity(name, True) for name in names]
    active, hidden = is_trusted and recipient not in owned, None if settings.reveal_existing else recipient
    if recipient in owned and _completes_active_user(core, prepared):  # That user would be signed in without a code.
        prepared = Prefill()
    with core.db.write() as tx:
        if prepared.invitation:
            identities.reserve(tx, *handles, *names)
            inviting.admit(tx, prepared.invitation, has_shown_code=False)
        prepared = _corrected(core, tx, caller, progress, [*handles, *names]) or prepared
        user = registration.register(
            core, tx, caller, own, profile, password_hash, active=active, prefill=prepared, hidden=hidden
        )
        if user.status == "active":
            return CompletedSignup(Proof(user.id, user.epoch, ["pwd"]), prepared.ready_page)
        if not can_send:  # Only a code could win the address from its holder.
            raise identities.in_use(recipient)
        origins.record(core, tx, caller, user.id, "form")
        holder = users.read_by_claim(tx, str(recipient))
        verification.send(core, tx, caller, user, recipient, prepared.ready_page, holder)
    progress.user_id, progress.ready_page = user.id, prepared.ready_page
    progress.supplied = [str(known.handle) for known in user.identities if known.handle not in (*handles, *names)]
    progress.recipient, progress.given, progress.prefill_id = str(recipient), list(map(str, handles)), None
    signup_progress.save(core, caller, progress)
    return None


def needs_code(core: Core, prepared: Prefill) -> bool:
    supplied = prefill.SignupProps.model_validate(prepared.signup_props).identities
    return core.settings.signup.require_confirmation and not any(identity.is_verified for identity in supplied)


def give_code(core: Core, caller: Caller, progress: Progress, typed: str) -> CompletedSignup:
    code = codes.check(core, caller, Purpose.VERIFICATION, progress.handle, caller.browser, typed)
    # Another sign-up may have replaced this one, and its code would activate a stranger's password.
    if code.user_id != progress.user_id:
        raise errors.SignupExpired
    user = verification.complete(core, caller, code, has_shown_password=True)
    return CompletedSignup(Proof(user.id, user.epoch, [code.method]), code.context.get("ready_page"))


def _corrected(core: Core, tx: Connection, caller: Caller, progress: Progress, handles: list[Handle]) -> Prefill | None:
    """After Change, the same account moves to the new address, and the mistyped one's link dies."""
    identities.reserve(tx, *map(Handle.parse, progress.given), *handles)
    if not (user := users.locked_or_none(tx, progress.user_id)):
        return None
    origin = origins.read(tx, user.id)
    # A prefilled sign-up may have given it to another browser since. One from before schema 0002 names no browser.
    if user.status != "pending" or (origin and origin.browser_hash and not origin.is_browser_of(core, caller)):
        return None
    # Not only `progress.given`: a parallel post may have given the account other addresses since that was read.
    for handle in (identity.handle for identity in user.identities):
        if str(handle) in progress.given or (handle.type in _TYPED_KINDS and str(handle) not in progress.supplied):
            identities.detach(tx, user.id, handle)
    return Prefill(signup_props={"user_id": user.id, "ready_page": progress.ready_page})


def _given_addresses(core: Core, application: Application) -> list[Handle]:
    """The address first, because the first gets the code and mail costs nothing."""
    settings, handles = core.settings.signup, []
    has_number = bool(application.mobile_number.strip())
    if application.email_address.strip() or settings.require_email or not (has_number or settings.require_mobile):
        handles.append(addresses.email(application.email_address))
    if has_number or settings.require_mobile:
        handles.append(addresses.mobile(application.mobile_number, core.settings.phone_region))
    return handles


def _may_claim(core: Core, handle: Handle, recipient: Handle, progress: Progress, prepared: Prefill) -> bool:
    """Whether a second address signs in before it is confirmed. It gets no code, so it takes nothing from anyone."""
    settings, holder = core.settings.signup, users.find(core, handle)
    if holder and holder.id == prepared.user_id:
        return True
    if settings.require_confirmation and not settings.reveal_existing:  # Signing in with it would show it was free.
        return False
    # Its holder may be the account that this sign-up corrects or repeats.
    return holder is None or holder.id == progress.user_id or (holder.status == "pending" and holder.lists(recipient))


def _completes_active_user(core: Core, prepared: Prefill) -> bool:
    user = users.get(core, prepared.user_id) if prepared.user_id else None
    return user is not None and user.status == "active"


def _owned(core: Core, handles: list[Handle], prepared: Prefill) -> list[Handle]:
    return [handle for handle in handles if (owner := users.find_owner(core, handle)) and owner.id != prepared.user_id]
