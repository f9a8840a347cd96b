"""Every POST needs this browser's token, unless its view says why not."""

from collections.abc import Callable
from typing import TypeVar

from flask import current_app, request
from flask_wtf.csrf import validate_csrf
from wtforms import ValidationError

from authserver.web import visit

View = TypeVar("View", bound=Callable[..., object])
_exempt: set[Callable[..., object]] = set()


class FormExpired(Exception):
    pass


def exempt(view: View) -> View:
    """For a POST that no cookie authorizes."""
    _exempt.add(view)
    return view


def protect() -> None:
    if request.method != "POST" or not request.endpoint or current_app.view_functions[request.endpoint] in _exempt:
        return
    try:
        validate_csrf(visit.parameter("csrf"))
    except ValidationError:
        raise FormExpired from None
    # The token is in a URL, and URLs leak.
    if visit.is_from_another_site():
        raise FormExpired
