"""Settings of the OAuth and OpenID Connect endpoints."""

from typing import Annotated

from pydantic import Field

from authserver.config.values import Seconds, Section, Words


class TokenSettings(Section):
    authorization_code_seconds: Seconds = 60
    access_token_seconds: Seconds = 3600
    id_token_seconds: Seconds = 3600
    refresh_token_seconds: Seconds = 30 * 86400
    refresh_grace_seconds: Annotated[int, Field(ge=0, le=600)] = 30


class RegistrationSettings(Section):
    scopes: Words = ("openid", "profile", "email", "offline_access")
