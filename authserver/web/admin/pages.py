"""Renders the console's pages, and leads from one to the next."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import cache
from typing import Any, Literal, NamedTuple, TypeVar
from urllib.parse import quote

import flask
import jinja2
from flask import Response

from authserver.accounts import errors
from authserver.accounts.errors import AccountError, RetryLater
from authserver.config.bundled import bundled
from authserver.parsing import as_text
from authserver.rendering.brand import brand_of, logo_origins
from authserver.web.support import request, responses
from authserver.web.support.request import core, current_session

PAGE_SIZE = 50
# Each screen's title, path and icon.
_NAVIGATION = (
    ("Overview", "", "chart"),
    ("Users", "/users", "user"),
    ("Groups", "/groups", "group"),
    ("Apps", "/apps", "apps"),
    ("Problems", "/problems", "alert"),
    ("Audit", "/audit", "list"),
)
# No form-action: Chromium applies it to the redirects after a POST, and a sign-in may lead to another provider.
_POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; img-src {}; frame-ancestors 'none'; base-uri 'none'"
_NOTICE = "console_notice"
# For the errors whose name alone would not tell what to do.
_SENTENCES: dict[type[Exception], str] = {
    errors.UserNotFound: "No user has that address, number, user name or id.",
    errors.EmailAddressInUse: "That email address belongs to an account already.",
    errors.MobileNumberInUse: "That mobile number belongs to an account already.",
    errors.UsernameInUse: "That user name is taken.",
    errors.InvalidMobileNumber: "That is no valid mobile number. Give it with its country code.",
    errors.InvalidUsername: "A user name has 2 to 64 letters, digits, dots or dashes, with at least one letter.",
    errors.PasswordIsTooCommon: "That password is too easy to guess. Try a few unrelated words.",
    errors.PasswordIsTooPersonal: "That password is too close to the user's details or to the service's name.",
    errors.OwnershipNotProven: "This account has not proven its address or number. Verify that first.",
    errors.AccountDisabled: "This account is disabled. Enable it first.",
    errors.AccountNotVerified: "This account is not confirmed yet. Verify its address first.",
    errors.MailUnavailable: "mail.url is unset, so mail is off.",
    errors.InvitationNotFound: "That invitation has been accepted or withdrawn.",
}

Row = TypeVar("Row")


class Page(NamedTuple):
    rows: Sequence[Any]
    next_url: str | None
    first_url: str | None


def url(path: str, /, **query: object) -> str:
    """Of a path under /admin. Parameters that are None are left out."""
    return core().settings.url(f"/admin{path}", **query)


def here(**changes: object) -> str:
    """This request's URL, with some parameters changed."""
    query: dict[str, object] = {name: value for name, value in request.query_pairs() if name != "csrf"}
    return core().settings.url(quote(flask.request.path), **query | changes)


def redirect(path: str, /, **query: object) -> Response:
    return responses.redirect(url(path, **query))


def paged(found: Sequence[Row], after: Callable[[Row], object]) -> Page:
    """Ask for one row more than `PAGE_SIZE`. `after` makes the next page's parameter from this one's last row."""
    next_url = here(after=after(found[PAGE_SIZE - 1])) if len(found) > PAGE_SIZE else None
    return Page(found[:PAGE_SIZE], next_url, here(after=None) if request.parameter("after") else None)


def number_after() -> int | None:
    text = request.parameter("after")
    return int(text) if text.isascii() and text.isdigit() and len(text) < 16 else None


def notify(text: str, tone: Literal["good", "warn", "bad"] = "good") -> None:
    """For the next page. It travels in a cookie, so it must hold no secret."""
    flask.session[_NOTICE] = [tone, text[:300]]


def render(template: str, /, status: int = 200, **values: Any) -> Response:
    session, section = current_session(), "".join(flask.request.path.split("/")[2:3])
    shared = {
        "settings": core().settings,
        "admin": session.user if session else None,
        "navigation": [(title, url(path), icon, path.lstrip("/") == section) for title, path, icon in _NAVIGATION],
        "brand": brand_of(core().settings),
        "last_notice": flask.session.pop(_NOTICE, None),
    }
    response = Response(_environment().get_template(template).render(shared | values), status)
    images = " ".join(["'self'", "data:", *logo_origins(core().settings)])
    response.headers["Content-Security-Policy"] = _POLICY.format(images)
    response.headers["X-Frame-Options"] = "DENY"
    return response


def refused(error: AccountError) -> Response:
    """For a refusal that the view did not show beside its form."""
    response = render("refused.html", error.status, reason=sentence(error))
    if isinstance(error, RetryLater):
        response.headers["Retry-After"] = str(error.seconds)
    return response


def took_too_long(_error: Exception) -> Response:
    return render("refused.html", 503, reason="The search took too long. Give a whole address, number or id.")


def sentence(error: Exception) -> str:
    if not error.args and type(error) in _SENTENCES:
        return _SENTENCES[type(error)]
    if isinstance(error, errors.PasswordIsTooShort):
        return f"A password needs at least {core().settings.passwords.min_length} characters."
    text = str(error).rstrip(".")
    return f"{text[:1].upper()}{text[1:]}."


@cache
def _environment() -> jinja2.Environment:
    shared = jinja2.PrefixLoader({"builtin": jinja2.FileSystemLoader(bundled("templates"))})
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([shared, jinja2.PackageLoader("authserver.web.admin")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: "" if value is None else value,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals.update(url=url, here=here, csrf_token=request.csrf_token)
    environment.filters.update(moment=_moment, as_text=as_text)
    return environment


def _moment(seconds: int) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M}\N{NO-BREAK SPACE}UTC"
