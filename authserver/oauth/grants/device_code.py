"""The device's poll of the token endpoint (RFC 8628 §3.4)."""

from authlib.oauth2.rfc6749 import JsonResponse

from authserver.config.protocol_settings import DEVICE_CODE
from authserver.oauth import device_authorization, token_families
from authserver.oauth.errors import invalid_grant
from authserver.oauth.grants.base import UserGrant


class DeviceCodeGrant(UserGrant):
    GRANT_TYPE = DEVICE_CODE

    def validate_token_request(self) -> None:
        core, client = self.server.core, self.authenticate_token_endpoint_client()
        device_code = self.request.parameters.require("device_code")
        grant = token_families.find(core, device_authorization.poll(core, self.request.caller(), client, device_code))
        if not grant:
            raise invalid_grant("The user's authorization was revoked. Start again.")
        self.accept(grant)

    def create_token_response(self) -> JsonResponse:
        if not self.redeem():
            raise invalid_grant("The device code was used before. Start again.")
        return JsonResponse(self.tokens())
