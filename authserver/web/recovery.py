"""The forgotten-password pages."""

from flask import Blueprint, Response

from authserver.accounts import codes, recovery
from authserver.accounts.addresses import Handle
from authserver.accounts.codes import OneTimeCode, Purpose
from authserver.accounts.errors import AccountError, ExpiredCode
from authserver.rendering.contract.recovery import (
    PasswordResetSent,
    RecoveryCodeValidation,
    RecoveryPasswordReset,
    RecoveryRequest,
)
from authserver.web import csrf, doors, visit
from authserver.web.journey import adopt, caller, journey
from authserver.web.pages import redirect, render
from authserver.web.visit import core

blueprint = Blueprint("recovery", __name__)


@blueprint.get("/recover")
def show_request() -> Response:
    return _request_page(visit.unsealed_handle().key if visit.parameter("to") else "")


@blueprint.post("/recover")
def submit_request() -> Response:
    trip = journey()
    typed = visit.field("identification", or_in_url=True)
    # The button on duplicate_signup posts nothing: its URL names the address.
    typed = typed or (visit.unsealed_handle().key if visit.parameter("to") else "")
    try:
        if trip.client and trip.pending and trip.client.resets_by_redirect:
            recipient = recovery.request_embedded(core(), caller(), typed, trip.client, trip.pending.redirect_uri)
            return redirect(trip.url("/recover/sent", to=visit.seal_handle(recipient)))
        recipient = recovery.request(core(), caller(), typed)
    except AccountError as error:
        return _request_page(typed, error)
    return redirect(trip.url("/recover/code", to=visit.seal_handle(recipient)))


@blueprint.get("/recover/sent")
def show_sent() -> Response:
    return render(PasswordResetSent(identification=visit.unsealed_handle().key, login_url=journey().url("/login")))


@blueprint.get("/recover/code")
def show_code() -> Response:
    return _code_page(visit.unsealed_handle())


@blueprint.post("/recover/code")
def submit_code() -> Response:
    recipient, typed = visit.unsealed_handle(), visit.field("code", or_in_url=True)
    try:
        proof = recovery.complete_with_code(core(), caller(), recipient, typed, visit.new_password(or_in_url=True))
    except AccountError as error:
        return _code_page(recipient, error)
    return doors.enter_and_continue(proof)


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
    new, typed = visit.new_password(or_in_url=True), visit.field("code", or_in_url=True)
    try:
        if typed:
            proof = recovery.complete_with_code(core(), caller(), code.recipient, typed, new)
        else:
            proof = recovery.complete(core(), caller(), code, new)
    except AccountError as error:
        return _reset_page(code, error)
    # Another site must not sign this browser in to an account of its choosing.
    return redirect(journey().url("/login")) if visit.is_from_another_site() else doors.enter_and_continue(proof)


def _linked_code() -> OneTimeCode:
    code = codes.by_link(core(), Purpose.RECOVERY, visit.parameter("token"))
    adopt(code.context["resume"])
    return code


def _request_page(identification: str, error: AccountError | None = None) -> Response:
    trip = journey()
    page = RecoveryRequest(
        submit_url=trip.form_url("/recover"),
        identification=identification,
        login_url=trip.url("/login"),
        email_only=trip.client is not None and trip.client.resets_by_redirect,
    )
    return render(page, error)


def _code_page(recipient: Handle, error: AccountError | None = None) -> Response:
    trip, to = journey(), visit.parameter("to")
    page = RecoveryCodeValidation(
        submit_url=trip.form_url("/recover/code", to=to),
        identification=recipient.key,
        code=visit.field("code", or_in_url=True),
        recovery_url=trip.url("/recover", to=to),
    )
    return render(page, error)


def _reset_page(code: OneTimeCode, error: AccountError | None = None) -> Response:
    submit_url = core().settings.url("/recover/reset", token=visit.parameter("token"))
    return render(RecoveryPasswordReset(submit_url=submit_url, identification=code.recipient.key), error)
