"""How `outbound` makes TLS connections. It is imported with the first request, because requests is large."""

import ssl
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import certifi
from requests import adapters
from urllib3.util import create_urllib3_context

from authserver import trust_store
from authserver.config.secret_files import Stamp, stamp


class TrustStoreAdapter(adapters.HTTPAdapter):
    def build_connection_pool_key_attributes(self, request: Any, verify: Any, cert: Any = None) -> Any:
        host, pool = super().build_connection_pool_key_attributes(request, True, cert)
        return host, {**pool, "ssl_context": self._context()}

    def cert_verify(self, conn: Any, url: str, verify: Any, cert: Any) -> None:
        """Does nothing, because the TLS context verifies. requests would reload its bundle for each connection."""

    def proxy_manager_for(self, proxy: str, **options: Any) -> Any:
        if proxy.lower().startswith("https:"):
            options["proxy_ssl_context"] = self._context()
        return super().proxy_manager_for(proxy, **options)

    def _context(self) -> ssl.SSLContext:
        return _context_trusting(trust_store.http_only() or _public_and_added())


class PinnedAdapter(TrustStoreAdapter):
    """Connects to the address that was checked, so that a second DNS answer cannot change it."""

    def __init__(self, address: str) -> None:
        super().__init__()
        self._address = address

    def build_connection_pool_key_attributes(self, request: Any, verify: Any, cert: Any = None) -> Any:
        host, pool = super().build_connection_pool_key_attributes(request, verify, cert)
        request.headers["Host"] = urlsplit(request.url).netloc
        names = {"server_hostname": host["host"], "assert_hostname": host["host"]}
        return host | {"host": self._address}, pool | names

    def _context(self) -> ssl.SSLContext:
        return _context_trusting(_public_and_added())  # The admin's own bundle is not meant for strangers' sites.


def _public_and_added() -> list[str]:
    return [certifi.where(), *trust_store.added()]


def _context_trusting(paths: list[str]) -> ssl.SSLContext:
    # Loading takes tens of milliseconds, so it is done again only when a file has changed.
    return _load(tuple((path, stamp(Path(path))) for path in paths))


@lru_cache(maxsize=2)
def _load(sources: tuple[tuple[str, Stamp], ...]) -> ssl.SSLContext:
    # Python's default context would add the system's authorities, and take a common name for a host name.
    context = trust_store.relaxed(create_urllib3_context())
    for path, _ in sources:
        with suppress(OSError):  # `check` reports it.
            context.load_verify_locations(**{"capath" if Path(path).is_dir() else "cafile": path})
    return context
