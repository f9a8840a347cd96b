"""Signing out, by the user or at a client's request."""

from dataclasses import astuple

from flask import Blueprint, Response, request

from authserver.oauth import end_session
from authserver.oauth.end_session import LogoutRequest
from authserver.oauth.request import Parameters, Request
from authserver.rendering.contract.signin import LoggedOut, Logout
from authserver.web import csrf, doors, visit
from authserver.web.journey import journey
from authserver.web.pages import redirect, render
from authserver.web.visit import core, current_session, provider

blueprint = Blueprint("logout", __name__)


@blueprint.route("/oauth/logout", methods=["GET", "POST"])
@csrf.exempt
def receive() -> Response:
    parameters = Parameters(visit.query_pairs() + visit.body_pairs())
    wanted = end_session.check(provider(), Request(request.method, core().settings.url("/oauth/logout"), parameters))
    sealed = core().keyring.seal("logout request", astuple(wanted))
    # A GET, so that the cookies which another site's POST lacks come along.
    return redirect(core().settings.url("/logout", request=sealed, ui_locales=parameters.get("ui_locales")))


@blueprint.get("/logout")
def show() -> Response:
    session = current_session()
    if not session or _wanted().is_about(session):
        return submit()
    submit_url = journey().form_url("/logout", request=visit.parameter("request") or None)
    return render(
        Logout(submit_url=submit_url, account_name=session.user.sign_in_name, return_url=journey().continue_url)
    )


@blueprint.post("/logout")
def submit() -> Response:
    doors.leave()
    if url := _wanted().way_back(provider()) or journey().destination:
        return redirect(url)
    return render(LoggedOut(login_url=core().settings.url("/login")))


def _wanted() -> LogoutRequest:
    return LogoutRequest(*core().keyring.unseal("logout request", visit.parameter("request")) or ())
