"""Authlib's authorization server, without a web framework, and the places where extensions register themselves."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn, cast

from authlib.consts import default_json_headers
from authlib.oauth2 import AuthorizationServer, OAuth2Error, ResourceProtector
from authlib.oauth2.rfc6749 import UnsupportedGrantTypeError
from joserfc.jwk import Key, KeySet

from authserver.accounts.core import Core
from authserver.config.client import Client
from authserver.config.errors import ConfigError
from authserver.config.protocol_settings import GRANT_TYPES
from authserver.oauth import registered_clients
from authserver.oauth.errors import ProtocolError, invalid_client, invalid_request
from authserver.oauth.problems.recorder import Recorder
from authserver.oauth.request import AuthlibRequest, Request
from authserver.oauth.signing_keys import SigningKeys

_OWN_GRANT_TYPES = frozenset((*GRANT_TYPES, "code"))


class Reply(NamedTuple):
    status: int
    body: Any
    headers: Sequence[tuple[str, str]] = ()


class Provider(AuthorizationServer[Client, Any, Reply]):
    resource_protector: ResourceProtector

    def __init__(self, core: Core) -> None:
        super().__init__()
        self.core = core
        self.keys = SigningKeys(core)
        self.problems = Recorder(core)
        # What each grant and extension adds to the discovery documents.
        self.metadata: dict[str, Any] = {"issuer": core.settings.issuer, "grant_types_supported": []}
        # Run on every token request once its client is known.
        self.token_checks: list[Callable[[Request, Client], None]] = []
        # Run with the endpoint's name before the client is looked up.
        self.before_authentication: list[Callable[[Request, str], None]] = []
        # For each client and address that has just authenticated: until when its failure counter need not be read.
        self.cleared_callers: dict[str, float] = {}
        self._has_own_grants = False

    def register_own_grants(self, *grants: type) -> None:
        for grant in grants:
            self.register_grant(grant)
        self._has_own_grants = True

    def register_grant(self, grant_cls: Any, extensions: Any = None) -> None:
        """Refuses a plugin's grant that one of ours would hide. Authlib would accept it and never call it."""
        name, listed = grant_cls.GRANT_TYPE, self.metadata["grant_types_supported"]
        is_new = hasattr(grant_cls, "check_token_endpoint") and name not in (None, *listed, *_OWN_GRANT_TYPES)
        if self._has_own_grants and (not is_new or hasattr(grant_cls, "check_authorization_endpoint")):
            raise ConfigError(f"plugins: {grant_cls.__name__} must be a token-endpoint grant with a new GRANT_TYPE")
        super().register_grant(grant_cls, extensions)
        if name:
            listed.append(name)

    def register_authenticator(self, method: str, find: Callable[["Provider", Request], Client | None]) -> None:
        self.register_client_auth_method(method, lambda _, request: find(self, cast(Request, request)))

    def query_client(self, client_id: str | None) -> Client | None:
        return self.core.clients.get(client_id) or registered_clients.find(self.core, client_id or "")

    def resolve_jwks(self) -> KeySet:
        return self.keys.key_set()

    def resolve_signing_key(self, alg: str) -> Key:
        """Authlib cannot choose among the keys that are published during a rotation."""
        return self.keys.private_key(alg)

    def authenticate_client(self, request: AuthlibRequest, methods: Sequence[str], endpoint: str = "token") -> Client:
        """Authlib takes the first method that fits, where RFC 6749 §2.3 allows only one to be tried."""
        request = cast(Request, request)
        if request.credential_count > 1 and "client_assertion" in request.form:
            raise invalid_request("Authenticate the client in one way only.")
        for prepare in self.before_authentication:
            prepare(request, endpoint)
        client = super().authenticate_client(request, methods, endpoint)
        if request.parameters.get("client_id") not in (None, client.client_id):
            raise invalid_client("client_id names another client than the credentials do.")
        request.is_anonymous = client.is_public or registered_clients.anyone_could_register(self.core, client)
        if endpoint == "token" and request.payload.grant_type not in _OWN_GRANT_TYPES:
            self.check_token_request(request, client)  # Before the plugin uses up a code of its own.
        return client

    def check_token_request(self, request: Request, client: Client) -> None:
        if not request.has_passed_token_checks:
            for check in self.token_checks:
                check(request, client)
            request.has_passed_token_checks = True

    def token_response(self, request: Request) -> Reply:
        request.parameters.refuse_repeats()
        if request.parameters.require("grant_type") in _OWN_GRANT_TYPES:
            return self.create_token_response(request)
        with self.core.plugins.context():
            return self.create_token_response(request)

    def endpoint_response(self, name: str, request: Request) -> Reply:
        """Authlib would authenticate with the first of two client_id or client_secret parameters."""
        request.parameters.refuse_repeats()
        return self.create_endpoint_response(name, request)

    def handle_error_response(self, request: Request, error: OAuth2Error) -> NoReturn:
        """The dispatcher and the pages record each refusal, and then answer it with its reference."""
        if isinstance(error, UnsupportedGrantTypeError):  # Authlib's words do not say what to change.
            description = "Use one of the discovery document's grant_types_supported."
            raise ProtocolError("unsupported_grant_type", description).about("grant_type", error.grant_type)
        raise error

    # What Authlib leaves to each framework's integration.

    def create_oauth2_request(self, request: Request) -> Request:
        return request

    def handle_response(self, status: int | None, body: Any, headers: Sequence[tuple[str, str]]) -> Reply:
        # The dispatcher sends the usual headers anyway, and is faster without any to merge.
        return Reply(status or 200, body, () if headers == default_json_headers else headers)

    def save_token(self, token: dict[str, Any], request: AuthlibRequest) -> None:
        """Our tokens need no saving. As in Authlib's Flask integration, the plugin's own changes are committed."""
        self.core.plugins.commit()

    def send_signal(self, name: str, *args: Any, **kwargs: Any) -> None:
        """Plugins hear of events through `authserver.signals`."""
