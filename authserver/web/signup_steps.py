"""What the pages of both sign-up flows share."""

from typing import Any

from flask import Response

from authserver.accounts import prefill, signup_progress
from authserver.accounts.errors import SignupClosed, SignupExpired
from authserver.accounts.registration import Welcome
from authserver.accounts.signup_progress import Progress
from authserver.web import doors, visit
from authserver.web.journey import caller, journey
from authserver.web.pages import redirect
from authserver.web.visit import core


def current_progress(flow: str) -> Progress:
    """This tab's progress, or a new one. A closed sign-up stays open to those whom a trusted client invited."""
    progress_id = visit.parameter("signup")
    progress = signup_progress.load(core(), caller(), progress_id) if progress_id else Progress()
    if flow_for(progress) != flow:
        raise SignupExpired
    return progress


def flow_for(progress: Progress) -> str:
    flow = journey().signup_flow
    if flow == "closed" and not progress.prefill_id:
        raise SignupClosed
    return "email_first" if flow == "closed" else flow


def shared_parameters(progress: Progress, submit_path: str, email: str) -> dict[str, Any]:
    prepared, trip = prefill.by_id(core(), progress.prefill_id), journey()
    return {
        "submit_url": trip.form_url(submit_path, signup=progress.id if progress.is_saved else None),
        "login_url": trip.url("/login"),
        "upstreams": doors.upstream_buttons(),
        "props": prepared.props,
        "signup_props": prepared.signup_props,
        "email": email,
    }


def step_url(path: str, progress: Progress) -> str:
    return journey().url(path, signup=progress.id)


def finish(welcome: Welcome) -> Response:
    landing = doors.landing_url(welcome)
    doors.enter(welcome.proof, then=landing)
    return redirect(landing)
