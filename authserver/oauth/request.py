"""A protocol request as plain values, in the shape that Authlib reads."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from authlib.oauth2.rfc6749 import OAuth2Payload, OAuth2Request

from authserver.accounts.core import Caller
from authserver.config.client import Client
from authserver.oauth.errors import invalid_request

MAX_ECHOED_LENGTH = 4096
_REPEATABLE = ("resource", "audience")

# The type of a request in Authlib's signatures. Each one that the server passes to Authlib is a `Request`.
AuthlibRequest = OAuth2Request[Client, Any]


class Parameters(OAuth2Payload):
    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        self._first: dict[str, str] = {}
        # Each value after a name's first.
        self._repeats: list[tuple[str, str]] = []
        for name, value in pairs:
            if not value:  # RFC 6749 §3.1: an empty parameter counts as omitted.
                continue
            if name in self._first:
                self._repeats.append((name, value))
            else:
                self._first[name] = value

    @property
    def data(self) -> dict[str, str]:
        return self._first

    @property
    def datalist(self) -> defaultdict[str, list[str]]:
        lists = defaultdict(list)
        for name, value in (*self._first.items(), *self._repeats):
            lists[name].append(value)
        return lists

    @property
    def has_repeats(self) -> bool:
        return bool(self._repeats)

    @property
    def response_type(self) -> str:
        """Authlib's keeps a repeated word, and is None when the parameter is absent."""
        return " ".join(sorted(self.words("response_type")))

    def get(self, name: str) -> str | None:
        return self._first.get(name)

    def require(self, name: str) -> str:
        if value := self._first.get(name):
            return value
        raise invalid_request(f"Send the {name} parameter.")

    def echoed(self, name: str) -> str | None:
        """A value that goes back to the client, and so must fit in a URL."""
        if len(self.get(name) or "") > MAX_ECHOED_LENGTH:
            raise invalid_request(f"Keep {name} within {MAX_ECHOED_LENGTH} characters.")
        return self.get(name)

    def words(self, name: str) -> list[str]:
        return list(dict.fromkeys(self._first.get(name, "").split()))

    def all(self, name: str) -> list[str]:
        return list(dict.fromkeys(self.datalist[name])) if name in self._first else []

    def refuse_repeats(self, *only: str) -> None:
        for name, _ in self._repeats:
            if name not in _REPEATABLE and (not only or name in only):
                raise invalid_request(f"Send {name} once.").about("repeat", name)


class Request(AuthlibRequest):
    """`uri` is built from the issuer, and never from the Host header."""

    has_passed_token_checks = False
    # True until a client authenticates with credentials that not just anyone can get.
    is_anonymous = True
    # What it has put into the replay cache.
    replay_keys: tuple[str, ...] = ()

    def __init__(
        self, method: str, uri: str, parameters: Parameters, headers: Mapping[str, str] | None = None, address: str = ""
    ) -> None:
        super().__init__(method, uri, headers=headers)
        self.payload = self.parameters = parameters
        self.address = address
        # The Authorization header's scheme, in lower case, and its value.
        scheme, _, value = self.headers.get("Authorization", "").strip().partition(" ")
        self.credentials = scheme.lower(), value.strip()
        # The thumbprint of the key that the request's DPoP proof was made with.
        self.proof_key: str | None = None

    @property
    def form(self) -> dict[str, Any]:
        return self.parameters.data

    @property
    def args(self) -> dict[str, Any]:
        """Parameters count only in the body: a URL ends up in logs."""
        return {}

    @property
    def credential_count(self) -> int:
        """In how many ways it tries to authenticate a client."""
        form = self.parameters.data
        return (self.credentials[0] == "basic") + ("client_secret" in form) + ("client_assertion" in form)

    def caller(self, client: Client | None = None) -> Caller:
        return Caller(address=self.address, client_id=client.client_id if client else None)
