"""The pending request: what the visitor came for. It is carried in the URL of every page, so each tab has its own."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import flask
from flask import g

from authserver.accounts import redirects
from authserver.accounts.core import Caller
from authserver.config.client import Client
from authserver.config.urls import add_query, origin_of
from authserver.oauth.authorization import request as stored_requests
from authserver.oauth.authorization.request import AuthorizationRequest
from authserver.web.support import request
from authserver.web.support.request import core, provider

# `next` is where to go afterwards. `return_url` is that too, and where Cancel leads.
_DESTINATIONS = ("next", "return_url")
# `link` is an upstream identity that waits for a sign-in; `again` asks for one even with a session.
_NOTES = ("link", "again", "ui_locales")


class FlowExpired(Exception):
    def __init__(self, client: Client | None) -> None:
        super().__init__()
        self.return_url = None
        if client and client.is_verified and client.redirect_uris:
            first = client.redirect_uris[0]
            self.return_url = client.client_uri or origin_of(first) or add_query(first, {"error": "access_denied"})
        elif client and client.protects:
            self.return_url = client.home_url


@dataclass(frozen=True)
class Pending:
    resume: dict[str, str] = field(default_factory=dict)
    client: Client | None = None
    authorization: AuthorizationRequest | None = None

    def url(self, path: str, **query: object) -> str:
        return core().settings.url(path, **self.resume | query)

    def form_url(self, path: str, **query: object) -> str:
        """For a POST. The CSRF token is in the URL, so that a form needs no hidden field."""
        return self.url(path, **query, csrf=request.csrf_token())

    @property
    def destination(self) -> str | None:
        if self.authorization:
            return core().settings.url("/oauth/continue", flow=self.resume["flow"])
        return self.resume.get("next") or self.resume.get("return_url")

    @property
    def continue_url(self) -> str:
        return self.destination or core().settings.url("/account")

    @property
    def cancel_url(self) -> str | None:
        if self.authorization:
            return core().settings.url("/oauth/cancel", flow=self.resume["flow"])
        return self.resume.get("return_url")

    @property
    def ui_locales(self) -> list[str]:
        return self.authorization.ui_locales if self.authorization else self.resume.get("ui_locales", "").split()

    @property
    def signup_flow(self) -> str:
        return (self.client.signup_flow if self.client else None) or core().settings.signup.flow


@request.once_per_request
def current_pending() -> Pending:
    return _read(dict(request.query_pairs()))


def resume_from(resume: Mapping[str, str]) -> None:
    """Go on with what a mailed link or an upstream sign-in remembered, if it is still open."""
    try:
        g.current_pending = _read(resume)
    except FlowExpired:
        g.current_pending = Pending()


def accepted_languages() -> list[str]:
    return [tag[:35] for tag, quality in flask.request.accept_languages[:10] if quality]


def caller() -> Caller:
    pending = current_pending()
    return Caller(
        address=flask.request.remote_addr or "",
        user_agent=flask.request.user_agent.string,
        client_id=pending.client.client_id if pending.client else None,
        browser=request.browser_id(),
        known_users=flask.session.get("known_users", []),
        ui_locales=pending.ui_locales,
        accepted_languages=accepted_languages(),
        resume=pending.resume,
    )


def _read(query: Mapping[str, str]) -> Pending:
    resume = {name: query[name][:100] for name in _NOTES if query.get(name)}
    if not (flow := query.get("flow")):
        allowed = {name: redirects.allowed(core(), query.get(name, "")[:2000]) for name in _DESTINATIONS}
        return Pending(resume | {name: url for name, url in allowed.items() if url})
    client, authorization = (
        provider().query_client(stored_requests.client_id_of(flow)),
        stored_requests.load(core(), flow),
    )
    # The client's entry may have changed since the request was checked.
    if not (client and authorization and client.check_redirect_uri(authorization.redirect_uri)):
        raise FlowExpired(client)
    return Pending(resume | {"flow": flow}, client, authorization)
