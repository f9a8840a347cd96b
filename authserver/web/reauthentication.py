"""The page that asks for something else when an upstream provider shows no recent sign-in."""

from flask import Blueprint, Response

from authserver.accounts import reauthentication
from authserver.accounts.errors import AccountError, SigninExpired
from authserver.accounts.sessions import Proof, Session
from authserver.accounts.upstream import links
from authserver.rendering.contract.reauthentication import Reauthenticate
from authserver.web.support import request
from authserver.web.support.pending import caller, current_pending
from authserver.web.support.request import core, current_session
from authserver.web.support.responses import redirect, render
from authserver.web.support.sessions import sign_in_and_continue, upstream_buttons

PATH = "/login/reauthenticate"

blueprint = Blueprint("reauthentication", __name__)


@blueprint.get(PATH)
@blueprint.post(f"{PATH}/<any(send, confirm):action>")
def reauthenticate(action: str | None = None) -> Response:
    pending, session = current_pending(), current_session()
    if not (session and session.is_upstream_only):  # Another tab has signed out, or has done this already.
        return redirect(pending.continue_url)
    try:
        if action and request.parameter("uid") != session.user.id:  # Another tab has switched accounts.
            raise SigninExpired
        if action == "send":
            reauthentication.send_code(core(), caller(), session)
            return redirect(pending.url(PATH, sent="1"))
        if action == "confirm":
            return sign_in_and_continue(_proof(session))
    except AccountError as error:
        return _page(session, error)
    return _page(session)


def _proof(session: Session) -> Proof:
    if (password := request.optional_field("current_password")) is not None:
        return reauthentication.by_password(core(), caller(), session, password)
    return reauthentication.by_code(core(), caller(), session, request.field("code"))


def _page(session: Session, error: AccountError | None = None) -> Response:
    pending, user = current_pending(), session.user
    address, sent = reauthentication.mailbox_of(core(), user), "1" if request.parameter("sent") else None
    providers = links.able_to_reauthenticate(core(), caller(), user)
    page = Reauthenticate(
        submit_url=pending.form_url(f"{PATH}/confirm", uid=user.id, sent=sent),
        send_url=pending.form_url(f"{PATH}/send", uid=user.id, sent=sent),
        switch_url=pending.url("/login", again="1"),
        account_name=user.sign_in_name,
        has_password=user.password_hash is not None,
        email=address.key if address else None,
        is_sent=bool(sent and address),
        upstreams=[button for name in providers for button in upstream_buttons(name)],
        return_url=pending.cancel_url or core().settings.url("/account"),
    )
    return render(page, error)
