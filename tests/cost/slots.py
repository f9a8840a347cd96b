"""The places in a request that take text, down to the claims of a JWT in a header."""

import base64
import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple
from urllib.parse import quote

from joserfc.jws import JWSRegistry

from authserver.api.middleware import HEADER_KEYS, MAX_HEADER_BYTES
from authserver.cli.serve import MAX_HEAD_BYTES
from authserver.parsing import MAX_BODY_BYTES, MAX_FIELD_LENGTH, MAX_URL_BYTES
from authserver.web.support import headers as optional_headers
from tests.protocol.mutations import FORM
from tests.protocol.wire import b64, signer

_FORM_SIGNS = str.maketrans({"%": "%25", "&": "%26", "+": "%2B", "=": "%3D"})
_HEADER_ROOM = dict.fromkeys(optional_headers.OPTIONAL, optional_headers.MAX_BYTES)
_HEADER_ROOM |= {key: MAX_HEADER_BYTES[name] for name, key in HEADER_KEYS.items()}
_PLACEHOLDER = re.compile(r"<(?:[^>]*:)?(\w+)>|\{(\w+)\}")


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    query: dict = field(default_factory=dict)
    # By their WSGI names, and without Cookie.
    headers: dict = field(default_factory=dict)
    cookies: dict = field(default_factory=dict)
    form: dict = field(default_factory=dict)
    # Sent in place of the form.
    body: str | None = None

    def environ(self):
        """Text goes as raw UTF-8, which packs more of it within a limit than percent signs would."""
        body = (_encoded(self.form) if self.body is None else self.body).encode()
        cookie = {"HTTP_COOKIE": "; ".join(f"{name}={value}" for name, value in self.cookies.items())}
        texts = {"CONTENT_TYPE": FORM, "PATH_INFO": self.path, "QUERY_STRING": _encoded(self.query)}
        texts |= (cookie if self.cookies else {}) | self.headers
        environ = {name: text.encode().decode("latin-1") for name, text in texts.items()}
        return environ | {"REQUEST_METHOD": self.method, "CONTENT_LENGTH": str(len(body))}, body


class Slot(NamedTuple):
    name: str
    # The most bytes that get past the outer limits.
    room: int
    fill: Callable
    # Whether the text of each field is limited too.
    is_field: bool = True
    # Whether many routes have it, and so read it with the same code.
    is_common: bool = False

    def filled(self, shape, size):
        text = shape(size := min(size, self.room))
        if self.is_field and len(text) > MAX_FIELD_LENGTH:
            text = shape(size * MAX_FIELD_LENGTH // len(text) - 8)
        return self.fill(text)


def of_request(request, route, names):
    """`names` are the fields and headers that the server looked for, whether or not the request has them."""
    environ, body = request.environ()
    url_room = MAX_URL_BYTES - len(environ["QUERY_STRING"]) - len(request.path) - 40
    body_room = MAX_BODY_BYTES - len(body) - 40

    def members(part, label, keys, room, is_field=True):
        values = getattr(request, part)
        for key in sorted({*values, *keys}):

            def fill(text, key=key):
                return replace(request, **{part: values | {key: text}})

            yield from _within(Slot(f"{label} {key}", _HEADER_ROOM.get(key, room), fill, is_field), values.get(key, ""))

    for index, segment in enumerate(route.split("/")):
        if found := _PLACEHOLDER.fullmatch(segment):
            parts = request.path.split("/")

            def fill(text, index=index, parts=parts):
                return replace(request, path="/".join([*parts[:index], text, *parts[index + 1 :]]))

            yield Slot(f"path {found[1] or found[2]}", url_room, fill)
    has_form = request.method == "POST" and request.body is None
    yield from members("query", "parameter", names["query"] | (set() if has_form else names["either"]), url_room)
    yield from members("cookies", "cookie", (), MAX_HEADER_BYTES["Cookie"] - 1000, is_field=False)
    yield from members("headers", "header", names["headers"], MAX_HEAD_BYTES - 2000, is_field=False)
    if request.method in ("GET", "DELETE"):
        return
    whole = Slot("body", body_room, lambda text: replace(request, body=text), is_field=False)
    yield from _within(whole, request.body or "")
    if has_form:
        keys = {*request.form, *names["form"], *names["either"]}
        yield from members("form", "field", keys, body_room)
        yield Slot("a field's name", body_room, lambda text: replace(request, form=request.form | {text: "a"}))
        yield Slot("a part's header", body_room - 100, lambda text: _multipart(request, text), is_field=False)
        together = keys or {"a", "b", "c", "d"}
        yield Slot(
            "all fields", body_room // len(together), lambda text: replace(request, form=dict.fromkeys(together, text))
        )


def _within(slot, value):
    """The slot itself, and those inside the sound value that it holds."""
    yield slot
    with suppress(ValueError):
        if isinstance(document := json.loads(value), dict):
            yield from _json_members(slot, document, slot.fill, slot.room - len(value))
    if value.startswith("Basic "):
        user, _, secret = base64.b64decode(value[6:]).decode().partition(":")
        for name, form in (("id", "{0}:{2}"), ("secret", "{1}:{0}")):

            def fill(text, form=form):
                return slot.fill("Basic " + base64.b64encode(form.format(text, user, secret).encode()).decode())

            yield Slot(f"{slot.name}: {name}", slot.room * 3 // 4 - 50, fill, is_field=False)
    if re.fullmatch(r"ey[\w-]+\.ey[\w-]+\.[\w-]+", value):
        header, claims = (base64.urlsafe_b64decode(part + "==").decode() for part in value.split(".")[:2])
        room = (min(slot.room, MAX_FIELD_LENGTH) if slot.is_field else slot.room) * 3 // 4 - len(value)
        yield from _json_members(slot, json.loads(claims), lambda text: slot.fill(_signed(header, text)), room)
        yield from _json_members(slot, json.loads(header), lambda text: slot.fill(_signed(text, claims)), 5500)


def _json_members(slot, document, fill_whole, room):
    marker = "the text goes here"

    def marked(value):
        """Each path in the value, with a copy that has the marker there."""
        keys = value if isinstance(value, dict) else range(len(value[:1])) if isinstance(value, list) else ()
        for key in keys:
            for path, inner in [("", marker), *marked(value[key])]:
                yield f".{key}{path}", value | {key: inner} if isinstance(value, dict) else [inner]

    for path, copy in marked(document):

        def fill(text, template=json.dumps(copy)):  # noqa: B008 - binds this round's copy
            literal = text if text.startswith(("[", "{")) else json.dumps(text, ensure_ascii=False)
            return fill_whole(template.replace(f'"{marker}"', literal))

        inner_room = min(room, MAX_FIELD_LENGTH - 1500) if slot.is_field else room
        yield Slot(f"{slot.name}: {path[1:]}", inner_room, fill)


def _signed(header, claims):
    """Truly signed, so that the claims are read. No library would sign these."""
    text = f"{b64(header.encode())}.{b64(claims.encode())}"
    return f"{text}.{b64(JWSRegistry.algorithms['ES256'].sign(text.encode(), signer().key))}"


def _multipart(request, text):
    parts = [f'--b\r\nContent-Disposition: form-data; name="a"; {text}\r\n\r\na\r\n']
    for name, value in request.form.items():
        parts.append(f'--b\r\nContent-Disposition: form-data; name="{quote(name)}"\r\n\r\n{value}\r\n')
    headers = request.headers | {"CONTENT_TYPE": "multipart/form-data; boundary=b"}
    return replace(request, headers=headers, body="".join(parts) + "--b--\r\n")


def _encoded(fields):
    """A run of percent signs stays as it is, which is the worst for the decoder."""
    escaped = {name.translate(_FORM_SIGNS): value.translate(_FORM_SIGNS) for name, value in fields.items()}
    return "&".join(f"{name}={value.replace('%25%25', '%%')}" for name, value in escaped.items())
