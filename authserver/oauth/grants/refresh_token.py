"""The refresh token grant (RFC 6749 §6), with rotation and reuse detection (RFC 9700 §4.14.2)."""

import time
from typing import NoReturn

from authlib.oauth2.rfc6749 import JsonResponse

from authserver.oauth import scopes, token_families
from authserver.oauth.errors import invalid_grant
from authserver.oauth.grants.base import UserGrant
from authserver.oauth.token_families import Grant


class RefreshTokenGrant(UserGrant):
    GRANT_TYPE = "refresh_token"

    def validate_token_request(self) -> None:
        core, client = self.server.core, self.authenticate_token_endpoint_client()
        found = token_families.by_refresh_token(core, self.request.parameters.require("refresh_token"))
        if not found or found[0].client_id != client.client_id:
            raise invalid_grant("The refresh token is unknown, expired, revoked or another client's.")
        grant, self.generation = found
        if not grant.rotations or token_families.refresh_expiry(core, grant, client) <= time.time():
            raise invalid_grant("The refresh token has expired. Start the sign-in again.")
        is_reused = self.generation < grant.generation and not self._is_within_grace(grant)
        if is_reused and grant.details.proof_key:  # Before the proof is checked: a thief may have bound the key.
            self._revoke_family(grant)
        self.accept(grant)
        self.scopes = scopes.narrowed(self.request.parameters, self.scopes, client, self.server.problems)

    def create_token_response(self) -> JsonResponse:
        return JsonResponse(self.tokens(self._spend()))

    def _spend(self) -> int:
        """Use the refresh token. Returns the generation whose successor the client gets."""
        core, grant = self.server.core, self.grant
        rotates = self.client.rotate_refresh_tokens
        if not rotates and grant.generation == self.generation and token_families.renew(core, grant, self.client):
            return self.generation - 1  # The same token: it is the successor of the one before.
        # A token that was rotated before the entry turned rotation off stays spent.
        if rotates and self.redeem(self.generation):
            return self.generation
        current = token_families.find(core, grant.id)
        if not (current and self._is_within_grace(current)):
            self._revoke_family(grant)
        # RFC 9449 §5: the successor that it gets must be bound to its key, as after the first try.
        if self.client.is_public and current.details.proof_key != self.request.proof_key:
            raise invalid_grant("The refresh token has just been used with another DPoP key, or with none.")
        return self.generation

    def _revoke_family(self, grant: Grant) -> NoReturn:
        token_families.revoke(self.server.core, self.request.caller(), grant.user.id, grant.id, "refresh_token_reused")
        raise invalid_grant("The refresh token was used before, so its family is revoked. Start the sign-in again.")

    def _is_within_grace(self, grant: Grant) -> bool:
        """A quick reuse is not theft: it comes from a second tab, or from a retry after a lost answer."""
        if not 0 < grant.generation - self.generation <= len(grant.rotations):
            return False
        replaced_at = grant.rotations[self.generation - grant.generation]
        return max(time.time() - replaced_at, 0) < self.server.core.settings.tokens.refresh_grace_seconds
