"""The first page of sign-up, whichever flow is set."""

from flask import Blueprint, Response

from authserver.accounts import prefill, signup_progress, throttle
from authserver.accounts.errors import SignupExpired
from authserver.accounts.signup_progress import Progress
from authserver.rendering.contract.signup import AlreadySignedIn
from authserver.web import signup_email_first, signup_form, signup_steps, visit
from authserver.web.journey import caller, journey
from authserver.web.pages import render
from authserver.web.visit import core, current_session

blueprint = Blueprint("signup", __name__)


@blueprint.get("/signup")
def show() -> Response:
    trip, session = journey(), current_session()
    wants_new_account = "again" in trip.resume or (trip.pending and "create" in trip.pending.prompt)
    if session and not wants_new_account:
        switch_url = trip.url("/signup", again="1", xs=visit.parameter("xs") or None)
        name = session.user.sign_in_name
        return render(AlreadySignedIn(account_name=name, continue_url=trip.continue_url, switch_url=switch_url))
    progress = _progress()
    if signup_steps.flow_for(progress) == "form":
        return signup_form.form_page(progress)
    return signup_email_first.address_page(progress)


def _progress() -> Progress:
    if xs := visit.parameter("xs"):
        code = prefill.by_link(core(), xs).code
        progress = Progress(prefill_id=code.id if code else None)
        if code:
            throttle.request(core(), caller())
            signup_progress.save(core(), caller(), progress)
        return progress
    try:
        return signup_progress.load(core(), caller(), visit.parameter("signup"))
    except SignupExpired:
        return Progress()
