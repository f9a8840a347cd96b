"""Building and comparing URLs."""

import ipaddress
import re
from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import SplitResult, quote, urlsplit

_MAX_NON_ASCII_LENGTH = 1000
_LOOPBACK_PORT = re.compile(r"^(http://(?:127\.0\.0\.1|\[::1\]|localhost))(?::[0-9]{1,5})?(?=[/?]|\Z)")


def is_plain(url: str) -> bool:
    """Whether it holds only characters that browsers and parsers read alike."""
    return re.fullmatch(r"[A-Za-z0-9\-._~:/?#\[\]@!$&'()*+,;=%|]+", url) is not None


def split(url: str) -> SplitResult:
    """For a stranger's URL. Python normalizes a host that is not ASCII, which takes seconds for a long one."""
    if len(url) > _MAX_NON_ASCII_LENGTH and not url.isascii():
        raise ValueError("is too long")
    return urlsplit(url)


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


@lru_cache(maxsize=256)
def origin_of(url: str) -> str | None:
    """The origin as a browser writes it; None for a custom scheme."""
    try:
        parts = split(url)
        host, port = parts.hostname, parts.port
    except ValueError:
        return None
    default_port = {"http": 80, "https": 443}.get(parts.scheme)
    if not default_port or not host or "@" in parts.netloc:
        return None
    host = f"[{host}]" if ":" in host else host
    return f"{parts.scheme}://{host}" + ("" if port in (None, default_port) else f":{port}")


def destination_of(uri: str) -> str:
    """What to tell a user of it: the host, or an app's own scheme."""
    target = split(uri)
    return (target.hostname or "") if origin_of(uri) else target.scheme


def without_loopback_port(uri: str) -> str:
    """RFC 8252 §7.3: a native app listens on whichever port is free."""
    return _LOOPBACK_PORT.sub(r"\1", uri)


def encode_query(params: Mapping[str, object]) -> str:
    return "&".join(f"{name}={quote(str(value), safe='')}" for name, value in params.items() if value is not None)


def add_query(url: str, params: Mapping[str, object]) -> str:
    """Append parameters and leave the URL's own query exactly as it is."""
    query = encode_query(params)
    if not query:
        return url
    base, mark, fragment = url.partition("#")
    separator = "?" if "?" not in base else "" if base.endswith(("?", "&")) else "&"
    return f"{base}{separator}{query}{mark}{fragment}"
