"""One request to an endpoint of this package."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple
from wsgiref.types import WSGIEnvironment

from werkzeug.datastructures import EnvironHeaders

from authserver import parsing
from authserver.accounts.core import Core
from authserver.oauth.provider import Provider, Reply
from authserver.oauth.request import Parameters, Request

# Where in the WSGI environment the dispatcher finds the request that an endpoint has read.
REQUEST_KEY = "authserver.request"
# Where in the WSGI environment the route's pattern is.
ROUTE_KEY = "authserver.route"


@dataclass(slots=True)
class Call:
    provider: Provider
    environ: WSGIEnvironment
    # The values of the path's placeholders.
    path: dict[str, str]

    @property
    def core(self) -> Core:
        return self.provider.core

    @property
    def address(self) -> str:
        return str(self.environ["REMOTE_ADDR"])

    def query(self) -> dict[str, str]:
        return dict(self.query_pairs())

    def query_pairs(self) -> parsing.Pairs:
        return parsing.query(self.environ.get("QUERY_STRING", "").encode("latin-1", "replace"))

    def fields(self) -> parsing.Pairs:
        return parsing.body(self.environ["wsgi.input"].getvalue(), self.environ.get("CONTENT_TYPE", ""))

    def json(self) -> dict[str, Any]:
        return parsing.json_object(self.environ["wsgi.input"].getvalue())

    def request(self, *, with_fields: bool = True) -> Request:
        """Parameters count only in the body of a POST: a URL ends up in logs."""
        environ, method = self.environ, self.environ["REQUEST_METHOD"]
        parameters = Parameters(self.fields() if with_fields and method == "POST" else ())
        settings = self.provider.core.settings
        headers: Any = {"Authorization": environ.get("HTTP_AUTHORIZATION", ""), "DPoP": environ.get("HTTP_DPOP", "")}
        if settings.plugins:  # A plugin's grant may read any header. This full view is slower.
            headers = EnvironHeaders(environ)
        uri = settings.issuer + environ["PATH_INFO"]
        request = environ[REQUEST_KEY] = Request(method, uri, parameters, headers, environ["REMOTE_ADDR"])
        return request


class Route(NamedTuple):
    method: str
    path: str
    handler: Callable[[Call], Reply]
    # Which web pages may call it: None for none, "*" for all, "clients" for the origins of redirect URIs.
    cors: str | None = None
