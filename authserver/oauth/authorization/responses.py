"""The authorization response: a code, tokens or an error, on its way to the redirect URI."""

import time
from dataclasses import dataclass
from typing import Any

from authserver.accounts.sessions import Session
from authserver.config.client import Client
from authserver.config.urls import add_query, encode_query
from authserver.oauth import scopes, token_families
from authserver.oauth.authorization.request import AuthorizationRequest
from authserver.oauth.errors import ProtocolError
from authserver.oauth.logout import backchannel
from authserver.oauth.provider import Provider
from authserver.oauth.token_families import Grant
from authserver.oauth.tokens import access_tokens, id_tokens


@dataclass(frozen=True)
class Answer:
    url: str
    # Set for response_mode=form_post.
    form: dict[str, str] | None = None


def approve(provider: Provider, client: Client, request: AuthorizationRequest, session: Session) -> Answer:
    grant = _create_grant(provider, client, request, session)
    code = token_families.code_of(provider.core, grant) if "code" in request.returns else None
    fields: dict[str, Any] = {}
    if "token" in request.returns:
        fields = access_tokens.issue(provider, client, grant.scopes, grant, audience=request.resources)
    if request.is_legacy:  # OAuth 2 draft 10: the code in the query, the token in the fragment.
        return Answer(f"{_deliver(provider, request, {'code': code}).url}#{encode_query(fields)}")
    if "id_token" in request.returns:
        # OIDC Core §5.4: a URL carries the user's claims only when the client has no other way to get them.
        shown = grant.scopes if request.returns == {"id_token"} else ()
        token = fields.get("access_token")
        fields["id_token"] = id_tokens.issue(
            provider, client, grant, shown, nonce=request.nonce, access_token=token, code=code
        )
    return _deliver(provider, request, {"code": code} | fields)


def refuse(provider: Provider, request: AuthorizationRequest, error: ProtocolError) -> Answer:
    return _deliver(provider, request, {"error": error.error, "error_description": error.description})


def _create_grant(provider: Provider, client: Client, request: AuthorizationRequest, session: Session) -> Grant:
    core = provider.core
    code_seconds = core.settings.tokens.authorization_code_seconds
    seconds = max(
        code_seconds, token_families.lifetime(core, client, "access_token") if "token" in request.returns else 0
    )
    code = {
        "redirect_uri": request.redirect_uri,
        "redirect_uri_sent": request.redirect_uri_sent,
        "challenge": request.code_challenge,
        "nonce": request.nonce,
        "is_legacy": request.is_legacy,
        "expires_at": int(time.time()) + code_seconds,
    }
    details: dict[str, Any] = {"code": code, "claims": request.claims, "resources": request.resources}
    details |= {name: value for name, value in (("proof_key", request.proof_key), ("acr", request.acr)) if value}
    granted = scopes.still_allowed(request.scopes, client)
    backchannel.note(core, session, client)
    return token_families.create(core, session, client.client_id, granted, seconds + 1, **details)


def _deliver(provider: Provider, request: AuthorizationRequest, fields: dict[str, Any]) -> Answer:
    fields = fields | {"state": request.state, "iss": provider.core.settings.issuer}  # RFC 9207
    if request.response_mode == "form_post":
        return Answer(request.redirect_uri, {name: str(value) for name, value in fields.items() if value is not None})
    if request.response_mode == "fragment":
        return Answer(f"{request.redirect_uri}#{encode_query(fields)}")
    return Answer(add_query(request.redirect_uri, fields))
