"""What the visitor came for. It rides in the URL through every detour, so each tab has its own."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import flask
from flask import g, request

from authserver.accounts import profiles, redirects
from authserver.accounts.context import Caller
from authserver.config.client import Client
from authserver.config.urls import add_query, origin_of
from authserver.oauth.authorization import request as pending
from authserver.oauth.authorization.request import AuthorizationRequest
from authserver.web import visit
from authserver.web.visit import core, provider

# `next` is where to go afterwards. `return_url` is that too, and where Cancel leads.
_DESTINATIONS = ("next", "return_url")
# `link` is an upstream identity that waits for a sign-in; `again` asks for one even with a session.
_NOTES = ("link", "again", "ui_locales")


class FlowExpired(Exception):
    def __init__(self, client: Client | None) -> None:
        super().__init__()
        self.way_back = None
        if client and client.is_verified and client.redirect_uris:
            first = client.redirect_uris[0]
            self.way_back = client.client_uri or origin_of(first) or add_query(first, {"error": "access_denied"})


@dataclass(frozen=True)
class Journey:
    resume: dict[str, str] = field(default_factory=dict)
    client: Client | None = None
    pending: AuthorizationRequest | None = None

    def url(self, path: str, **query: object) -> str:
        return core().settings.url(path, **self.resume | query)

    def form_url(self, path: str, **query: object) -> str:
        """For a POST. The CSRF token is in the URL, so that a form needs no hidden field."""
        return self.url(path, **query, csrf=visit.csrf_token())

    @property
    def destination(self) -> str | None:
        if self.pending:
            return core().settings.url("/oauth/continue", flow=self.resume["flow"])
        return self.resume.get("next") or self.resume.get("return_url")

    @property
    def continue_url(self) -> str:
        return self.destination or core().settings.url("/account")

    @property
    def cancel_url(self) -> str | None:
        if self.pending:
            return core().settings.url("/oauth/cancel", flow=self.resume["flow"])
        return self.resume.get("return_url")

    @property
    def ui_locales(self) -> list[str]:
        return self.pending.ui_locales if self.pending else self.resume.get("ui_locales", "").split()

    @property
    def signup_flow(self) -> str:
        return (self.client.signup_flow if self.client else None) or core().settings.signup.flow


@visit.once_per_request
def journey() -> Journey:
    return _read(dict(visit.query_pairs()))


def adopt(resume: Mapping[str, str]) -> None:
    """Take up the journey that a mailed link or a trip upstream remembered, if it is still open."""
    try:
        g.journey = _read(resume)
    except FlowExpired:
        g.journey = Journey()


def accepted_languages() -> list[str]:
    return [tag[:35] for tag, quality in request.accept_languages[:10] if quality]


def caller() -> Caller:
    trip = journey()
    return Caller(
        address=request.remote_addr or "",
        user_agent=profiles.one_line(request.user_agent.string)[:300],
        client_id=trip.client.client_id if trip.client else None,
        browser=visit.browser_id(),
        known_users=flask.session.get("known_users", []),
        ui_locales=trip.ui_locales,
        accepted_languages=accepted_languages(),
        resume=trip.resume,
    )


def _read(query: Mapping[str, str]) -> Journey:
    resume = {name: query[name][:100] for name in _NOTES if query.get(name)}
    if not (flow := query.get("flow")):
        allowed = {name: redirects.allowed(core(), query.get(name, "")[:2000]) for name in _DESTINATIONS}
        return Journey(resume | {name: url for name, url in allowed.items() if url})
    client, waiting = provider().query_client(pending.client_id_of(flow)), pending.load(core(), flow)
    # The client's entry may have changed since the request was checked.
    if not (client and waiting and client.check_redirect_uri(waiting.redirect_uri)):
        raise FlowExpired(client)
    return Journey(resume | {"flow": flow}, client, waiting)
