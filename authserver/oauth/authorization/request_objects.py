"""Signed request objects (RFC 9101). Only what is inside one counts."""

import time
from typing import Any

from authlib.oauth2.rfc9101 import JWTAuthenticationRequest
from joserfc import jwt
from joserfc.jwk import KeySet

from authserver import parsing
from authserver.config.client import Client
from authserver.oauth.client_auth import keys as client_keys
from authserver.oauth.errors import ProtocolError, invalid_request
from authserver.oauth.provider import Provider
from authserver.oauth.request import Parameters, Request

METADATA = {
    "request_parameter_supported": True,
    "request_uri_parameter_supported": False,
    "request_object_signing_alg_values_supported": client_keys.ALGORITHMS,
}


class _Reader(JWTAuthenticationRequest):
    def __init__(self, keys: KeySet) -> None:
        super().__init__(support_request_uri=False)
        self._keys = keys

    def resolve_client_public_key(self, client: Any) -> KeySet:
        return self._keys

    def get_server_metadata(self) -> dict[str, Any]:
        return METADATA


def unpack(provider: Provider, client: Client, parameters: Parameters) -> Parameters:
    """The parameters to check: those of the request object, if there is one."""
    if "request_uri" in parameters.data:
        raise ProtocolError("request_uri_not_supported", "Send the object as request, or push it to the PAR endpoint.")
    if not (token := parameters.get("request")):
        if client.require_signed_request_object:
            raise invalid_request("This client must send a signed request object as request.")
        return parameters
    if not client.has_keys:
        raise ProtocolError("request_not_supported", "Register jwks or jwks_uri, and sign the request object.")
    parameters.refuse_repeats("request")
    issuer = provider.core.settings.issuer
    request = Request("GET", issuer, Parameters([("client_id", client.client_id), ("request", token)]))
    with client_keys.damaged_as(ProtocolError("invalid_request_object", "The request object is not valid.")):
        _Reader(client_keys.keys_for(provider.core, client, token)).parse_authorization_request(provider, request)
        claims = request.payload.data
        parsing.check(claims)
        expected: Any = {"iss": {"value": client.client_id}, "aud": {"essential": True, "value": issuer}}
        jwt.JWTClaimsRegistry(int(time.time()), client_keys.LEEWAY_SECONDS, **expected).validate(claims)
    lists = {name: value if isinstance(value, list) else [value] for name, value in claims.items() if name != "aud"}
    return Parameters((name, parsing.as_text(item)) for name in lists for item in lists[name] if item is not None)
