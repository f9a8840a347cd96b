"""The three steps of the `email_first` sign-up."""

from flask import Blueprint, Response

from authserver.accounts import addresses, messages
from authserver.accounts.errors import AccountError, SignupExpired
from authserver.accounts.signup import email_first as signup
from authserver.accounts.signup import passkey, prefill
from authserver.accounts.signup.progress import Progress
from authserver.rendering.contract.signup import SignupCode, SignupDetails, SignupEmail
from authserver.web.signup import steps
from authserver.web.signup.steps import shared_parameters, step_url
from authserver.web.support import request
from authserver.web.support.pending import caller, current_pending
from authserver.web.support.request import core
from authserver.web.support.responses import redirect, render
from authserver.web.support.sessions import upstream_buttons

blueprint = Blueprint("signup_email_first", __name__)


@blueprint.post("/signup/email")
def submit_address() -> Response:
    progress = _progress()
    # A prefilled address is shown as text, so the form posts none.
    typed = request.optional_field("email")
    if typed is None:
        typed = steps.fixed_address(progress) or prefill.of(core(), progress).email
    try:
        signup.give_address(core(), caller(), progress, typed)
    except AccountError as error:
        return address_page(progress, typed, error)
    return redirect(step_url("/signup/code", progress))


@blueprint.get("/signup/code")
def show_code() -> Response:
    return _code_page(_progress())


@blueprint.post("/signup/code")
def submit_code() -> Response:
    progress = _progress()
    try:
        signup.give_code(core(), caller(), progress, request.field("code"))
    except AccountError as error:
        return _code_page(progress, error)
    return redirect(step_url("/signup/details", progress))


@blueprint.post("/signup/resend")
def resend() -> Response:
    progress = _progress()
    try:
        signup.give_address(core(), caller(), progress, progress.handle.key)
    except AccountError as error:
        return _code_page(progress, error)
    return redirect(step_url("/signup/code", progress))


@blueprint.get("/signup/details")
def show_details() -> Response:
    progress = _progress()
    return details_page(progress) if progress.is_proven else redirect(step_url("/signup/code", progress))


@blueprint.post("/signup/details")
def submit_details() -> Response:
    progress = _progress()
    try:
        completed = signup.give_details(core(), caller(), progress, posted_details(), request.new_password())
    except SignupExpired:
        raise
    except AccountError as error:
        return details_page(progress, error)
    return steps.finish(completed)


def address_page(progress: Progress, typed: str | None = None, error: AccountError | None = None) -> Response:
    prefilled = prefill.of(core(), progress).email
    # Change leads back here without `xs`, and then the address is an empty field.
    prefilled = steps.fixed_address(progress) or (prefilled if request.parameter("xs") else "")
    earlier = progress.handle.key if progress.recipient else ""
    page = SignupEmail(
        **shared_parameters(progress, "/signup/email", prefilled or (earlier if typed is None else typed)),
        prefilled=bool(prefilled),
        error=messages.missing_transport(core(), addresses.EMAIL),
        change_url=step_url("/signup", progress),
    )
    return render(page, error)


def posted_details() -> signup.Details:
    typed = {name: request.field(name) for name in ("name", "username", "email")}
    return signup.Details(terms=request.is_ticked("terms"), profile=_posted_profile(), **typed)


def details_page(progress: Progress, error: AccountError | None = None, *, for_passkey: bool = False) -> Response:
    settings, prefilled = core().settings, prefill.of(core(), progress).profile
    # Someone who comes back from the passkey's step finds what they had entered.
    details = signup.Details(**progress.details) if progress.details and not error else posted_details()
    can_use_passkey = passkey.is_offered(core(), progress)
    has_chosen_passkey = progress.wants_passkey and (for_passkey or not (error or progress.details))
    passkey_url = current_pending().form_url("/signup/details/passkey", signup=progress.id)
    page = SignupDetails(
        **shared_parameters(progress, "/signup/details", progress.handle.key),
        name=details.name or prefilled.get("name", ""),
        profile={name: prefilled.get(name, "") for name in settings.signup.profile_fields} | dict(details.profile),
        username=details.username,
        ask_username=signup.asks_for_username(core(), progress),
        terms=details.terms,
        terms_url=settings.signup.terms_url and settings.url(settings.signup.terms_url),
        passkey_submit_url=passkey_url if can_use_passkey else None,
        ask_password=not (can_use_passkey and has_chosen_passkey),
    )
    return render(page, error)


def _progress() -> Progress:
    return steps.current_progress("email_first")


def _code_page(progress: Progress, error: AccountError | None = None) -> Response:
    address = progress.handle
    parameters = shared_parameters(progress, "/signup/code", address.key)
    parameters["login_url"] = current_pending().url("/login", login_hint=address.key)
    if progress.refusal == "upstream":
        parameters["upstreams"] = upstream_buttons(core().settings.upstream_for(address.key), address.key)
    page = SignupCode(
        **parameters,
        status=progress.refusal or core().outbox.status(progress.message_id or ""),
        resend_url=current_pending().form_url("/signup/resend", signup=progress.id),
        change_url=step_url("/signup", progress),
    )
    return render(page, error)


def _posted_profile() -> dict[str, str]:
    posted = {name: request.optional_field(name) for name in core().settings.signup.profile_fields}
    return {name: value for name, value in posted.items() if value is not None}
