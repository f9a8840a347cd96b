"""The sections of the account page, and the URLs that belong to them."""

from flask import Response

from authserver.web.support.pending import current_pending
from authserver.web.support.request import core
from authserver.web.support.responses import redirect


def url_of(section: str, *, notice: str | None = None) -> str:
    return core().settings.url("/account", notice=notice, section=section)


def remove_url(kind: str, key: str | None = None) -> str:
    """For the form that removes a row of a section."""
    return current_pending().form_url(f"/account/remove/{kind}", id=key)


def done(section: str, notice: str) -> Response:
    """After a change. `notice` is the name of its event."""
    return redirect(url_of(section, notice=notice))
