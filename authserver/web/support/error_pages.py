"""The page for whatever a view did not answer itself."""

import logging

from flask import Flask, Response, g, request
from werkzeug.exceptions import HTTPException

from authserver.accounts.errors import AccountError, RetryLater
from authserver.oauth.errors import ProtocolError
from authserver.oauth.request import Parameters, Request
from authserver.parsing import BadInput
from authserver.rendering.contract.signin import Error
from authserver.storage.database import OUTAGES
from authserver.storage.outages import StoreUnavailable
from authserver.web.support.csrf import FormExpired
from authserver.web.support.pending import FlowExpired, current_pending
from authserver.web.support.request import body_pairs, core, current_url, provider, query_pairs
from authserver.web.support.responses import add_security_headers, render_alone

# Where a client sends the browser, as against the pages that a user fills in.
_ENTRANCES = ("/oauth/authorize", "/oauth/signin", "/oauth/signin_mobile", "/oauth/logout")

log = logging.getLogger(__name__)


def register(app: Flask) -> None:
    app.register_error_handler(Exception, answer)


def answer(error: Exception) -> Response:
    try:
        return _page_for(error)
    except (FlowExpired, StoreUnavailable, BadInput) as second:  # From looking up the return URL.
        return _page_for(second)


def unreadable(status: int, detail: str) -> Response:
    """For a request that was refused before it reached the pages."""
    return add_security_headers(_page(status, "unreadable_request", detail=detail))


def record(error: Exception) -> str | None:
    """Where the refusals of pages are recorded. Returns the reference."""
    try:
        parameters = Parameters(query_pairs() + body_pairs())
    except BadInput:
        parameters = Parameters(())
    sent = Request(request.method, core().settings.issuer, parameters, address=request.remote_addr or "")
    pending = g.get("current_pending")
    sent.client = pending.client if pending else None
    endpoint = "/oauth/authorize" if sent.client else request.url_rule.rule if request.url_rule else "/"
    return provider().problems.refused(endpoint, sent, error)


def _page_for(error: Exception) -> Response:
    match error:
        case FlowExpired():
            return _page(400, "request_expired", return_url=error.return_url)
        case FormExpired():
            return _page(400, "form_expired", return_url=_return_url())
        case AccountError():
            reference = record(error) if isinstance(error, RetryLater) and _is_entrance() else None
            page = Error(return_url=_return_url(), reference=reference)
            return render_alone(page, error, client=current_pending().client)
        case ProtocolError():
            return _page(400, str(error.error), detail=error.description, reference=record(error))
        case BadInput():
            reference = record(error) if _is_entrance() else None
            return _page(error.status, "invalid_request", detail=str(error), reference=reference)
        case _ if isinstance(error, (StoreUnavailable, *OUTAGES)):  # The latter from a plugin's own session.
            log.error("Unavailable: %s", error)
            response = _page(503, "temporarily_unavailable")
            response.headers["Retry-After"] = "5"
            return response
        case HTTPException():
            response = _page(error.code or 400, "not_found" if error.code == 404 else "invalid_request")
            response.headers.extend(header for header in error.get_headers() if header[0] in ("Allow", "Content-Range"))
            return response
    log.error("%s %s failed", request.method, request.url_rule, exc_info=error)
    return _page(500, "server_error")


def _page(
    status: int, name: str, *, detail: str | None = None, return_url: str | None = None, reference: str | None = None
) -> Response:
    retry_url = current_url() if status >= 500 and request.method == "GET" else None
    page = Error(error=name, detail=detail, return_url=return_url, reference=reference, retry_url=retry_url)
    response = render_alone(page)
    response.status_code = status
    return response


def _is_entrance() -> bool:
    return request.path.endswith(_ENTRANCES)


def _return_url() -> str:
    if request.path.startswith("/signup") and current_pending().signup_flow != "closed":
        return current_pending().url("/signup")
    return current_pending().destination or core().settings.url("/")
