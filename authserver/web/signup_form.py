"""The pages of the `form` sign-up."""

from typing import Any

from flask import Blueprint, Response

from authserver.accounts import addresses, prefill, signup_progress, verification
from authserver.accounts import signup_form as signup
from authserver.accounts.errors import AccountError, EmailAddressInUse, MobileNumberInUse, SignupExpired
from authserver.accounts.signup_progress import Progress
from authserver.rendering.contract.signup import DuplicateSignup, Signup, SignupValidation
from authserver.web import signup_steps, visit
from authserver.web.journey import caller, journey
from authserver.web.pages import redirect, render
from authserver.web.signup_steps import shared_parameters, step_url
from authserver.web.visit import core

_KEPT = ("name", "email_address", "mobile_number")

blueprint = Blueprint("signup_form", __name__)


@blueprint.post("/signup")
def submit() -> Response:
    progress = _progress()
    progress.entered = {name: visit.field(name) for name in _KEPT}
    application = signup.Application(password=visit.new_password(), **progress.entered)
    try:
        welcome = signup.submit(core(), caller(), progress, application)
    except (EmailAddressInUse, MobileNumberInUse) as error:
        return _duplicate_page(progress, error)
    except AccountError as error:
        return form_page(progress, error)
    return signup_steps.finish(welcome) if welcome else redirect(step_url("/signup/confirm", progress))


@blueprint.get("/signup/confirm")
def show_code() -> Response:
    return _code_page(_progress())


@blueprint.post("/signup/confirm")
def submit_code() -> Response:
    progress = _progress()
    try:
        welcome = signup.give_code(core(), caller(), progress, visit.field("code"))
    except SignupExpired:
        raise
    except AccountError as error:
        return _code_page(progress, error)
    return signup_steps.finish(welcome)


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
    settings, prepared = core().settings, prefill.by_id(core(), progress.prefill_id)
    prefilled = {"name": prepared.profile.get("name", ""), "email_address": prepared.email, "mobile_number": ""}
    passwords = {
        name: visit.field(name) if settings.templates.echo_passwords else ""
        for name in ("password", "password_confirmation")
    }
    parameters: dict[str, Any] = (
        shared_parameters(progress, "/signup", prepared.email) | prefilled | progress.entered | passwords
    )
    page = Signup(
        **parameters, require_email=settings.signup.require_email, require_mobile=settings.signup.require_mobile
    )
    return render(page, error)


def _progress() -> Progress:
    return signup_steps.current_progress("form")


def _duplicate_page(progress: Progress, error: AccountError) -> Response:
    signup_progress.save(core(), caller(), progress)
    typed = progress.entered["email_address" if isinstance(error, EmailAddressInUse) else "mobile_number"]
    taken = addresses.recipient(typed, core().settings.phone_region)
    recovery_url = journey().form_url("/recover", to=visit.seal_handle(taken))
    page = DuplicateSignup(
        mobile_number=progress.entered["mobile_number"],
        email_address=progress.entered["email_address"],
        recovery_url=recovery_url,
        submit_url=recovery_url,
        cancel_url=journey().form_url("/signup/back", signup=progress.id),
    )
    return render(page, error)


def _code_page(progress: Progress, error: AccountError | None = None) -> Response:
    trip = journey()
    page = SignupValidation(
        submit_url=trip.form_url("/signup/confirm", signup=progress.id),
        identification=progress.handle.key,
        resend_url=trip.form_url("/signup/confirm/resend", signup=progress.id),
        change_url=step_url("/signup", progress),
    )
    return render(page, error)
