"""The claims that the other servers give too."""

from typing import Any

from oauth2_provider.oauth2_validators import OAuth2Validator


class Validator(OAuth2Validator):
    def get_additional_claims(self, request: Any) -> dict[str, Any]:
        return {"name": request.user.get_full_name(), "email": request.user.email, "email_verified": True}
