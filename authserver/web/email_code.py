"""The pages for signing in with a mailed code or link."""

from flask import Blueprint, Response, abort

from authserver.accounts import addresses, email_code, messages
from authserver.accounts.addresses import Handle
from authserver.accounts.codes import OneTimeCode
from authserver.accounts.email_code import Asked
from authserver.accounts.errors import AccountError, TooManyMessages
from authserver.rendering.contract.signin import LoginCode, LoginEmail, LoginLink, LoginLinkElsewhere
from authserver.web.support import request
from authserver.web.support.pending import caller, current_pending, resume_from
from authserver.web.support.request import core
from authserver.web.support.responses import redirect, render
from authserver.web.support.sessions import sign_in_and_continue, upstream_buttons

blueprint = Blueprint("email_code", __name__, url_prefix="/login/email")


@blueprint.before_request
def require_setting() -> None:
    if not core().settings.signin.email_code:
        abort(404)


@blueprint.get("")
def show_request() -> Response:
    return _request_page(_address_in_url())


@blueprint.post("")
def submit_request() -> Response:
    # Resend posts nothing: its URL names the address.
    typed = request.field("identification") or _address_in_url()
    if not typed:  # The button on the sign-in page was pressed first.
        return _request_page("")
    try:
        address = addresses.email(typed)
        if handler := core().settings.upstream_for(address.key):
            return redirect(upstream_buttons(handler, address.key)[0].url)
        email_code.request(core(), caller(), address, persistent=_is_persistent())
    except TooManyMessages as error:
        return _code_page(address, error)
    except AccountError as error:
        return _request_page(typed, error)
    return redirect(current_pending().url("/login/email/code", **_query(address)))


@blueprint.get("/code")
def show_code() -> Response:
    return _code_page(request.unsealed_handle())


@blueprint.post("/code")
def submit_code() -> Response:
    address = request.unsealed_handle()
    try:
        proof = email_code.give_code(core(), caller(), address, request.field("code"))
        return sign_in_and_continue(proof, persistent=_is_persistent())
    except AccountError as error:
        return _code_page(address, error)


@blueprint.get("/link")
def show_link() -> Response:
    code, _ = _open_link()
    submit_url = core().settings.url("/login/email/link", token=request.parameter("token"), csrf=request.csrf_token())
    return render(LoginLink(submit_url=submit_url, identification=code.recipient.key))


@blueprint.post("/link")
def submit_link() -> Response:
    code, asked = _open_link()
    try:
        return sign_in_and_continue(email_code.complete(core(), caller(), code), persistent=asked.persistent)
    except AccountError as error:
        return _request_page(code.recipient.key, error)


def _open_link() -> tuple[OneTimeCode, Asked]:
    """Leaves the view unless the link works, and in this browser."""
    try:
        code, asked = email_code.open_link(core(), caller(), request.parameter("token"))
    except AccountError as error:
        abort(_request_page("", error))
    if not asked:
        abort(render(LoginLinkElsewhere(email_code_url=core().settings.url("/login/email"))))
    resume_from(asked.resume)
    return code, asked


def _address_in_url() -> str:
    return request.unsealed_handle().key if request.parameter("to") else ""


def _is_persistent() -> bool:
    return request.is_ticked("persistent") or bool(request.parameter("persistent"))


def _query(address: Handle | None = None) -> dict[str, str | None]:
    return {"to": request.seal_handle(address) if address else None, "persistent": "1" if _is_persistent() else None}


def _request_page(identification: str, error: AccountError | None = None) -> Response:
    pending = current_pending()
    page = LoginEmail(
        submit_url=pending.form_url("/login/email", **_query()),
        identification=identification,
        error=messages.missing_transport(core(), addresses.EMAIL),
        login_url=pending.url("/login"),
    )
    return render(page, error)


def _code_page(address: Handle, error: AccountError | None = None) -> Response:
    pending, query = current_pending(), _query(address)
    page = LoginCode(
        submit_url=pending.form_url("/login/email/code", **query),
        identification=address.key,
        resend_url=pending.form_url("/login/email", **query),
        login_url=pending.url("/login"),
    )
    return render(page, error)
