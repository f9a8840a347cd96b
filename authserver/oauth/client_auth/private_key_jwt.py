"""Client authentication by a signed assertion (RFC 7523 §2.2)."""

import time
from typing import Any

from authlib.oauth2.rfc7523 import JWTBearerClientAssertion

from authserver.config.client import Client
from authserver.oauth import replays
from authserver.oauth.client_auth import keys as client_keys
from authserver.oauth.client_auth.authentication import check_proof
from authserver.oauth.errors import invalid_client
from authserver.oauth.provider import Provider
from authserver.oauth.request import Request

MAX_LIFETIME_SECONDS = 3600


def register(provider: Provider) -> None:
    provider.register_authenticator("private_key_jwt", _authenticate)
    for endpoint in ("token", "introspection", "revocation"):
        provider.metadata[f"{endpoint}_endpoint_auth_signing_alg_values_supported"] = client_keys.ALGORITHMS


class _Assertion(JWTBearerClientAssertion[Client]):
    def __init__(self, provider: Provider, request: Request, client: Client) -> None:
        super().__init__(leeway=client_keys.leeway(client))
        self._provider = provider
        self._request = request

    def get_audiences(self) -> list[str]:
        settings = self._provider.core.settings
        return [settings.issuer, settings.url("/oauth/token"), self._request.uri]

    def validate_jti(self, claims: dict[str, Any], jti: str) -> bool:
        if claims["exp"] > time.time() + MAX_LIFETIME_SECONDS + self.leeway:
            raise invalid_client("Let client_assertion expire within an hour.")
        seconds = int(claims["exp"] - time.time()) + self.leeway + 2
        return replays.is_first_use(self._provider.core, self._request, f"assertion {claims['sub']} {jti}", seconds)


def _authenticate(provider: Provider, request: Request) -> Client | None:
    if not (token := request.parameters.get("client_assertion")):
        return None
    malformed = invalid_client("client_assertion is not valid.")
    if request.parameters.get("client_assertion_type") != _Assertion.CLIENT_ASSERTION_TYPE:
        raise invalid_client(f"Set client_assertion_type to {_Assertion.CLIENT_ASSERTION_TYPE}.")
    with client_keys.errors_as(malformed):
        client = provider.query_client(client_keys.claimed_subject(token))
    if not client or not client.has_keys or client.token_endpoint_auth_method not in (None, "private_key_jwt"):
        raise invalid_client("Set the assertion's sub to the id of a client that uses private_key_jwt.")

    def check() -> None:
        with client_keys.errors_as(malformed):
            claims = client_keys.verify(provider.core, client, token)
            if "response_type" in claims:  # RFC 9101 §10.8: a request object passes through the browser.
                raise invalid_client("Send an assertion of its own, not a request object.")
            if client.security_profile and claims.get("aud") != provider.core.settings.issuer:
                raise invalid_client("Set the assertion's aud to the issuer, as a string and not in an array.")
            _Assertion(provider, request, client).verify_claims(claims)

    check_proof(provider, request.address, client, check)
    return client
