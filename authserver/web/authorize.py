"""The authorization endpoint and the consent dialog."""

from collections.abc import Sequence

import flask
from flask import Blueprint, Response, g

from authserver.accounts import throttle
from authserver.accounts.core import Caller
from authserver.accounts.sessions import Session
from authserver.config.client import Client
from authserver.config.urls import destination_of
from authserver.oauth import consents, metadata_documents, registered_clients
from authserver.oauth.authorization import endpoint, interactions
from authserver.oauth.authorization import request as stored_requests
from authserver.oauth.authorization.interactions import Step
from authserver.oauth.authorization.request import AuthorizationRequest
from authserver.oauth.authorization.response_types import AuthorizationGrant
from authserver.oauth.authorization.responses import RedirectedError, may_redirect_unasked
from authserver.oauth.errors import ProtocolError, invalid_request
from authserver.oauth.problems import references
from authserver.oauth.provider import Reply
from authserver.oauth.request import Parameters
from authserver.rendering import scope_texts
from authserver.rendering.contract.signin import AccessDenied, AuthorizationError, Authorize, FormPost, SelectAccount
from authserver.storage.outages import StoreUnavailable
from authserver.web.support import csrf, error_pages, request
from authserver.web.support.pending import FlowExpired, Pending, caller, current_pending
from authserver.web.support.request import core, current_session, provider
from authserver.web.support.responses import languages, redirect, render, render_alone

_PAGES = {
    Step.SIGN_IN: "/login",
    Step.SIGN_UP: "/signup",
    Step.REAUTHENTICATE: "/login/reauthenticate",
    Step.ADD_SECOND_FACTOR: "/account/factors",
}

blueprint = Blueprint("authorize", __name__)


@blueprint.route("/oauth/authorize", methods=["GET", "POST"])
@blueprint.route("/oauth/signin", methods=["GET", "POST"])
@csrf.exempt
def authorize() -> Response:
    return start(request.query_pairs() + request.body_pairs())


def start(pairs: Sequence[tuple[str, str]]) -> Response:
    parameters = Parameters(pairs)
    anonymous = Caller(flask.request.remote_addr or "", known_users=flask.session.get("known_users", []))
    metadata_documents.load(core(), anonymous, parameters.get("client_id") or "")
    grant = endpoint.receive(provider(), parameters)
    client, wanted = grant.client, grant.authorization
    session, step = current_session(), None
    # Another site's POST comes without our cookies. The GET that follows it has them.
    if session or flask.request.method != "POST":
        step = interactions.next_step(core(), client, wanted, session)
        if session and not step:
            return send(endpoint.respond(grant, session))
    throttle.sign_in_request(core(), anonymous)
    pending = g.current_pending = Pending({"flow": stored_requests.save(core(), wanted)}, client, wanted)
    return redirect(pending.url(_PAGES[step]) if step in _PAGES and step is not Step.SIGN_UP else pending.continue_url)


@blueprint.get("/oauth/continue")
def proceed(*, is_allowed: bool = False) -> Response:
    grant = _resumed()
    client, wanted = grant.client, grant.authorization
    pending, session = current_pending(), current_session()
    if pending.signup_flow == "closed" and "create" in wanted.prompt:
        raise RedirectedError(wanted, invalid_request("Sign-up is closed, so leave out prompt=create."))
    step = interactions.next_step(core(), client, wanted, session, is_allowed=is_allowed)
    if step in _PAGES or not session:
        return redirect(pending.url(_PAGES[step or Step.SIGN_IN]))
    if step is Step.SELECT_ACCOUNT:
        page = SelectAccount(
            submit_url=pending.form_url("/oauth/select_account", uid=session.user.id),
            switch_url=pending.url("/login"),
            account_name=session.user.sign_in_name,
            client_title=client.display_name,
        )
        return render(page)
    if step is Step.GET_ACCESS:
        return access_denied(client, session, switch_url=pending.url("/login"))
    if step is Step.CONSENT:
        return consent_dialog(
            client,
            session,
            wanted.consent_scopes,
            wanted.resources,
            allow_url=pending.form_url("/oauth/allow", uid=session.user.id),
            deny_url=pending.form_url("/oauth/deny"),
            switch_url=pending.url("/login"),
            redirect_uri=wanted.redirect_uri,
        )
    reply = endpoint.respond(grant, session)
    stored_requests.finish(core(), wanted, pending.resume["flow"])
    return send(reply)


@blueprint.post("/oauth/select_account")
def select_account() -> Response:
    if _session_at(Step.SELECT_ACCOUNT):
        _answered("select_account")
    return proceed()


@blueprint.post("/oauth/allow")
def allow() -> Response:
    grant = _resumed()
    if session := _session_at(Step.CONSENT):
        wanted = grant.authorization
        consents.remember(core(), caller(), session.user.id, grant.client, wanted.consent_scopes, wanted.resources)
        _answered("consent")
    return proceed(is_allowed=session is not None)


@blueprint.post("/oauth/deny")
@blueprint.get("/oauth/cancel")
def deny() -> Response:
    """Cancel is a link. It changes nothing, and only this tab knows its flow id."""
    grant = _resumed()
    return _send_error(endpoint.respond(grant, None), grant.authorization, None)


@blueprint.errorhandler(RedirectedError)
def refuse(error: RedirectedError) -> Response:
    wanted, detail, reference = error.authorization, f"{error.error}: {error.description}", error_pages.record(error)
    client = core().clients.get(wanted.client_id)
    # Older apps may compare descriptions.
    if not (wanted.is_legacy or flask.request.blueprint == "aliases" or (client and client.legacy_api)):
        error.description = references.append(error.description, reference)
    try:
        return _send_error(error.reply(provider()), wanted, detail, reference)
    except StoreUnavailable as outage:  # Flask would make a 500 of an error handler's own error.
        return error_pages.answer(outage)


def send(reply: Reply) -> Response:
    url = dict(reply.headers)["Location"]
    return render_alone(FormPost(submit_url=url, fields=reply.body)) if reply.body else redirect(url)


def access_denied(client: Client, session: Session, *, switch_url: str, return_url: str | None = None) -> Response:
    name = session.user.sign_in_name
    error = ProtocolError("access_denied", "").about(
        "access", "access_denied", client_id=client.client_id, user=session.user
    )
    page = AccessDenied(
        client_title=client.display_name,
        account_name=name,
        switch_url=switch_url,
        return_url=return_url,
        reference=error_pages.record(error),
    )
    response = render(page, client=client)
    response.status_code = 403
    return response


def consent_dialog(
    client: Client,
    session: Session,
    scopes: Sequence[str],
    resources: Sequence[str],
    *,
    allow_url: str,
    deny_url: str,
    switch_url: str,
    redirect_uri: str = "",
    user_code: str | None = None,
) -> Response:
    locales = core().renderer.locales
    page = Authorize(
        client_title=client.display_name,
        scopes=scope_texts.describe(scopes, core().clients.current.scopes, locales.translator(languages())),
        resources=list(consents.resources_at_stake(client, resources)),
        allow_url=allow_url,
        deny_url=deny_url,
        switch_url=switch_url,
        account_name=session.user.sign_in_name,
        logo_uri=client.logo_uri,
        unverified=not client.is_verified,
        client_host=registered_clients.document_host(client),
        destination=destination_of(redirect_uri) or None,
        returns_to_device=bool(redirect_uri) and interactions.can_be_impersonated(client, redirect_uri),
        user_code=user_code,
    )
    return render(page, client=client)


def _send_error(
    reply: Reply, wanted: AuthorizationRequest, detail: str | None, reference: str | None = None
) -> Response:
    """Without `detail`, the user has cancelled."""
    client = provider().query_client(wanted.client_id)
    if client and may_redirect_unasked(core(), client, wanted.redirect_uri, current_session()):
        return send(reply)
    page = AuthorizationError(
        detail=detail,
        destination=destination_of(wanted.redirect_uri),
        continue_url=dict(reply.headers)["Location"],
        fields=reply.body or {},
        reference=reference,
    )
    response = render_alone(page)
    response.status_code = 400 if detail else 200
    return response


@request.once_per_request
def _resumed() -> AuthorizationGrant:
    pending = current_pending()
    if not (pending.client and pending.authorization):
        raise FlowExpired(None)
    return endpoint.resume(provider(), pending.client, pending.authorization)


def _session_at(step: Step) -> Session | None:
    """The session, if it is still that of the user who was asked. Another tab may have switched accounts."""
    session, grant = current_session(), _resumed()
    is_same_user = session and session.user.id == request.parameter("uid")
    return (
        session
        if is_same_user and interactions.next_step(core(), grant.client, grant.authorization, session) is step
        else None
    )


def _answered(prompt: str) -> None:
    wanted = _resumed().authorization
    if prompt in wanted.prompt:
        wanted.prompt.remove(prompt)
        stored_requests.save(core(), wanted, current_pending().resume["flow"])
