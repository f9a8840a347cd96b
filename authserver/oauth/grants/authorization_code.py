"""The authorization code grant (RFC 6749 §4.1.3), also spelt `grant_type=code`."""

import time

from authlib.oauth2.rfc6749 import JsonResponse

from authserver.accounts.codes import OneTimeCode
from authserver.config.client import Client
from authserver.config.protected_sites import CALLBACK_PATH
from authserver.oauth import embedded_reset, pkce, sealed_codes, token_families
from authserver.oauth.errors import invalid_client, invalid_grant
from authserver.oauth.grants.base import UserGrant
from authserver.oauth.request import AuthlibRequest
from authserver.oauth.token_families import CodeBinding


class AuthorizationCodeGrant(UserGrant):
    GRANT_TYPE = "authorization_code"
    reset: OneTimeCode | None = None

    @classmethod
    def check_token_endpoint(cls, request: AuthlibRequest) -> bool:
        return request.payload.grant_type in (cls.GRANT_TYPE, "code")

    def validate_token_request(self) -> None:
        core, parameters = self.server.core, self.request.parameters
        is_named = self.request.credential_count or "client_id" in self.request.form
        client = self.authenticate_token_endpoint_client() if is_named else None
        code = parameters.require("code")
        self.sealed = sealed_codes.read(core, code)
        grant = self.sealed.grant if self.sealed else token_families.by_code(core, code)
        self.reset = None if grant else embedded_reset.find_code(self.server, code)
        if grant and (binding := grant.details.code):
            self._check_binding(client, grant.client_id, binding)
            pkce.check_verifier(parameters, binding.challenge)
            self.accept(grant)
            self.nonce = binding.nonce
            if grant.generation == 0 and binding.expires_at <= time.time():
                raise invalid_grant("The code has expired. Exchange it within a minute.")
        elif reset := self.reset:
            binding = CodeBinding(reset.context["redirect_uri"], True, None, None, True, reset.expires_at)
            self._check_binding(client, reset.context["client_id"], binding)
        else:
            raise invalid_grant("The code is unknown, expired or revoked. Start the sign-in again.")

    def create_token_response(self) -> JsonResponse:
        if self.reset:
            return JsonResponse(embedded_reset.token_response(self.server, self.reset))
        core, sealed = self.server.core, self.sealed
        if not (sealed_codes.redeem(core, sealed, self.client, self.next_proof_key) if sealed else self.redeem()):
            # §4.1.2: a code that is used twice may have been stolen.
            token_families.revoke(core, self.request.caller(), self.grant.user.id, self.grant.id, "code_reused")
            raise invalid_grant("The code was used before, so its tokens are revoked. Start the sign-in again.")
        tokens = self.tokens(nonce=self.nonce)
        if self.request.parameters.get("grant_type") == "code":
            tokens["token"] = tokens["access_token"]
        return JsonResponse(tokens)

    def _check_binding(self, client: Client | None, client_id: str, binding: CodeBinding) -> None:
        if (client or self._client_named_by_code(client_id, binding)).client_id != client_id:
            raise invalid_grant("The code was issued to another client.")
        if binding.redirect_uri.endswith(CALLBACK_PATH):
            raise invalid_grant("The code is for forward auth, and gives no tokens.")
        sent = self.request.parameters.get("redirect_uri")
        # OAuth 2.1 drops the parameter, because PKCE stops the code injection that it was meant to stop.
        is_required = binding.redirect_uri_sent and not binding.challenge
        if (sent or is_required) and sent != binding.redirect_uri:
            error = invalid_grant("Send the same redirect_uri as in the authorization request.")
            raise error.about("redirect_uri_of_code", sent, binding.redirect_uri)

    def _client_named_by_code(self, client_id: str, binding: CodeBinding) -> Client:
        """An app's reset page sends no client_id, and cannot tell a reset code from a sign-in's."""
        client = self.server.query_client(client_id)
        if not (binding.is_legacy and client and client.is_public):
            raise invalid_client("Send client_id, with the client's credentials if it has any.")
        return self.admit(client)
