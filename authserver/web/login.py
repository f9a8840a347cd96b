"""Signing in with a password or a passkey, and the second factor."""

from flask import Blueprint, Response

from authserver.accounts import addresses, identity_types
from authserver.accounts.errors import AccountError, IdentificationNotRecognized, RetryLater, SigninExpired
from authserver.accounts.factors import challenge, passkeys, totp
from authserver.accounts.factors.challenge import Challenge
from authserver.accounts.passwords import checking
from authserver.accounts.sessions import Proof
from authserver.accounts.upstream import links
from authserver.rendering.contract.signin import Login, SecondFactor
from authserver.web.support import request
from authserver.web.support.pending import caller, current_pending
from authserver.web.support.request import core, current_session
from authserver.web.support.responses import redirect, render
from authserver.web.support.sessions import sign_in_and_continue, upstream_buttons

blueprint = Blueprint("login", __name__)


@blueprint.get("/login")
def show() -> Response:
    pending, session = current_pending(), current_session()
    if session and not (pending.authorization or {"again", "link"} & pending.resume.keys()):
        return redirect(pending.continue_url)
    link = links.pending_link(core(), caller(), pending.resume["link"]) if "link" in pending.resume else None
    known = session.user.sign_in_name if session and "again" in pending.resume else ""
    hint = (pending.authorization and pending.authorization.login_hint) or request.parameter("login_hint")
    return login_page(link.email if link else known or hint)


@blueprint.post("/login")
def submit() -> Response:
    typed, password, persistent = (
        request.field("identification"),
        request.field("password"),
        request.is_ticked("persistent"),
    )
    handle = addresses.identification(typed, None)
    handler = core().settings.upstream_for(handle and handle.key)
    if handler and not password and not request.field("credential"):
        return redirect(upstream_buttons(handler, typed.strip())[0].url)
    try:
        if credential := request.field("credential"):
            proof = passkeys.sign_in(core(), caller(), None, credential)
        else:
            proof = checking.sign_in(core(), caller(), typed, password)
        return sign_in_and_continue(proof, persistent=persistent)
    except AccountError as error:
        return login_page(typed, error)


@blueprint.post("/login/passkey_options")
def passkey_options() -> Response:
    first = _open_challenge().proof if request.parameter("step") else None
    return Response(passkeys.sign_in_options(core(), caller(), first), mimetype="application/json")


@blueprint.get("/login/second_factor")
def show_second_factor() -> Response:
    try:
        return _second_factor_page(_open_challenge())
    except SigninExpired as error:
        return login_page("", error)


@blueprint.post("/login/second_factor")
def submit_second_factor() -> Response:
    try:
        asked = _open_challenge()
        try:
            proof = _second_proof(asked)
        except SigninExpired:
            raise
        except AccountError as error:
            return _second_factor_page(asked, error)
        challenge.finish(core(), caller(), asked)
        return sign_in_and_continue(proof, persistent=asked.persistent)
    except AccountError as error:
        return login_page("", error)


def login_page(identification: str, error: AccountError | None = None) -> Response:
    pending = current_pending()
    link = links.pending_link(core(), caller(), pending.resume["link"]) if "link" in pending.resume else None
    can_mail = core().settings.can_send_mail
    page = Login(
        submit_url=pending.form_url("/login"),
        identification=identification,
        client_title=pending.client.display_name if pending.client and pending.client.is_verified else None,
        recovery_url=_recovery_url(identification),
        signup_url=None if pending.signup_flow == "closed" else pending.url("/signup"),
        signup_submit_url=pending.form_url("/signup/email")
        if can_mail and pending.signup_flow == "email_first"
        else None,
        verification_url=pending.url(core().settings.verification.url),
        passkey_url=pending.form_url("/login/passkey_options"),
        upstreams=[button for button in upstream_buttons() if not link or button.title != link.title],
        email_code_url=pending.form_url("/login/email") if can_mail and core().settings.signin.email_code else None,
        linking_title=link.title if link else None,
        may_be_unconfirmed=isinstance(error, IdentificationNotRecognized) and checking.hides_unconfirmed(core()),
        identity_types=(identity_types.last_known if isinstance(error, RetryLater) else identity_types.in_use)(core()),
    )
    return render(page, error)


def _recovery_url(identification: str) -> str:
    handle = addresses.identification(identification, core().settings.phone_region)
    is_reachable = handle and handle.type != addresses.USERNAME
    return current_pending().url("/recover", to=request.seal_handle(handle) if handle and is_reachable else None)


def _open_challenge() -> Challenge:
    return challenge.load(core(), caller(), request.parameter("step"))


def _second_proof(asked: Challenge) -> Proof:
    if credential := request.field("credential"):
        return passkeys.sign_in(core(), caller(), asked.proof, credential)
    return challenge.give_code(core(), caller(), asked, request.field("code"))


def _second_factor_page(asked: Challenge, error: AccountError | None = None) -> Response:
    pending, user_id = current_pending(), asked.proof.user_id
    has_passkey = bool(passkeys.of_user(core(), user_id))
    page = SecondFactor(
        submit_url=pending.form_url("/login/second_factor", step=asked.id),
        has_totp=totp.added_at(core(), user_id) is not None,
        passkey_url=pending.form_url("/login/passkey_options", step=asked.id) if has_passkey else None,
        login_url=pending.url("/login"),
        code_length=totp.DIGITS,
    )
    return render(page, error)
