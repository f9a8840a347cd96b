"""The page on which the user of a link-only account proves it their own."""

from flask import Blueprint, Response

from authserver.accounts import messages, ownership, ownership_proof
from authserver.accounts.addresses import Handle
from authserver.accounts.errors import AccountError
from authserver.rendering.contract.account import AccountOwnership
from authserver.web.support import request
from authserver.web.support.pending import caller, current_pending
from authserver.web.support.request import core
from authserver.web.support.responses import redirect, render
from authserver.web.support.sessions import require_session

blueprint = Blueprint("ownership", __name__)


@blueprint.get("/account/ownership")
@blueprint.post("/account/ownership/<any(send, confirm):action>")
def prove(action: str | None = None) -> Response:
    pending, session = current_pending(), require_session("/account")
    if not (address := ownership.unproven_address(session.user)):
        return redirect(pending.continue_url)
    try:
        if action == "send":
            ownership_proof.request(core(), caller(), session.user, address)
            return redirect(pending.url("/account/ownership", sent="1"))
        if action == "confirm":
            ownership_proof.confirm(
                core(), caller(), session, address, request.field("code"), request.field("current_password")
            )
            return redirect(pending.continue_url)
    except AccountError as error:
        return _page(address, error)
    return _page(address)


def _page(address: Handle, error: AccountError | None = None) -> Response:
    pending, sent = current_pending(), request.parameter("sent")[:1] or None
    page = AccountOwnership(
        submit_url=pending.form_url("/account/ownership/confirm", sent="1"),
        send_url=pending.form_url("/account/ownership/send", sent=sent),
        identification=address.key,
        is_sent=sent is not None,
        code=request.field("code"),
        error=messages.missing_transport(core(), address.type),
        return_url=pending.cancel_url or core().settings.url("/account"),
    )
    return render(page, error)
