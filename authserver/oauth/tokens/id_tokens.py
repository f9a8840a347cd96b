"""ID tokens (OpenID Connect Core §2)."""

import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from authlib.oidc.core.util import create_half_hash
from joserfc import jws

from authserver import parsing
from authserver.config.client import Client
from authserver.oauth import claims as user_claims
from authserver.oauth import token_families
from authserver.oauth.errors import invalid_request
from authserver.oauth.provider import Provider
from authserver.oauth.token_families import Grant


def issue(
    provider: Provider,
    client: Client,
    grant: Grant,
    scopes: Sequence[str],
    *,
    nonce: str | None = None,
    access_token: str | None = None,
    code: str | None = None,
) -> str:
    """It carries the claims of `scopes`, and those that the request named."""
    core, now, algorithm = provider.core, int(time.time()), client.id_token_signed_response_alg
    claims = user_claims.of_user(grant.user, client, scopes, user_claims.named(grant.details, "id_token", client))
    claims |= user_claims.of_sign_in(grant.details)
    claims |= {"iss": core.settings.issuer, "aud": client.client_id, "iat": now}
    claims["exp"] = now + token_families.lifetime(core, client, "id_token")
    if grant.session_id:
        claims["sid"] = grant.session_id
    if nonce:
        claims["nonce"] = nonce
    for name, value in (("at_hash", access_token), ("c_hash", code)):
        if value and (half_hash := create_half_hash(value, algorithm)):
            claims[name] = half_hash.decode()
    return provider.keys.sign(claims, algorithm)


def read_hint(provider: Provider, text: str) -> dict[str, Any]:
    """An expired token is still a good hint."""
    if claims := provider.keys.verify(text, "JWT"):
        return claims
    raise invalid_request("Send an ID token of this issuer as id_token_hint, unchanged.")


def hinted_subject(provider: Provider, text: str) -> str:
    """The hint only narrows down who may sign in, as anyone can with `claims`. So it may outlive its key."""
    if provider.keys.may_have_retired(text):
        with suppress(parsing.BadInput, UnicodeError):
            claims = parsing.json_object(jws.extract_compact(text.encode()).payload.decode())
            if claims.get("iss") == provider.core.settings.issuer and isinstance(claims.get("sub"), str):
                return str(claims["sub"])
    return str(read_hint(provider, text)["sub"])
