"""The client credentials grant (RFC 6749 §4.4). It stores no token."""

from authlib.oauth2.rfc6749 import JsonResponse

from authserver.oauth import registered_clients, scopes
from authserver.oauth.grants.base import TokenGrant
from authserver.oauth.registered_clients import RegisteredClient
from authserver.oauth.tokens import access_tokens


class ClientCredentialsGrant(TokenGrant):
    GRANT_TYPE = "client_credentials"

    def validate_token_request(self) -> None:
        client = self.authenticate_token_endpoint_client()
        self.scopes = scopes.requested(self.request.parameters, client, self.server.problems, for_user=False)
        self.audience = scopes.resources(self.request.parameters, client.resources)

    def create_token_response(self) -> JsonResponse:
        if isinstance(self.client, RegisteredClient) and self.client.expires_at:
            with self.server.core.db.write() as tx:
                registered_clients.mark_used(tx, self.client.client_id)
        key = self.request.proof_key
        return JsonResponse(
            access_tokens.issue(self.server, self.client, self.scopes, audience=self.audience, proof_key=key)
        )
