"""Reads queries, forms and JSON from strangers, within stated limits, into text that every store can hold."""

import io
import json
import re
from typing import Any
from urllib.parse import unquote_to_bytes

from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.formparser import FormDataParser
from werkzeug.http import parse_options_header

MAX_URL_BYTES = 8000
MAX_BODY_BYTES = 64 * 1024
MAX_FIELDS = 100
MAX_FIELD_LENGTH = 16_384
MAX_JSON_DEPTH = 12

Pairs = list[tuple[str, str]]
_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")


class BadInput(ValueError):
    status = 400


class TooLarge(BadInput):
    status = 413


def query(raw: bytes) -> Pairs:
    if not raw:
        return []
    if raw.count(b"&") >= MAX_FIELDS:
        raise TooLarge(f"Send at most {MAX_FIELDS} parameters.")
    try:
        fields = (field.partition("=") for field in raw.decode().replace("+", " ").split("&") if field)
        return [(_decoded(name), _decoded(value)) for name, _, value in fields]
    except UnicodeDecodeError:
        raise BadInput("Encode parameters as UTF-8.") from None


def body(raw: bytes, content_type: str) -> Pairs:
    """The fields of a form, a multipart form or a flat JSON object."""
    if not raw or content_type == "application/x-www-form-urlencoded":
        return query(raw)
    media_type, options = parse_options_header(content_type)
    if media_type.lower() == "application/json":
        return [(name, as_text(value)) for name, value in json_object(raw).items() if value is not None]
    if media_type.lower() != "multipart/form-data":
        return query(raw)
    try:
        parser = FormDataParser(silent=False, max_form_parts=MAX_FIELDS)
        _, form, _ = parser.parse(io.BytesIO(raw), "multipart/form-data", len(raw), options)
    except RequestEntityTooLarge:
        raise TooLarge(f"Send at most {MAX_FIELDS} parameters.") from None
    except ValueError:
        raise BadInput("The multipart body is malformed.") from None
    return [(name, _text(value)) for name, value in form.items(multi=True)]


def json_object(raw: bytes | str) -> dict[str, Any]:
    try:
        value = json.loads(raw)
    except RecursionError:
        raise TooLarge(f"Nest JSON at most {MAX_JSON_DEPTH} levels deep.") from None
    except ValueError:
        value = None
    if not isinstance(value, dict):
        raise BadInput("Send a JSON object.")
    check(value)
    return value


def check(value: Any, depth: int = 0) -> None:
    if depth > MAX_JSON_DEPTH:
        raise TooLarge(f"Nest JSON at most {MAX_JSON_DEPTH} levels deep.")
    if isinstance(value, str):
        _text(value)
    elif isinstance(value, float) and not abs(value) < float("inf"):
        raise BadInput("Send finite numbers only.")
    elif isinstance(value, dict | list):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            check(item, depth + 1)


def as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _decoded(text: str) -> str:
    return _text(unquote_to_bytes(text).decode() if "%" in text else text)


def _text(text: str) -> str:
    if len(text) > MAX_FIELD_LENGTH:
        raise TooLarge(f"Keep each value within {MAX_FIELD_LENGTH} characters.")
    if not text.isprintable() and _UNSTORABLE.search(text):
        raise BadInput("Send no NUL characters or lone surrogates.")
    return text
