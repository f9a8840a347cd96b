"""Tokens that only the holder of a key can use (RFC 9449)."""

import time
from typing import Any
from urllib.parse import unquote

from authlib.oauth2.rfc7636 import create_s256_code_challenge

from authserver.config.client import Client, public_key
from authserver.config.urls import origin_of, split
from authserver.oauth import replays
from authserver.oauth.client_auth import keys as client_keys
from authserver.oauth.errors import ProtocolError, bad_token
from authserver.oauth.provider import Provider
from authserver.oauth.request import Request

MAX_AGE_SECONDS = 120


def register(provider: Provider) -> None:
    def bind(request: Request, client: Client) -> None:
        request.proof_key = proven_key(provider, request)
        if client.dpop_bound_access_tokens and not request.proof_key:
            raise ProtocolError("invalid_dpop_proof", "This client must send a DPoP header.")

    provider.token_checks.append(bind)
    provider.metadata["dpop_signing_alg_values_supported"] = client_keys.ALGORITHMS


def proven_key(provider: Provider, request: Request, access_token: str | None = None) -> str | None:
    """The thumbprint of the proof's key, after the checks of §4.3. None if there is no proof."""
    if not (proof := request.headers.get("DPoP")):
        return None

    def refusal(description: str) -> ProtocolError:
        if access_token:
            return bad_token("invalid_dpop_proof", description, "DPoP")
        return ProtocolError("invalid_dpop_proof", description)

    with client_keys.damaged_as(refusal("Send one DPoP header: a JWT signed with the public key in its jwk header.")):
        header: dict[str, Any] = client_keys.peek(proof).headers()
        if header.get("typ") != "dpop+jwt":
            raise refusal("Set the typ of the proof to dpop+jwt.")
        key = public_key(header["jwk"])
        claims = client_keys.decode(proof, key)
        if claims["htm"] != request.method or not _is_same_url(claims["htu"], request.uri):
            raise refusal("Set htm and htu to the method and URL of this request.")
        if not abs(time.time() - claims["iat"]) <= MAX_AGE_SECONDS:
            raise refusal("Make a new proof, and check the clock: iat is too far from now.")
        # The same construction as PKCE's: base64url of the SHA-256.
        if access_token and claims.get("ath") != create_s256_code_challenge(access_token):
            raise refusal("Set ath to the hash of the access token.")
        thumbprint, proof_id = key.thumbprint(), claims["jti"]
    entry = f"dpop {thumbprint} {proof_id}"
    if not (proof_id and replays.is_first_use(provider.core, request, entry, 2 * MAX_AGE_SECONDS + 2)):
        raise refusal("Make a new proof, with a new jti, for each request.")
    return thumbprint


def _is_same_url(claimed: str, actual: str) -> bool:
    """Query, fragment, the host's case and a default port aside. WSGI gives the path decoded, as Latin-1."""
    path = unquote(split(claimed).path, "latin-1")
    return origin_of(claimed) == origin_of(actual) and path == "/" + actual.split("/", 3)[3]
