"""The account page and the changes made from it."""

from collections.abc import Callable

from flask import Blueprint, Response, jsonify

from authserver.accounts import address_change, management, messages, profiles, sessions
from authserver.accounts.core import Caller, Core
from authserver.accounts.errors import AccountError, ConfirmationRequired, SigninExpired
from authserver.accounts.factors import passkeys, totp
from authserver.accounts.passwords import checking
from authserver.accounts.sessions import Session
from authserver.accounts.upstream import links
from authserver.oauth import consents
from authserver.rendering.contract import account as contract
from authserver.web.account import overview, sections
from authserver.web.account.apps import Apps
from authserver.web.support import request
from authserver.web.support.pending import caller, current_pending
from authserver.web.support.request import core
from authserver.web.support.responses import redirect, render
from authserver.web.support.sessions import mark_browser, require_owner, require_session, sign_out

_ADDRESS = "/account/<any(email, mobile):kind>"
_REMOVERS: dict[str, Callable[[Core, Caller, str, str], object]] = {
    "device": sessions.end,
    "app": consents.disconnect,
    "passkey": passkeys.remove,
    "link": links.unlink,
}

blueprint = Blueprint("account", __name__)


@blueprint.get("/")
def home() -> Response:
    return redirect(core().settings.url("/account"))


@blueprint.get("/.well-known/change-password")
def change_password_url() -> Response:
    """Where password managers send their users (W3C, A Well-Known URL for Changing Passwords)."""
    return redirect(core().settings.url("/account/password"))


@blueprint.get("/account")
def show() -> Response:
    if (section := request.parameter("section")) in contract.SECTIONS:
        return _overview(require_session(sections.url_of(section)), section)
    return _overview(require_session("/account"), contract.SECTIONS[0])


@blueprint.post("/account")
def update_profile() -> Response:
    session = require_session("/account")
    locale = request.field("locale")
    try:
        changes: dict[str, str | None] = {"locale": locale if locale in core().renderer.locales.tags else None}
        if (name := profiles.one_line(request.field("name"))) != session.user.profile.get("name", ""):
            # The parts of the old name would contradict the new one.
            changes |= {"name": profiles.name(name), "given_name": None, "family_name": None, "middle_name": None}
        management.update_profile(core(), caller(), session.user.id, changes)
    except AccountError as error:
        return _overview(session, "profile", error)
    return sections.done("profile", "profile_updated")


@blueprint.get(_ADDRESS)
def show_address(kind: str) -> Response:
    known = require_owner(f"/account/{kind}").user.identity(kind)
    return _address_page(kind, known.handle.key if known and not known.verified else "")


@blueprint.post(_ADDRESS)
def submit_address(kind: str) -> Response:
    user = require_owner(f"/account/{kind}").user
    try:
        recipient = address_change.request(core(), caller(), user, kind, request.field("address"))
    except AccountError as error:
        return _address_page(kind, request.field("address"), error)
    return redirect(core().settings.url("/account/confirm", to=request.seal_handle(recipient)))


@blueprint.get("/account/confirm")
def show_address_code() -> Response:
    require_session("/account")
    return _address_code_page()


@blueprint.post("/account/confirm")
def submit_address_code() -> Response:
    """Asking for the code took a fresh sign-in, and the mail may be slower than that stays fresh."""
    user, recipient = require_session("/account").user, request.unsealed_handle()
    try:
        address_change.confirm(core(), caller(), user, recipient, request.field("code"))
    except AccountError as error:
        return _address_code_page(error)
    return sections.done("security", f"{recipient.type}_changed")


@blueprint.get("/account/password")
def show_password() -> Response:
    return _password_page(require_session("/account/password", fresh=True))


@blueprint.post("/account/password")
def submit_password() -> Response:
    session = require_session("/account/password", fresh=True)
    current, new = request.field("current_password"), request.new_password()
    try:
        checking.change(core(), caller(), session.user, current, new, keep_session=session.id)
    except AccountError as error:
        return _password_page(session, error)
    mark_browser(management.resolve(core(), session.user.id))
    return sections.done("security", "password_changed")


@blueprint.post("/account/remove/<any(device, app, totp, passkey, link):kind>")
def remove(kind: str) -> Response:
    section = {"device": "activity", "app": "apps"}.get(kind, "security")
    # Shutting someone out is never held up by a sign-in.
    session = require_session(sections.url_of(section), fresh=kind not in ("device", "app"))
    user_id, key = session.user.id, request.parameter("id")
    if request.parameter("uid") not in ("", user_id):  # Another tab has switched accounts since the question.
        return _overview(session, section, SigninExpired())
    try:
        if kind == "totp":
            totp.remove(core(), caller(), user_id)
        elif key:
            _REMOVERS[kind](core(), caller(), user_id, key)
    except AccountError as error:
        return _overview(session, section, error)
    return sections.done(section, "removed")


@blueprint.get("/account/export")
def export() -> Response:
    response = jsonify(overview.export(require_session("/account/export", fresh=True).user))
    response.headers["Content-Disposition"] = 'attachment; filename="account.json"'
    return response


@blueprint.get("/account/delete")
def show_delete() -> Response:
    return _delete_page(require_session("/account/delete", fresh=True))


@blueprint.post("/account/delete")
def submit_delete() -> Response:
    session = require_session("/account/delete", fresh=True)
    # Another tab may have switched accounts since this page named one.
    if not request.is_ticked("confirm") or request.parameter("uid") != session.user.id:
        return _delete_page(session, ConfirmationRequired())
    management.delete(core(), caller(), session.user.id)
    sign_out()
    return render(contract.AccountDeleted())


def _back() -> str:
    return sections.url_of("security")


def _overview(session: Session, section: str, error: AccountError | None = None) -> Response:
    name = request.optional_field("name")
    name = session.user.profile.get("name", "") if name is None else name
    notice, apps = request.parameter("notice"), Apps(session.user)
    page = overview.page(session, apps, section, name, notice if notice.isidentifier() else None)
    return render(page, error, logos=apps.logo_origins)


def _address_page(kind: str, typed: str, error: AccountError | None = None) -> Response:
    page = contract.AccountAddress(
        submit_url=current_pending().form_url(f"/account/{kind}"),
        type=kind,
        address=typed,
        return_url=_back(),
        error=messages.missing_transport(core(), kind),
    )
    return render(page, error)


def _address_code_page(error: AccountError | None = None) -> Response:
    submit_url, key = (
        current_pending().form_url("/account/confirm", to=request.parameter("to")),
        request.unsealed_handle().key,
    )
    return render(contract.AccountAddressCode(submit_url=submit_url, identification=key, return_url=_back()), error)


def _password_page(session: Session, error: AccountError | None = None) -> Response:
    page = contract.AccountPassword(
        submit_url=current_pending().form_url("/account/password"),
        identification=session.user.sign_in_name,
        needs_current_password=session.user.password_hash is not None,
        return_url=_back(),
    )
    return render(page, error)


def _delete_page(session: Session, error: AccountError | None = None) -> Response:
    submit_url, name = current_pending().form_url("/account/delete", uid=session.user.id), session.user.sign_in_name
    page = contract.AccountDelete(submit_url=submit_url, account_name=name, return_url=sections.url_of("profile"))
    return render(page, error)
