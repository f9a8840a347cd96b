"""Request headers that a server may ignore. It does so if they are too long or malformed (RFC 9110 §13.1, §14.2)."""

import re
from collections.abc import Callable
from wsgiref.types import WSGIEnvironment

from werkzeug.http import parse_date, parse_if_range_header, parse_range_header

MAX_BYTES = 2048
_BLANKS = re.compile(r"[ \t]{8,}")

# Each with a test of whether Werkzeug can read it.
OPTIONAL: dict[str, Callable[[str], object]] = {
    "HTTP_ACCEPT": bool,
    "HTTP_ACCEPT_CHARSET": bool,
    "HTTP_ACCEPT_ENCODING": bool,
    "HTTP_ACCEPT_LANGUAGE": bool,
    "HTTP_USER_AGENT": bool,
    "HTTP_TRANSFER_ENCODING": bool,  # The body has been read by now.
    "HTTP_IF_MATCH": bool,
    "HTTP_IF_NONE_MATCH": bool,
    "HTTP_IF_MODIFIED_SINCE": parse_date,
    "HTTP_IF_UNMODIFIED_SINCE": parse_date,
    "HTTP_RANGE": parse_range_header,
    "HTTP_IF_RANGE": parse_if_range_header,
}


def drop_unreadable(environ: WSGIEnvironment) -> None:
    if "HTTP_COOKIE" in environ:
        # Werkzeug takes quadratic time over a run of blanks, which no cookie holds (RFC 6265 §4.1.1).
        environ["HTTP_COOKIE"] = _BLANKS.sub(" ", environ["HTTP_COOKIE"])
    for key in OPTIONAL.keys() & environ.keys():
        if key in environ and not _is_readable(key, environ[key]):
            del environ[key]
            if key == "HTTP_IF_RANGE":  # A range without its condition could splice two versions of a file.
                environ.pop("HTTP_RANGE", None)


def _is_readable(key: str, value: str) -> bool:
    try:
        return len(value) <= MAX_BYTES and bool(OPTIONAL[key](value))
    except (OverflowError, ValueError):  # The standard library's date parser lets the first through.
        return False
