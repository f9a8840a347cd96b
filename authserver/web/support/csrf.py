"""Every POST, PUT, PATCH and DELETE needs this browser's token, unless its view says why not."""

from collections.abc import Callable
from typing import TypeVar

import flask
from flask import current_app
from flask_wtf.csrf import validate_csrf
from wtforms import ValidationError

from authserver.web.support import request

View = TypeVar("View", bound=Callable[..., object])
_exempt: set[Callable[..., object]] = set()


class FormExpired(Exception):
    pass


def exempt(view: View) -> View:
    """For a request that no cookie authorizes."""
    _exempt.add(view)
    return view


def protect() -> None:
    if (
        flask.request.method in ("GET", "HEAD", "OPTIONS")
        or not flask.request.endpoint
        or current_app.view_functions[flask.request.endpoint] in _exempt
    ):
        return
    try:
        validate_csrf(request.parameter("csrf") or _usual_token())
    except ValidationError:
        raise FormExpired from None
    # The token is in a URL, and URLs leak.
    if request.is_from_another_site():
        raise FormExpired


def _usual_token() -> str:
    """Where Flask-WTF's forms and scripts put it, as a plugin's will."""
    return flask.request.headers.get("X-CSRFToken") or request.field("csrf_token")
