"""The trip to an upstream provider and back."""

from flask import Blueprint, Response, abort

from authserver.accounts import upstream
from authserver.accounts.errors import AccountError
from authserver.accounts.registration import Welcome
from authserver.accounts.sessions import Proof
from authserver.web import doors, signup_steps, visit
from authserver.web.journey import adopt, caller, journey
from authserver.web.login import login_page
from authserver.web.pages import redirect
from authserver.web.visit import core, current_session

blueprint = Blueprint("upstream", __name__)


@blueprint.get("/login/upstream/<name>")
def begin(name: str) -> Response:
    wanted = journey().pending
    is_demanded = wanted and (wanted.max_age is not None or {"login", "select_account"} & set(wanted.prompt))
    # Someone who is signed in is here to prove it again or to switch accounts. A silent trip would do neither.
    fresh = bool(is_demanded or current_session())
    hint = visit.parameter("login_hint") or None
    try:
        return redirect(upstream.begin(core(), caller(), _known(name), hint=hint, linking_for=None, fresh=fresh))
    except AccountError as error:
        return login_page(hint or "", error)


@blueprint.post("/account/link/<name>")
def link(name: str) -> Response:
    session = doors.require_session("/account", fresh=True)
    return redirect(upstream.begin(core(), caller(), _known(name), hint=None, linking_for=session.user.id))


@blueprint.get("/login/upstream/<name>/callback")
def come_back(name: str) -> Response:
    trip = upstream.come_back(core(), caller(), _known(name), visit.parameter("state"))
    adopt(trip.resume)
    answer, may_sign_up = dict(visit.query_pairs()), journey().signup_flow != "closed"
    try:
        outcome = upstream.complete(core(), caller(), trip, answer, current_session(), may_sign_up=may_sign_up)
        if isinstance(outcome, Proof):
            return doors.enter_and_continue(outcome)
        if isinstance(outcome, Welcome):
            return signup_steps.finish(outcome)
    except AccountError as error:
        if trip.linking_for:
            raise
        return login_page("", error)
    if outcome:
        return redirect(journey().url("/login", link=outcome.id))
    return redirect(core().settings.url("/account", notice="provider_linked"))


def _known(name: str) -> str:
    return name if name in core().settings.upstreams else abort(404)
