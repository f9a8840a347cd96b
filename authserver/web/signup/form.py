"""The pages of the `form` sign-up."""

from typing import Any

from flask import Blueprint, Response

from authserver.accounts import addresses, messages
from authserver.accounts.errors import AccountError, EmailAddressInUse, MobileNumberInUse, SignupExpired
from authserver.accounts.signup import form as signup
from authserver.accounts.signup import passkey, prefill, verification
from authserver.accounts.signup import progress as signup_progress
from authserver.accounts.signup.progress import Progress
from authserver.rendering.contract.signup import DuplicateSignup, Signup, SignupValidation
from authserver.web.signup import steps
from authserver.web.signup.steps import shared_parameters, step_url
from authserver.web.support import request
from authserver.web.support.pending import caller, current_pending
from authserver.web.support.request import core
from authserver.web.support.responses import redirect, render

_KEPT = ("name", "email_address", "mobile_number")

blueprint = Blueprint("signup_form", __name__)


@blueprint.post("/signup")
def submit() -> Response:
    progress = _progress()
    progress.entered = {name: request.field(name) for name in _KEPT}
    application = signup.Application(password=request.new_password(), **progress.entered)
    try:
        completed = signup.submit(core(), caller(), progress, application)
    except (EmailAddressInUse, MobileNumberInUse) as error:
        return _duplicate_page(progress, error)
    except AccountError as error:
        return form_page(progress, error)
    return steps.finish(completed) if completed else redirect(step_url("/signup/confirm", progress))


@blueprint.get("/signup/confirm")
def show_code() -> Response:
    return _code_page(_progress())


@blueprint.post("/signup/confirm")
def submit_code() -> Response:
    progress = _progress()
    try:
        completed = signup.give_code(core(), caller(), progress, request.field("code"))
    except SignupExpired:
        raise
    except AccountError as error:
        return _code_page(progress, error)
    return steps.finish(completed)


@blueprint.post("/signup/confirm/resend")
def resend() -> Response:
    progress = _progress()
    try:
        verification.resend(core(), caller(), progress.handle, progress.user_id)
    except SignupExpired:
        raise
    except AccountError as error:
        return _code_page(progress, error)
    return redirect(step_url("/signup/confirm", progress))


@blueprint.route("/signup/back", methods=["GET", "POST"])
def back() -> Response:
    """A template's button may be a link or a form."""
    return redirect(step_url("/signup", _progress()))


def form_page(progress: Progress, error: AccountError | None = None) -> Response:
    settings, prepared = core().settings, prefill.of(core(), progress)
    prefilled = {"name": prepared.profile.get("name", ""), "email_address": prepared.email, "mobile_number": ""}
    passwords = {
        name: request.field(name) if settings.templates.echo_passwords else ""
        for name in ("password", "password_confirmation")
    }
    parameters: dict[str, Any] = (
        shared_parameters(progress, "/signup", prepared.email) | prefilled | progress.entered | passwords
    )
    passkey_signup_url = current_pending().url(
        "/signup/passkey/start", signup=progress.id if progress.is_saved else None
    )
    no_mail = messages.missing_transport(core(), addresses.EMAIL) if signup.needs_code(core(), prepared) else None
    page = Signup(
        **parameters,
        require_email=settings.signup.require_email,
        require_mobile=settings.signup.require_mobile or bool(no_mail),
        error=None if settings.can_send_sms else no_mail,
        ask_mobile=settings.can_send_sms or settings.signup.require_mobile or not settings.signup.require_confirmation,
        passkey_signup_url=passkey_signup_url if passkey.is_offered_by_form(core(), progress) else None,
    )
    return render(page, error)


def _progress() -> Progress:
    return steps.current_progress("form")


def _duplicate_page(progress: Progress, error: AccountError) -> Response:
    signup_progress.save(core(), caller(), progress)
    typed = progress.entered["email_address" if isinstance(error, EmailAddressInUse) else "mobile_number"]
    taken = addresses.recipient(typed, core().settings.phone_region)
    recovery_url = current_pending().form_url("/recover", to=request.seal_handle(taken))
    page = DuplicateSignup(
        mobile_number=progress.entered["mobile_number"],
        email_address=progress.entered["email_address"],
        recovery_url=recovery_url,
        submit_url=recovery_url,
        cancel_url=current_pending().form_url("/signup/back", signup=progress.id),
    )
    return render(page, error)


def _code_page(progress: Progress, error: AccountError | None = None) -> Response:
    pending = current_pending()
    page = SignupValidation(
        submit_url=pending.form_url("/signup/confirm", signup=progress.id),
        identification=progress.handle.key,
        resend_url=pending.form_url("/signup/confirm/resend", signup=progress.id),
        change_url=step_url("/signup", progress),
        login_url=pending.url("/login", login_hint=progress.handle.key),
    )
    return render(page, error)
