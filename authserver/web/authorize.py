"""The authorization endpoint and the consent dialog."""

from collections.abc import Sequence
from urllib.parse import urlsplit

from flask import Blueprint, Response, g, request

from authserver.accounts import throttle
from authserver.accounts.context import Caller
from authserver.accounts.sessions import Session
from authserver.config.client import Client
from authserver.config.urls import origin_of
from authserver.oauth import consents
from authserver.oauth.authorization import answers, intake, steps
from authserver.oauth.authorization import request as pending
from authserver.oauth.authorization.answers import Answer
from authserver.oauth.authorization.checks import Refusal
from authserver.oauth.authorization.request import AuthorizationRequest
from authserver.oauth.authorization.steps import Step
from authserver.oauth.errors import ProtocolError
from authserver.oauth.request import Parameters
from authserver.rendering import scope_texts
from authserver.rendering.contract.signin import Authorize, FormPost, SelectAccount
from authserver.web import csrf, visit
from authserver.web.journey import FlowExpired, Journey, caller, journey
from authserver.web.pages import languages, redirect, render, render_alone
from authserver.web.visit import core, current_session, provider

_DETOURS = {Step.SIGN_IN: "/login", Step.SIGN_UP: "/signup", Step.ADD_SECOND_FACTOR: "/account/factors"}

blueprint = Blueprint("authorize", __name__)


@blueprint.route("/oauth/authorize", methods=["GET", "POST"])
@blueprint.route("/oauth/signin", methods=["GET", "POST"])
@csrf.exempt
def authorize() -> Response:
    client, wanted = intake.receive(provider(), Parameters(visit.query_pairs() + visit.body_pairs()))
    session, step = current_session(), None
    # Another site's POST comes without our cookies. The GET that follows it has them.
    if session or request.method != "POST":
        step = steps.next_step(core(), client, wanted, session)
        if session and not step:
            return send(answers.approve(provider(), client, wanted, session))
    throttle.request(core(), Caller(request.remote_addr or ""))
    trip = g.journey = Journey({"flow": pending.save(core(), wanted)}, client, wanted)
    return redirect(trip.url(_DETOURS[step]) if step in _DETOURS and step is not Step.SIGN_UP else trip.continue_url)


@blueprint.get("/oauth/continue")
def proceed() -> Response:
    client, wanted = _pending()
    trip, session = journey(), current_session()
    if trip.signup_flow == "closed" and "create" in wanted.prompt:
        raise Refusal(wanted, ProtocolError("invalid_request", "Sign-up is closed, so leave out prompt=create."))
    step = steps.next_step(core(), client, wanted, session)
    if step in _DETOURS or not session:
        return redirect(trip.url(_DETOURS[step or Step.SIGN_IN]))
    if step is Step.SELECT_ACCOUNT:
        page = SelectAccount(
            submit_url=trip.form_url("/oauth/select_account", uid=session.user.id),
            switch_url=trip.url("/login"),
            account_name=session.user.sign_in_name,
            client_title=client.display_name,
        )
        return render(page)
    if step is Step.CONSENT:
        return consent_dialog(
            client,
            session,
            wanted.consent_scopes,
            allow_url=trip.form_url("/oauth/allow", uid=session.user.id),
            deny_url=trip.form_url("/oauth/deny"),
            switch_url=trip.url("/login"),
            redirect_uri=wanted.redirect_uri,
        )
    answer = answers.approve(provider(), client, wanted, session)
    pending.finish(core(), wanted, trip.resume["flow"])
    return send(answer)


@blueprint.post("/oauth/select_account")
def select_account() -> Response:
    if _session_at(Step.SELECT_ACCOUNT):
        _answered("select_account")
    return proceed()


@blueprint.post("/oauth/allow")
def allow() -> Response:
    client, wanted = _pending()
    if session := _session_at(Step.CONSENT):
        consents.remember(core(), caller(), session.user.id, client.client_id, wanted.consent_scopes)
        _answered("consent")
    return proceed()


@blueprint.post("/oauth/deny")
@blueprint.get("/oauth/cancel")
def deny() -> Response:
    """Cancel is a link. It changes nothing, and only this tab knows its flow id."""
    raise Refusal(_pending()[1], ProtocolError("access_denied", "The user did not agree."))


@blueprint.errorhandler(Refusal)
def refuse(refusal: Refusal) -> Response:
    return send(answers.refuse(provider(), refusal.request, refusal.error))


def send(answer: Answer) -> Response:
    return render_alone(FormPost(submit_url=answer.url, fields=answer.form)) if answer.form else redirect(answer.url)


def consent_dialog(
    client: Client,
    session: Session,
    scopes: Sequence[str],
    *,
    allow_url: str,
    deny_url: str,
    switch_url: str,
    redirect_uri: str = "",
    user_code: str | None = None,
) -> Response:
    locales, target = core().renderer.locales, urlsplit(redirect_uri)
    page = Authorize(
        client_title=client.display_name,
        scopes=scope_texts.describe(scopes, core().clients.current.scopes, locales.translator(languages())),
        allow_url=allow_url,
        deny_url=deny_url,
        switch_url=switch_url,
        account_name=session.user.sign_in_name,
        logo_uri=client.logo_uri,
        unverified=not client.is_verified,
        destination=target.hostname if origin_of(redirect_uri) else target.scheme or None,
        user_code=user_code,
    )
    return render(page, client=client)


def _pending() -> tuple[Client, AuthorizationRequest]:
    trip = journey()
    if not (trip.client and trip.pending):
        raise FlowExpired(None)
    return trip.client, trip.pending


def _session_at(step: Step) -> Session | None:
    """The session, if it is still that of the user who was asked. Another tab may have switched accounts."""
    session = current_session()
    is_same_user = session and session.user.id == visit.parameter("uid")
    return session if is_same_user and steps.next_step(core(), *_pending(), session) is step else None


def _answered(prompt: str) -> None:
    wanted = _pending()[1]
    if prompt in wanted.prompt:
        wanted.prompt.remove(prompt)
        pending.save(core(), wanted, journey().resume["flow"])
