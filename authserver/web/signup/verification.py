"""The verification link, for browsers and as JSON, and the pages on which the mobile API's link lands."""

import time
from contextlib import suppress
from typing import Any

import flask
from flask import Blueprint, Response, jsonify

from authserver.accounts import addresses, messages, ownership
from authserver.accounts.addresses import Handle
from authserver.accounts.errors import (
    AccountError,
    EmailAddressRequired,
    ExpiredCode,
    InvalidEmailAddress,
    MailUnavailable,
    OwnershipNotProven,
    PasswordRequired,
    RetryLater,
    UserNotFound,
    WrongPassword,
)
from authserver.accounts.signup import verification
from authserver.accounts.signup.verification import Link
from authserver.oauth.tokens import access_tokens
from authserver.rendering.contract import signup as contract
from authserver.rendering.locales import N_
from authserver.web.support import csrf, request
from authserver.web.support.pending import Pending, caller, current_pending, resume_from
from authserver.web.support.request import core, provider
from authserver.web.support.responses import languages, render, render_alone
from authserver.web.support.sessions import ACCESS_TOKEN_COOKIE, landing_url, set_cookie, sign_in

ONWARD_SECONDS = 5
DISOWN_SECONDS = 3600

blueprint = Blueprint("verification", __name__)


# Mounted at `verification.url`.
@csrf.exempt
def verify() -> Response:
    # Later Stormpath libraries spell it `sptoken`, and post `login` for `email`.
    token = request.field("spToken", or_in_url=True) or request.field("sptoken", or_in_url=True)
    if not token:
        return _resend() if flask.request.method == "POST" else _offer_new_link()
    try:
        link = verification.open_link(core(), caller(), token, request.current_session())
        resume_from(link.code.context.get("resume", {}))
        if flask.request.method == "HEAD":
            return Response()
        # It may be a mail scanner.
        if flask.request.method == "GET" and not (link.has_shown_password or _wants_json()):
            return _question(link, token)
        try:
            return _confirm(link)
        except (PasswordRequired, WrongPassword, RetryLater) as error:
            if not _wants_json():
                return _question(link, token, error)
            if link.user.password_hash:
                return _json_error(N_("Open this link in a browser, and enter your password there."), error)
            return _json_error(N_("Open this link in a browser, and sign in there."), error)
    except (ExpiredCode, OwnershipNotProven):
        return _failure()


@blueprint.post("/signup/disown")
def disown() -> Response:
    user_id, address, expires_at = core().keyring.unseal("disown", request.parameter("token")) or ("", "", 0)
    if expires_at <= time.time():
        return _failure()
    try:
        ownership.disown(core(), caller(), user_id, Handle.parse(address))
    except (ExpiredCode, UserNotFound):
        return _failure()
    signup_url = None if core().settings.signup.flow == "closed" else core().settings.url("/signup")
    return render_alone(contract.SignupDisowned(signup_url=signup_url))


@blueprint.get("/user/mobile/<any(activated, activation_failed):outcome>")
def mobile_activation(outcome: str) -> Response:
    return render(
        contract.MobileActivation(
            activated=outcome == "activated",
            verification_url=current_pending().url(_path()),
            recovery_url=core().settings.url("/recover"),
        )
    )


def _path() -> str:
    return core().settings.verification.url


def _wants_json() -> bool:
    return flask.request.accept_mimetypes.best_match(["text/html", "application/json"]) == "application/json"


def _question(link: Link, token: str, error: AccountError | None = None) -> Response:
    submit_url, about = core().settings.url(_path(), spToken=token), _about_signup(link)
    is_asked = core().settings.verification.auto_login == "same_browser" and link.user.password_hash
    if not (link.needs_password or is_asked or error):
        return render(contract.VerificationConfirm(submit_url=submit_url, **about))
    address = link.code.recipient.key
    if link.needs_password and not link.user.password_hash:  # The account's session does as well as its password.
        login_url = core().settings.url("/login", next=submit_url, again="1")
        response = render(contract.VerificationSignin(login_url=login_url, identification=address))
        response.status_code = error.status if error else 200  # The error's sentence would speak of a password.
        return response
    return render(contract.VerificationPassword(submit_url=submit_url, identification=address, **about), error)


def _about_signup(link: Link) -> dict[str, Any]:
    """For a reader who may not be the one who signed up."""
    if not link.origin:
        return {}
    token = core().keyring.seal("disown", [link.user.id, str(link.code.recipient), int(time.time()) + DISOWN_SECONDS])
    return {"signed_up_at": link.origin.created_at, "disown_url": Pending().form_url("/signup/disown", token=token)}


def _confirm(link: Link) -> Response:
    password = request.field("password")
    confirmation = verification.confirm_link(core(), caller(), link, password)
    landing = landing_url(confirmation)
    # Anyone can lead a browser to a link of their own. That must not swap the account which is signed in there.
    is_taken = request.current_session() is not None and not (link.has_shown_password or password)
    is_forced = is_taken or (flask.request.method == "POST" and request.is_from_another_site())
    if confirmation.signs_in and not is_forced:
        session = sign_in(confirmation.proof, then=landing)
        if token := access_tokens.issue_own(provider(), session):
            set_cookie(ACCESS_TOKEN_COOKIE, token, access_tokens.OWN_TOKEN_SECONDS)
    if _wants_json():
        return Response(mimetype="application/json")
    about = _about_signup(link) if confirmation.is_link_only else {}
    response = render(contract.VerificationSuccess(continue_url=landing, **about))
    response.headers["Refresh"] = f"{ONWARD_SECONDS}; url={landing}"
    return response


def _failure() -> Response:
    if _wants_json():
        return _json_error(N_("This link has expired or was already used. Ask for a new one."), ExpiredCode())
    pending = current_pending()
    page = contract.VerificationFailure(verification_url=pending.url(_path()), login_url=pending.url("/login"))
    return render(page, ExpiredCode())


def _offer_new_link(error: RetryLater | MailUnavailable | None = None) -> Response:
    if not _wants_json():
        page = contract.VerificationRequest(
            submit_url=current_pending().url(_path()),
            email=request.field("email"),
            error=messages.missing_transport(core(), addresses.EMAIL),
        )
        return render(page, error)
    if isinstance(error, MailUnavailable):
        return _json_error(N_("We cannot send email. For help, contact the people who run this service."), error)
    if error:
        return _json_error(N_("Too many messages were asked for. Wait a while, then try again."), error)
    return _json_error(N_("This link is incomplete. Open the whole link from the message."), ExpiredCode())


def _resend() -> Response:
    try:
        messages.require_transport(core(), addresses.EMAIL)
        with suppress(EmailAddressRequired, InvalidEmailAddress):  # Stormpath answers any text alike.
            verification.resend(core(), caller(), addresses.email(request.field("email") or request.field("login")))
    except (RetryLater, MailUnavailable) as error:
        return _offer_new_link(error)
    if _wants_json():
        return Response(mimetype="application/json")
    return render(contract.VerificationSent(login_url=current_pending().url("/login")))


def _json_error(sentence: str, error: AccountError) -> Response:
    response = jsonify(error=core().renderer.locales.translator(languages())(sentence))
    response.status_code = error.status
    if isinstance(error, RetryLater):
        response.headers["Retry-After"] = str(error.seconds)
    return response
