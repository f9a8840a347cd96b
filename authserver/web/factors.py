"""Setting up a second factor: from the account page, or on the way to a client that requires one."""

import segno
from flask import Blueprint, Response

from authserver.accounts import factors, passkeys, totp
from authserver.accounts.errors import AccountError
from authserver.accounts.sessions import Session
from authserver.rendering.contract.account import AccountBackupCodes, AccountFactors
from authserver.web import doors, visit
from authserver.web.journey import caller, journey
from authserver.web.pages import redirect, render
from authserver.web.visit import core

blueprint = Blueprint("factors", __name__)


@blueprint.get("/account/factors")
def show() -> Response:
    return _page(_session())


@blueprint.post("/account/factors")
def submit() -> Response:
    session = _session()
    try:
        if credential := visit.field("credential"):
            backup_codes = passkeys.enrol(core(), caller(), session, credential)
        else:
            backup_codes = totp.confirm(core(), caller(), session, visit.field("code"))
    except AccountError as error:
        return _page(session, error)
    onward = journey().destination or core().settings.url("/account", notice="second_factor_added")
    return render(AccountBackupCodes(codes=backup_codes, continue_url=onward)) if backup_codes else redirect(onward)


@blueprint.post("/account/passkey_options")
def passkey_options() -> Response:
    return Response(passkeys.enrolment_options(core(), caller(), _session()), mimetype="application/json")


@blueprint.post("/account/backup_codes")
def renew_backup_codes() -> Response:
    codes = factors.renew_backup_codes(core(), caller(), doors.require_session("/account", fresh=True).user.id)
    return render(AccountBackupCodes(codes=codes, continue_url=core().settings.url("/account")))


def _session() -> Session:
    return doors.require_session(journey().url("/account/factors"), fresh=True)


def _page(session: Session, error: AccountError | None = None) -> Response:
    trip = journey()
    setup = None if totp.added_at(core(), session.user.id) else totp.begin(core(), session)
    page = AccountFactors(
        submit_url=trip.form_url("/account/factors"),
        required=trip.destination is not None,
        passkey_url=trip.form_url("/account/passkey_options"),
        qr_code=segno.make(setup.uri, micro=False).svg_data_uri(scale=4, light="#fff") if setup else None,
        totp_secret=" ".join(setup.secret[start : start + 4] for start in range(0, 32, 4)) if setup else None,
        return_url=trip.cancel_url or core().settings.url("/account"),
    )
    return render(page, error)
