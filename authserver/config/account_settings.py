"""Settings for accounts and the pages that serve them."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

import phonenumbers
from pydantic import AfterValidator, Field, PlainValidator, TypeAdapter, ValidationError, model_validator

from authserver.config.errors import FieldError
from authserver.config.urls import origin_of
from authserver.config.values import Count, Link, Seconds, Section, SharedSecret, WebUrl, Words

SignupFlow = Literal["email_first", "form", "closed"]
PROFILE_FIELD = r"[A-Za-z][A-Za-z0-9_.-]{0,63}"


def _colour(value: str) -> str:
    if not re.fullmatch(r"#[0-9a-fA-F]{6}", value):
        raise ValueError('must be six hex digits in quotes, such as "#2457c5"')
    return value


def _path(value: str) -> str:
    if not re.fullmatch(r"(/[A-Za-z0-9._~-]+)+", value):
        raise ValueError("must be a path under the issuer, such as /verify")
    return value


def _origins(values: tuple[str, ...]) -> tuple[str, ...]:
    if not all(re.fullmatch(r"[\w.:/*\[\]-]+", value) and origin_of(value) for value in values):
        raise ValueError("must be origins, such as https://cdn.example")
    return values


def _region(value: str) -> str:
    if value.upper() not in phonenumbers.SUPPORTED_REGIONS:
        raise ValueError("must be a country's ISO 3166 code alone, in two ASCII letters, such as GB")
    return value.upper()


def _auto_login(value: object) -> object:
    try:
        return value if value == "same_browser" else TypeAdapter(bool).validate_python(value)
    except ValidationError:
        raise ValueError("must be true, false or same_browser") from None


def _profile_fields(names: tuple[str, ...]) -> tuple[str, ...]:
    for name in names:
        if not re.fullmatch(PROFILE_FIELD, name):
            raise ValueError(f"'{name}' must be a letter, then up to 63 of A-Z, 0-9, _, . and -")
        if name in ("name", "email", "username", "password", "password_confirmation", "terms", "csrf_token"):
            raise ValueError(f"'{name}' is one of the form's own fields; leave it out")
    return names


Region = Annotated[str, AfterValidator(_region)]


class BrandingSettings(Section):
    name: str = "authserver"
    logo_url: Link | None = None
    dark_logo_url: Link | None = None
    logo_is_wordmark: bool = False
    accent_color: Annotated[str, AfterValidator(_colour)] = "#2457c5"

    @model_validator(mode="after")
    def _check_logos(self) -> Self:
        for key in ("dark_logo_url", "logo_is_wordmark"):
            if getattr(self, key) and not self.logo_url:
                raise FieldError(key, message="needs branding.logo_url; set that too")
        return self


class TemplateSettings(Section):
    dir: Path | None = None
    url: WebUrl | None = None
    secret: SharedSecret | None = Field(None, repr=False)
    timeout_seconds: Annotated[float, Field(gt=0, le=30)] = 2
    asset_origins: Annotated[Words, AfterValidator(_origins)] = ()
    allow_inline_styles: bool = False
    echo_passwords: bool = False


class SigninSettings(Section):
    email_code: bool = False
    notify_new_device: bool = True


class SignupSettings(Section):
    flow: SignupFlow = "email_first"
    username_equals_email: bool = True
    name_is_username: bool = False
    profile_fields: Annotated[Words, AfterValidator(_profile_fields)] = ()
    require_confirmation: bool = True
    require_email: bool = False
    require_mobile: bool = False
    reveal_existing: bool = False
    terms_url: Link | None = None
    unconfirmed_days: Count = 7


class VerificationSettings(Section):
    url: Annotated[str, AfterValidator(_path)] = "/verify"
    auto_login: Annotated[bool | Literal["same_browser"], PlainValidator(_auto_login)] = "same_browser"
    redirect_url: Link = "/"


class PasswordSettings(Section):
    algorithm: Literal["bcrypt", "argon2id"] = "bcrypt"
    bcrypt_cost: Annotated[int, Field(ge=4, le=20)] = 12
    min_length: Annotated[int, Field(ge=6, le=128)] = 8
    max_concurrent: Count | None = None
    max_waiting: Count = 120


class SessionSettings(Section):
    lifetime_seconds: Seconds = 86400
    persistent_seconds: Seconds = 30 * 86400
    fresh_seconds: Seconds = 600


class MobileApiSettings(Section):
    log: bool = False
    max_secrets: Count = 10
    activated_url: Link = "/user/mobile/activated"
    failed_url: Link = "/user/mobile/activation_failed"
