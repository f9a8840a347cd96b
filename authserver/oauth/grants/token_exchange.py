"""Token exchange (RFC 8693): a service acts for a user, with no more scope and no longer life than it was shown."""

from typing import Any

from authlib.oauth2.rfc6749 import JsonResponse

from authserver.accounts import access_rules
from authserver.config.protocol_settings import TOKEN_EXCHANGE
from authserver.config.urls import find_equivalent
from authserver.oauth import scopes
from authserver.oauth.errors import ProtocolError, invalid_request
from authserver.oauth.grants.base import TokenGrant
from authserver.oauth.tokens import access_tokens
from authserver.oauth.tokens.access_tokens import AccessToken

ACCESS_TOKEN = "urn:ietf:params:oauth:token-type:access_token"
MAX_ACTORS = 5


class TokenExchangeGrant(TokenGrant):
    GRANT_TYPE = TOKEN_EXCHANGE

    def validate_token_request(self) -> None:
        client, parameters = self.authenticate_token_endpoint_client(), self.request.parameters
        if parameters.get("requested_token_type") not in (None, ACCESS_TOKEN):
            raise invalid_request(f"Set requested_token_type to {ACCESS_TOKEN}, or leave it out.")
        self.subject = self._token("subject_token")
        self._check_subject()
        self.actor = self._actor()
        self.scopes = scopes.narrowed(
            parameters, [name for name in self.subject.scopes if name in client.scopes], client, self.server.problems
        )
        self.audience = self._audience()

    def create_token_response(self) -> JsonResponse:
        body = access_tokens.issue(
            self.server,
            self.client,
            self.scopes,
            self.subject.grant,
            audience=self.audience,
            proof_key=self.request.proof_key,
            not_after=self.subject.claims["exp"],
            actor=self.actor,
        )
        return JsonResponse(body | {"issued_token_type": ACCESS_TOKEN})

    def _audience(self) -> list[str]:
        parameters, listed = self.request.parameters, self.client.audiences
        wanted = parameters.all("audience") + parameters.all("resource") or listed
        found = dict.fromkeys(find_equivalent(target, listed) for target in wanted)
        if not found or None in found:
            error = ProtocolError("invalid_target", "Ask for an audience that is listed in this client's audiences.")
            raise error.about("audience", next((each for each in wanted if not find_equivalent(each, listed)), None))
        return list(filter(None, found))

    def _token(self, name: str) -> AccessToken:
        parameters = self.request.parameters
        if parameters.require(f"{name}_type") != ACCESS_TOKEN:
            raise invalid_request(f"Set {name}_type to {ACCESS_TOKEN}.")
        if token := access_tokens.read(self.server, parameters.require(name), "/oauth/token"):
            return token
        raise invalid_request(f"{name} is unknown, expired or revoked.")  # §2.2.2

    def _check_subject(self) -> None:
        subject, client = self.subject, self.client
        if not subject.grant:
            raise invalid_request("Send a token that a user granted to a client as subject_token.")
        is_own = subject.client.client_id == client.client_id
        is_addressed = subject.is_for(client.client_id) or subject.is_for(self.server.core.settings.issuer)
        if not (is_own or is_addressed or client.introspect_any):
            raise invalid_request("subject_token is meant for another audience than this client.")
        if subject.proof_key and subject.proof_key != self.request.proof_key and (is_own or not client.introspect_any):
            raise invalid_request("subject_token is bound to a key; send a DPoP proof by that key.")
        if refusal := access_rules.refusal(self.server.core, client, subject.grant.user, subject.grant.details.methods):
            error = invalid_request(f"The user of subject_token may not use this client ({refusal}).")
            raise error.about("access", refusal.name, user=subject.grant.user)

    def _actor(self) -> dict[str, Any]:
        """§4.1: the client is always named as the actor, in front of those before it."""
        if {"actor_token", "actor_token_type"} & self.request.form.keys():
            token = self._token("actor_token")
            if token.grant or token.client.client_id != self.client.client_id:
                raise invalid_request("Send this client's own client-credentials token as actor_token.")
        earlier = link = self.subject.claims.get("act")
        for _ in range(MAX_ACTORS - 1):
            link = link and link.get("act")
        if link:
            raise invalid_request(f"A token can pass through at most {MAX_ACTORS} actors.")
        return {"sub": self.client.client_id} | ({"act": earlier} if earlier else {})
