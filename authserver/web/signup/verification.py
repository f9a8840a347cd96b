"""The verification link, for browsers and as JSON, and the pages on which the mobile API's link lands."""

import flask
from flask import Blueprint, Response, jsonify

from authserver.accounts import addresses, codes
from authserver.accounts.codes import OneTimeCode, Purpose
from authserver.accounts.errors import AccountError, ExpiredCode, RetryLater
from authserver.accounts.signup import verification
from authserver.oauth.tokens import access_tokens
from authserver.rendering.contract import signup as contract
from authserver.rendering.locales import N_
from authserver.web.support import csrf, request
from authserver.web.support.pending import caller, current_pending, resume_from
from authserver.web.support.request import core, provider
from authserver.web.support.responses import languages, render
from authserver.web.support.sessions import ACCESS_TOKEN_COOKIE, landing_url, set_cookie, sign_in

ONWARD_SECONDS = 5

blueprint = Blueprint("verification", __name__)


# Mounted at `verification.url`.
@csrf.exempt
def verify() -> Response:
    token = request.field("spToken", or_in_url=True)
    if not token:
        return _resend() if flask.request.method == "POST" else _offer_new_link()
    try:
        code = codes.by_link(core(), Purpose.VERIFICATION, token)
        resume_from(code.context.get("resume", {}))
        if flask.request.method == "HEAD":
            return Response()
        is_own_browser = (code.context.get("browser") or None) == request.browser_id()
        if flask.request.method == "GET" and not (is_own_browser or _wants_json()):  # It may be a mail scanner.
            return render(contract.VerificationConfirm(submit_url=core().settings.url(_path(), spToken=token)))
        return _confirm(code, is_own_browser)
    except ExpiredCode as error:
        if _wants_json():
            return _json_error(N_("This link has expired or was already used. Ask for a new one."), error)
        pending = current_pending()
        return render(
            contract.VerificationFailure(verification_url=pending.url(_path()), login_url=pending.url("/login")), error
        )


@blueprint.get("/user/mobile/<any(activated, activation_failed):outcome>")
def mobile_activation(outcome: str) -> Response:
    return render(
        contract.MobileActivation(activated=outcome == "activated", verification_url=current_pending().url(_path()))
    )


def _path() -> str:
    return core().settings.verification.url


def _wants_json() -> bool:
    return flask.request.accept_mimetypes.best_match(["text/html", "application/json"]) == "application/json"


def _confirm(code: OneTimeCode, is_own_browser: bool) -> Response:
    settings, completed = core().settings, verification.complete(core(), caller(), code)
    landing = landing_url(completed)
    # Anyone can lead a browser to a link of their own. That must not swap the account which is signed in there.
    is_taken = (other := request.current_session()) and other.user.id != code.user_id and not is_own_browser
    is_forced = is_taken or (flask.request.method == "POST" and request.is_from_another_site())
    # A program that asked for JSON cannot be led to the second factor's page.
    is_stuck = _wants_json() and verification.needs_second_factor(core(), completed)
    if settings.verification.auto_login and not (is_forced or is_stuck):
        session = sign_in(completed.proof, then=landing)
        if not settings.require_second_factor:
            token = access_tokens.issue_own(provider(), session)
            set_cookie(ACCESS_TOKEN_COOKIE, token, access_tokens.OWN_TOKEN_SECONDS)
    if _wants_json():
        return Response(mimetype="application/json")
    response = render(contract.VerificationSuccess(continue_url=landing))
    response.headers["Refresh"] = f"{ONWARD_SECONDS}; url={landing}"
    return response


def _offer_new_link(error: AccountError | None = None) -> Response:
    if not _wants_json():
        return render(
            contract.VerificationRequest(submit_url=current_pending().url(_path()), email=request.field("email")), error
        )
    if isinstance(error, RetryLater):
        return _json_error(N_("Too many messages were asked for. Wait a while, then try again."), error)
    if error:
        return _json_error(N_("Enter a valid email address, such as name@example.com."), error)
    return _json_error(N_("This link is incomplete. Open the whole link from the message."), ExpiredCode())


def _resend() -> Response:
    try:
        verification.resend(core(), caller(), addresses.email(request.field("email")))
    except AccountError as error:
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
