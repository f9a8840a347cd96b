"""Authlib's authorization server, with the places where extensions register themselves."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from authlib.oauth2 import AuthorizationServer

from authserver.accounts.core import Core
from authserver.config.client import Client
from authserver.oauth import registered_clients
from authserver.oauth.errors import ProtocolError
from authserver.oauth.request import Request
from authserver.oauth.signing_keys import SigningKeys


class Reply(NamedTuple):
    status: int
    body: Any
    headers: Sequence[tuple[str, str]] = ()


class Provider(AuthorizationServer):
    def __init__(self, core: Core) -> None:
        super().__init__()
        self.core = core
        self.keys = SigningKeys(core)
        # What each grant and extension adds to the discovery documents.
        self.metadata: dict[str, Any] = {"issuer": core.settings.issuer, "grant_types_supported": []}
        # Each returns the client if the request uses its method, and raises if the proof is wrong.
        self.client_authenticators: dict[str, Callable[[Request], Client | None]] = {}
        # Run on every token request once its client is known.
        self.token_checks: list[Callable[[Request, Client], None]] = []

    def add_grant(self, grant: Any) -> None:
        self.register_grant(grant)
        self.metadata["grant_types_supported"].append(grant.GRANT_TYPE)

    def query_client(self, client_id: str | None) -> Client | None:
        return self.core.clients.get(client_id) or registered_clients.find(self.core, client_id or "")

    def token_response(self, request: Request) -> Reply:
        request.parameters.refuse_repeats()
        request.parameters.require("grant_type")
        reply: Reply = self.create_token_response(request)
        return reply

    def get_token_grant(self, request: Request) -> Any:
        for grant, _ in self._token_grants:
            if grant.check_token_endpoint(request):
                return grant(request, self)
        raise ProtocolError("unsupported_grant_type", "Use one of the discovery document's grant_types_supported.")

    def create_oauth2_request(self, request: Request) -> Request:
        return request

    def handle_response(self, status: int, body: Any, headers: Sequence[tuple[str, str]]) -> Reply:
        return Reply(status, body, headers)
