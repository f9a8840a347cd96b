"""The redirect to an upstream provider, and its callback."""

from flask import Blueprint, Response, abort

from authserver.accounts.errors import AccountError
from authserver.accounts.sessions import Proof
from authserver.accounts.signup.registration import CompletedSignup
from authserver.accounts.upstream import links
from authserver.web.login import login_page
from authserver.web.signup import steps
from authserver.web.support import request
from authserver.web.support.pending import caller, current_pending, resume_from
from authserver.web.support.request import core, current_session
from authserver.web.support.responses import redirect
from authserver.web.support.sessions import require_owner, sign_in_and_continue

blueprint = Blueprint("upstream", __name__)


@blueprint.get("/login/upstream/<name>")
def begin(name: str) -> Response:
    wanted = current_pending().authorization
    is_demanded = wanted and (wanted.max_age is not None or {"login", "select_account"} & set(wanted.prompt))
    # Someone who is signed in is here to prove it again or to switch accounts. A silent sign-in would do neither.
    fresh = bool(is_demanded or current_session())
    hint = request.parameter("login_hint") or None
    try:
        return redirect(links.begin(core(), caller(), _known(name), hint=hint, linking_for=None, fresh=fresh))
    except AccountError as error:
        return login_page(hint or "", error)


@blueprint.post("/account/link/<name>")
def link(name: str) -> Response:
    session = require_owner("/account")
    return redirect(links.begin(core(), caller(), _known(name), hint=None, linking_for=session.user.id))


@blueprint.get("/login/upstream/<name>/callback")
def callback(name: str) -> Response:
    attempt = links.take_attempt(core(), caller(), _known(name), request.parameter("state"))
    resume_from(attempt.resume)
    answer, may_sign_up = dict(request.query_pairs()), current_pending().signup_flow != "closed"
    try:
        outcome = links.complete(core(), caller(), attempt, answer, current_session(), may_sign_up=may_sign_up)
        if isinstance(outcome, Proof):
            return sign_in_and_continue(outcome)
        if isinstance(outcome, CompletedSignup):
            return steps.finish(outcome)
    except AccountError as error:
        if attempt.linking_for:
            raise
        return login_page("", error)
    if outcome:
        return redirect(current_pending().url("/login", link=outcome.id))
    return redirect(core().settings.url("/account", notice="provider_linked"))


def _known(name: str) -> str:
    return name if name in core().settings.upstreams else abort(404)
