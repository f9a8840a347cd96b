"""The page for whatever a view did not answer itself."""

import logging

from flask import Flask, Response, request
from werkzeug.exceptions import HTTPException

from authserver.accounts.errors import AccountError
from authserver.oauth.errors import ProtocolError
from authserver.parsing import BadInput
from authserver.rendering.contract.signin import Error
from authserver.storage.database import OUTAGES
from authserver.storage.outages import StoreUnavailable
from authserver.web.support.csrf import FormExpired
from authserver.web.support.pending import FlowExpired, current_pending
from authserver.web.support.request import core
from authserver.web.support.responses import render_alone

log = logging.getLogger(__name__)


def register(app: Flask) -> None:
    app.register_error_handler(Exception, answer)


def answer(error: Exception) -> Response:
    try:
        return _page_for(error)
    except (FlowExpired, StoreUnavailable, BadInput) as second:  # From looking up the return URL.
        return _page_for(second)


def _page_for(error: Exception) -> Response:
    match error:
        case FlowExpired():
            return _page(400, "request_expired", return_url=error.return_url)
        case FormExpired():
            return _page(400, "form_expired", return_url=_return_url())
        case AccountError():
            return render_alone(Error(return_url=_return_url()), error, client=current_pending().client)
        case ProtocolError():
            return _page(400, str(error.error), detail=error.description)
        case BadInput():
            return _page(error.status, "invalid_request", detail=str(error))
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


def _page(status: int, name: str, *, detail: str | None = None, return_url: str | None = None) -> Response:
    response = render_alone(Error(error=name, detail=detail, return_url=return_url))
    response.status_code = status
    return response


def _return_url() -> str:
    if request.path.startswith("/signup") and current_pending().signup_flow != "closed":
        return current_pending().url("/signup")
    return current_pending().destination or core().settings.url("/")
