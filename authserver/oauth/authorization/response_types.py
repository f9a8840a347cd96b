"""The response types, as Authlib's grants. Its own lack max_age, hints, pushed requests and code_and_token."""

import time
from collections.abc import Sequence
from typing import Any, ClassVar

from authlib.oauth2.rfc6749 import AuthorizationEndpointMixin, BaseGrant

from authserver.accounts.sessions import Session
from authserver.config import fapi
from authserver.config.client import Client
from authserver.config.urls import encode_query
from authserver.oauth import scopes, sealed_codes, token_families
from authserver.oauth.authorization import checks
from authserver.oauth.authorization.responses import RedirectedError, Response, errors_redirected
from authserver.oauth.errors import ProtocolError
from authserver.oauth.logout import backchannel
from authserver.oauth.provider import Provider
from authserver.oauth.request import Request
from authserver.oauth.token_families import CodeBinding, Grant, GrantDetails
from authserver.oauth.tokens import access_tokens, id_tokens


class GrantRequest(Request):
    """Wraps for Authlib an authorization request, with the checks that it has yet to pass."""

    def __init__(self, context: checks.Context, pending_checks: Sequence[checks.Check]) -> None:
        super().__init__("GET", context.provider.core.settings.issuer, context.parameters)
        self.client, self.context, self.pending_checks = context.client, context, pending_checks


class AuthorizationGrant(BaseGrant[Client, Any], AuthorizationEndpointMixin[Client, Any]):
    """Authlib validates when a request arrives or is taken up again, and once more before it responds."""

    server: Provider
    request: GrantRequest

    def __init__(self, request: GrantRequest, server: Provider) -> None:
        super().__init__(request, server)
        self.authorization = request.context.request

    def validate_authorization_request(self) -> str:
        with errors_redirected(self.authorization):
            for check in self.request.pending_checks:
                check(self.request.context)
        self.request.pending_checks = checks.RECHECKS
        return self.authorization.redirect_uri

    def create_authorization_response(self, redirect_uri: str, grant_user: Session | None) -> Response:
        if not grant_user:
            denial = ProtocolError("access_denied", "The user did not agree.")
            raise RedirectedError(self.authorization, denial)
        backchannel.note(self.server.core, grant_user, self.client)
        return self.respond(grant_user)

    def respond(self, session: Session) -> Response:
        raise NotImplementedError

    def code(self, grant: Grant) -> dict[str, Any]:
        return {"code": token_families.code_of(self.server.core, grant)}

    def tokens(self, grant: Grant, code: str | None = None) -> dict[str, Any]:
        """The access token and the ID token, as far as the response type names them."""
        provider, request, fields = self.server, self.authorization, {}
        if "token" in request.returns:
            fields = access_tokens.issue(provider, self.client, grant.scopes, grant, audience=request.resources)
        if "id_token" in request.returns:
            # OIDC Core §5.4: a URL carries the user's claims only when the client has no other way to get them.
            shown = grant.scopes if request.returns == {"id_token"} else ()
            token = fields.get("access_token")
            fields["id_token"] = id_tokens.issue(
                provider, self.client, grant, shown, nonce=request.nonce, access_token=token, code=code
            )
        return fields

    def create_grant(self, session: Session) -> Grant:
        core, client, seconds = self.server.core, self.client, self._code_seconds
        if "token" in self.authorization.returns:
            seconds = max(seconds, token_families.lifetime(core, client, "access_token"))
        return token_families.create(
            core, session.user, session.id, client.client_id, self.scopes, seconds + 1, self.details(session)
        )

    @property
    def scopes(self) -> Sequence[str]:
        return scopes.still_allowed(self.authorization.scopes, self.client)

    def details(self, session: Session) -> GrantDetails:
        request = self.authorization
        code = CodeBinding(
            redirect_uri=request.redirect_uri,
            redirect_uri_sent=request.redirect_uri_sent,
            challenge=request.code_challenge,
            nonce=request.nonce,
            is_legacy=request.is_legacy,
            expires_at=int(time.time()) + self._code_seconds,
        )
        return GrantDetails(
            session.auth_time, session.methods, code, request.claims, request.resources, request.proof_key, request.acr
        )

    @property
    def _code_seconds(self) -> int:
        seconds = self.server.core.settings.tokens.authorization_code_seconds
        return min(seconds, fapi.CODE_SECONDS) if self.client.security_profile else seconds


class CodeGrant(AuthorizationGrant):
    """RFC 6749 §4.1."""

    RESPONSE_TYPES: ClassVar = {"code"}

    def respond(self, session: Session) -> Response:
        details, state = self.details(session), self.authorization.state
        sealed = sealed_codes.issue(self.server.core, session, self.client, self.scopes, details, state)
        return Response(self.authorization, {"code": sealed} if sealed else self.code(self.create_grant(session)))


class ImplicitGrant(AuthorizationGrant):
    """RFC 6749 §4.2, and OpenID Connect Core §3.2."""

    RESPONSE_TYPES: ClassVar = {"token", "id_token", "id_token token"}

    def respond(self, session: Session) -> Response:
        return Response(self.authorization, self.tokens(self.create_grant(session)))


class HybridGrant(AuthorizationGrant):
    """OpenID Connect Core §3.3."""

    RESPONSE_TYPES: ClassVar = {"code token", "code id_token", "code id_token token"}

    def respond(self, session: Session) -> Response:
        grant = self.create_grant(session)
        fields = self.code(grant)
        return Response(self.authorization, fields | self.tokens(grant, fields["code"]))


class CodeAndTokenGrant(AuthorizationGrant):
    """OAuth 2 draft 10: the code goes in the query, and the token in the fragment."""

    RESPONSE_TYPES: ClassVar = {"code_and_token"}

    def respond(self, session: Session) -> Response:
        grant = self.create_grant(session)
        response = Response(self.authorization, self.code(grant))
        response.redirect_uri += f"#{encode_query(self.tokens(grant))}"
        return response


GRANTS = (CodeGrant, CodeAndTokenGrant, ImplicitGrant, HybridGrant)
