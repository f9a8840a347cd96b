"""Signing in with a password or a passkey, and the second factor."""

from flask import Blueprint, Response

from authserver.accounts import addresses, passkeys, passwords, second_step, totp, upstream
from authserver.accounts.errors import AccountError, SigninExpired
from authserver.accounts.second_step import Waiting
from authserver.accounts.sessions import Proof
from authserver.rendering.contract.signin import Login, SecondFactor
from authserver.web import doors, visit
from authserver.web.journey import caller, journey
from authserver.web.pages import redirect, render
from authserver.web.visit import core, current_session

blueprint = Blueprint("login", __name__)


@blueprint.get("/login")
def show() -> Response:
    trip, session = journey(), current_session()
    if session and not (trip.pending or {"again", "link"} & trip.resume.keys()):
        return redirect(trip.continue_url)
    link = upstream.pending_link(core(), caller(), trip.resume["link"]) if "link" in trip.resume else None
    known = session.user.sign_in_name if session and "again" in trip.resume else ""
    hint = (trip.pending and trip.pending.login_hint) or visit.parameter("login_hint")
    return login_page(link.email if link else known or hint)


@blueprint.post("/login")
def submit() -> Response:
    typed, password, persistent = (
        visit.field("identification"),
        visit.field("password"),
        visit.is_ticked("persistent"),
    )
    handler = upstream.for_address(core(), addresses.identification(typed, None))
    if handler and not password and not visit.field("credential"):
        return redirect(doors.upstream_buttons(handler, typed.strip())[0].url)
    try:
        if credential := visit.field("credential"):
            proof = passkeys.sign_in(core(), caller(), None, credential)
        else:
            proof = passwords.sign_in(core(), caller(), typed, password)
        return doors.enter_and_continue(proof, persistent=persistent)
    except AccountError as error:
        return login_page(typed, error)


@blueprint.post("/login/passkey_options")
def passkey_options() -> Response:
    first = _waiting().proof if visit.parameter("step") else None
    return Response(passkeys.sign_in_options(core(), caller(), first), mimetype="application/json")


@blueprint.get("/login/second_factor")
def show_second_factor() -> Response:
    try:
        return _second_factor_page(_waiting())
    except SigninExpired as error:
        return login_page("", error)


@blueprint.post("/login/second_factor")
def submit_second_factor() -> Response:
    try:
        waiting = _waiting()
        try:
            proof = _second_proof(waiting)
        except SigninExpired:
            raise
        except AccountError as error:
            return _second_factor_page(waiting, error)
        second_step.finish(core(), caller(), waiting)
        return doors.enter_and_continue(proof, persistent=waiting.persistent)
    except AccountError as error:
        return login_page("", error)


def login_page(identification: str, error: AccountError | None = None) -> Response:
    trip = journey()
    link = upstream.pending_link(core(), caller(), trip.resume["link"]) if "link" in trip.resume else None
    page = Login(
        submit_url=trip.form_url("/login"),
        identification=identification,
        client_title=trip.client.display_name if trip.client and trip.client.is_verified else None,
        recovery_url=trip.url("/recover"),
        signup_url=None if trip.signup_flow == "closed" else trip.url("/signup"),
        signup_submit_url=trip.form_url("/signup/email") if trip.signup_flow == "email_first" else None,
        verification_url=trip.url(core().settings.verification.url),
        passkey_url=trip.form_url("/login/passkey_options"),
        upstreams=[button for button in doors.upstream_buttons() if not link or button.title != link.title],
        linking_title=link.title if link else None,
    )
    return render(page, error)


def _waiting() -> Waiting:
    return second_step.load(core(), caller(), visit.parameter("step"))


def _second_proof(waiting: Waiting) -> Proof:
    if credential := visit.field("credential"):
        return passkeys.sign_in(core(), caller(), waiting.proof, credential)
    return second_step.give_code(core(), caller(), waiting, visit.field("code"))


def _second_factor_page(waiting: Waiting, error: AccountError | None = None) -> Response:
    trip, user_id = journey(), waiting.proof.user_id
    has_passkey = bool(passkeys.of_user(core(), user_id))
    page = SecondFactor(
        submit_url=trip.form_url("/login/second_factor", step=waiting.id),
        has_totp=totp.added_at(core(), user_id) is not None,
        passkey_url=trip.form_url("/login/passkey_options", step=waiting.id) if has_passkey else None,
    )
    return render(page, error)
