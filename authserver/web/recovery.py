"""The forgotten-password pages."""

from flask import Blueprint, Response

from authserver.accounts import codes, identity_types, messages
from authserver.accounts.addresses import EMAIL, MOBILE, Handle
from authserver.accounts.codes import OneTimeCode
from authserver.accounts.errors import AccountError, ExpiredCode
from authserver.accounts.passwords import recovery
from authserver.config.protected_sites import CALLBACK_PATH
from authserver.rendering.contract.recovery import (
    PasswordResetSent,
    RecoveryCodeValidation,
    RecoveryPasswordReset,
    RecoveryRequest,
)
from authserver.web.support import csrf, request
from authserver.web.support.pending import Pending, caller, current_pending, resume_from
from authserver.web.support.request import core
from authserver.web.support.responses import redirect, render
from authserver.web.support.sessions import sign_in_and_continue

blueprint = Blueprint("recovery", __name__)


@blueprint.get("/recover")
def show_request() -> Response:
    return _request_page(request.unsealed_handle().key if request.parameter("to") else "")


@blueprint.post("/recover")
def submit_request() -> Response:
    pending = current_pending()
    typed = request.field("identification", or_in_url=True)
    # The button on duplicate_signup posts nothing: its URL names the address.
    typed = typed or (request.unsealed_handle().key if request.parameter("to") else "")
    try:
        if pending.client and pending.authorization and _resets_in_app(pending):
            recipient = recovery.request_embedded(
                core(), caller(), typed, pending.client, pending.authorization.redirect_uri
            )
            return redirect(pending.url("/recover/sent", to=request.seal_handle(recipient)))
        recipient = recovery.request(core(), caller(), typed)
    except AccountError as error:
        return _request_page(typed, error)
    return redirect(pending.url("/recover/code", to=request.seal_handle(recipient)))


@blueprint.get("/recover/sent")
def show_sent() -> Response:
    return render(
        PasswordResetSent(identification=request.unsealed_handle().key, login_url=current_pending().url("/login"))
    )


@blueprint.get("/recover/code")
def show_code() -> Response:
    return _code_page(request.unsealed_handle())


@blueprint.post("/recover/code")
def submit_code() -> Response:
    recipient, typed = request.unsealed_handle(), request.field("code", or_in_url=True)
    try:
        proof = recovery.complete_with_code(core(), caller(), recipient, typed, request.new_password(or_in_url=True))
    except AccountError as error:
        return _code_page(recipient, error)
    return sign_in_and_continue(proof)


@blueprint.get("/recover/reset")
def show_reset() -> Response:
    try:
        return _reset_page(_linked_code())
    except ExpiredCode as error:
        return _request_page("", error)


@blueprint.post("/recover/reset")
@csrf.exempt
def submit_reset() -> Response:
    """The link's token authorizes it."""
    try:
        code = _linked_code()
    except ExpiredCode as error:
        return _request_page("", error)
    new, typed = request.new_password(or_in_url=True), request.field("code", or_in_url=True)
    try:
        if typed:
            codes.check_beside_link(core(), caller(), code, typed)
        proof = recovery.complete(core(), caller(), code, new)
    except AccountError as error:
        return _reset_page(code, error)
    # Another site must not sign this browser in to an account of its choosing.
    return redirect(current_pending().url("/login")) if request.is_from_another_site() else sign_in_and_continue(proof)


def _resets_in_app(pending: Pending) -> bool:
    """An app behind forward auth has no page that could take the code."""
    is_proxied = pending.authorization and pending.authorization.redirect_uri.endswith(CALLBACK_PATH)
    return pending.client is not None and pending.client.resets_by_redirect and not is_proxied


def _linked_code() -> OneTimeCode:
    code = recovery.by_link(core(), request.parameter("token"))
    resume_from(code.context["resume"])
    return code


def _request_page(identification: str, error: AccountError | None = None) -> Response:
    pending = current_pending()
    can_text = core().settings.can_send_sms and MOBILE in identity_types.in_use(core())
    page = RecoveryRequest(
        submit_url=pending.form_url("/recover"),
        identification=identification,
        login_url=pending.url("/login"),
        email_only=_resets_in_app(pending) or not can_text,
        error=messages.missing_transport(core(), EMAIL),
    )
    return render(page, error)


def _code_page(recipient: Handle, error: AccountError | None = None) -> Response:
    pending, to = current_pending(), request.parameter("to")
    page = RecoveryCodeValidation(
        submit_url=pending.form_url("/recover/code", to=to),
        identification=recipient.key,
        code=request.field("code", or_in_url=True),
        recovery_url=pending.url("/recover", to=to),
    )
    return render(page, error)


def _reset_page(code: OneTimeCode, error: AccountError | None = None) -> Response:
    submit_url = core().settings.url("/recover/reset", token=request.parameter("token"))
    identification = code.context.get("identification", code.recipient.key)
    return render(RecoveryPasswordReset(submit_url=submit_url, identification=identification), error)
