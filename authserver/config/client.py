"""One client: what an entry of clients.yaml may say, and the questions asked of it."""

import hashlib
import hmac
import re
from functools import cached_property
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from authlib.oauth2.rfc6749 import ClientMixin
from joserfc.jwk import JWKRegistry, Key, RSAKey
from pydantic import AfterValidator, AliasChoices, Field, PlainValidator, model_validator

from authserver.config import fapi, protected_sites
from authserver.config.account_settings import SignupFlow
from authserver.config.client_claims import Claims
from authserver.config.errors import FieldError, suggestion
from authserver.config.protocol_settings import RESPONSE_TYPES, TOKEN_EXCHANGE, GrantTypes, Resources, ResponseModes
from authserver.config.urls import is_listed, is_loopback, is_plain, origin_of
from authserver.config.values import GroupName, OneOrMany, Seconds, Section, Sender, WebUrl, Words

MAX_KEYS = 20
MIN_RSA_BITS = 2048


def hash_secret(secret: str) -> str:
    """A fast hash is enough for the long random secrets that the server makes."""
    return "sha256:" + hashlib.sha256(secret.encode()).hexdigest()


def public_key(jwk: Any) -> Key:
    """A key that a client may sign with. Raises ValueError."""
    # Looked at before parsing, because parsing a large private key takes seconds.
    if isinstance(jwk, dict) and ("d" in jwk or "k" in jwk):
        raise ValueError("holds a private or symmetric key; list public keys only")
    try:
        key = JWKRegistry.import_key(jwk if isinstance(jwk, dict) else {})
    except Exception:  # joserfc lets its dependencies' errors through.
        raise ValueError("holds something that is no RSA, EC or OKP key in JWK form") from None
    if isinstance(key, RSAKey) and key.public_key.key_size < MIN_RSA_BITS:  # RFC 7518 §3.3
        raise ValueError(f"holds an RSA key of under {MIN_RSA_BITS} bits; make a longer one")
    return key


def _client_id(value: str) -> str:
    if not re.fullmatch(r"[!-~]{1,200}", value):
        raise ValueError("must be 1 to 200 ASCII characters, without spaces")
    return value


def _secret_hash(value: Any) -> Any:
    """One hash, or a list of them. An empty list would make the client public."""
    hashes = tuple(value) if isinstance(value, list | tuple) else (value,)
    if not hashes or not all(isinstance(each, str) and re.fullmatch(r"sha256:[0-9a-f]{64}", each) for each in hashes):
        raise ValueError("must be 'sha256:' and 64 hex digits, as `authserver clients add` writes it")
    return value if isinstance(value, str) else hashes


def _redirect_uri(value: str) -> str:
    if not is_plain(value):
        raise ValueError("must be one URI, with spaces and non-ASCII characters percent-encoded")
    parts = urlsplit(value)
    if not parts.scheme or parts.scheme in ("javascript", "data", "vbscript", "file", "blob", "about"):
        raise ValueError("must start with https:// or the app's own scheme, such as com.example.app:/callback")
    if "#" in value or "*" in parts.netloc:
        raise ValueError("must hold no fragment and no wildcard: it is matched exactly")
    if parts.scheme in ("http", "https") and not re.fullmatch(r"[\w.:/\[\]-]+", origin_of(value) or ""):
        raise ValueError("must have a host name, a valid port if any, and no user name")
    return value


def _response_type(value: str) -> str:
    value = " ".join(sorted(value.split()))
    if value not in RESPONSE_TYPES:
        raise ValueError(f"unknown response type '{value}'; {suggestion(value, RESPONSE_TYPES)}")
    return value


def _public_keys(value: dict[str, Any]) -> dict[str, Any]:
    keys = value.get("keys")
    if not isinstance(keys, list) or not 0 < len(keys) <= MAX_KEYS:
        raise ValueError(f"must be a JWK Set: 'keys', with a list of 1 to {MAX_KEYS} public keys")
    for key in keys:
        public_key(key)
    return value


def _theme(value: str) -> str:
    if not re.fullmatch(r"\w[\w.-]*", value, re.ASCII):
        raise ValueError("must be the name of a folder in themes/ under templates.dir")
    return value


RedirectUris = Annotated[tuple[Annotated[str, AfterValidator(_redirect_uri)], ...], OneOrMany]
AuthMethod = Literal["client_secret_basic", "client_secret_post", "private_key_jwt", "none"]
SigningAlgorithm = Literal["RS256", "ES256", "PS256"]
ResponseTypes = Annotated[tuple[Annotated[str, AfterValidator(_response_type)], ...], OneOrMany]


class AllowedScope(str):
    """The part of a scope that a client may have.

    Authlib's ready-made grants pass it to the token generator, whose rules need to know what was asked for.
    """

    requested: str | None


class Client(Section, ClientMixin):
    client_id: Annotated[str, AfterValidator(_client_id)]
    title: str = Field("", validation_alias=AliasChoices("title", "client_name"))
    client_secret: str | None = Field(None, min_length=1, repr=False)
    client_secret_hash: Annotated[str | tuple[str, ...] | None, PlainValidator(_secret_hash)] = Field(None, repr=False)
    token_endpoint_auth_method: AuthMethod | None = None
    jwks: Annotated[dict[str, Any], AfterValidator(_public_keys)] | None = None
    jwks_uri: WebUrl | None = None
    redirect_uris: RedirectUris = ()
    post_logout_redirect_uris: RedirectUris = ()
    grant_types: GrantTypes = ("authorization_code", "refresh_token")
    response_types: ResponseTypes = ("code",)
    response_modes: ResponseModes | None = None
    scopes: Words = Field(("openid", "profile", "email"), validation_alias=AliasChoices("scopes", "scope"))
    default_scopes: Words | None = None
    strict_scopes: bool = False
    resources: Resources = ()
    audiences: Annotated[tuple[str, ...], OneOrMany] = ()
    backchannel_logout_uri: WebUrl | None = None
    protects: protected_sites.Protects = ()
    public_paths: protected_sites.PublicPaths = ()

    allowed_groups: Annotated[tuple[GroupName, ...], OneOrMany] | None = None
    open_to_all: bool = False
    claims: Claims = Field({})

    skip_consent: bool = False
    introspect_any: bool = False
    require_second_factor: bool = False
    require_pushed_authorization_requests: bool = False
    require_signed_request_object: bool = False
    dpop_bound_access_tokens: bool = False
    require_dpop_nonce: bool = False
    rotate_refresh_tokens: bool = True
    security_profile: Literal["fapi2"] | None = None
    access_token_format: Literal["opaque", "jwt"] = "opaque"
    id_token_signed_response_alg: SigningAlgorithm = "RS256"
    authorization_signed_response_alg: SigningAlgorithm | None = None
    access_token_seconds: Seconds | None = None
    id_token_seconds: Seconds | None = None
    refresh_token_seconds: Seconds | None = None

    client_uri: WebUrl | None = None
    logo_uri: WebUrl | None = None
    listed: bool = True
    theme: Annotated[str, AfterValidator(_theme)] | None = None
    templates_url: WebUrl | None = None
    mail_sender: Sender | None = None
    signup_flow: SignupFlow | None = None
    password_reset: Literal["hosted", "redirect"] | None = None
    mobile_api: bool = False
    app_name: str | None = None
    legacy_api: Literal["janrain"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _refuse_empty_secret(cls, data: Any) -> Any:
        # Taking the default here would turn a confidential client into a public one.
        for key in ("client_secret", "client_secret_hash"):
            if isinstance(data, dict) and key in data and data[key] is None and not data.get("client_secret_hash"):
                raise FieldError(key, message="is empty; put it in quotes, or remove the key for a public client")
        return data

    @model_validator(mode="before")
    @classmethod
    def _refuse_empty_groups(cls, data: Any) -> Any:
        # Taking the default here would let everyone in.
        if isinstance(data, dict) and not data.get("allowed_groups", True):
            raise FieldError("allowed_groups", message="is empty; list a group, or write open_to_all: true instead")
        return data

    @model_validator(mode="after")
    def _check_audience(self) -> Self:
        if self.open_to_all and self.allowed_groups:
            raise FieldError("open_to_all", message="lets in everyone, and allowed_groups only some; keep one of them")
        return self

    @model_validator(mode="before")
    @classmethod
    def _apply_profile(cls, data: Any) -> Any:
        return fapi.with_defaults(data)

    @model_validator(mode="after")
    def _check_safeguards(self) -> Self:
        if self.security_profile:
            fapi.check(self)
        if self.is_public and not self.rotate_refresh_tokens:  # RFC 9700 §4.14.2
            raise FieldError("rotate_refresh_tokens", message="can be false only with client_secret or jwks; add one")
        return self

    @model_validator(mode="after")
    def _check_credentials(self) -> Self:
        # A list says that several secrets are meant. A lone hash is more likely an old secret that was left behind.
        if self.client_secret and isinstance(self.client_secret_hash, str):
            raise FieldError("client_secret_hash", message="stands beside client_secret; keep one of them")
        if self.jwks and self.jwks_uri:
            raise FieldError("jwks_uri", message="stands beside jwks; keep one of them")
        method = self.token_endpoint_auth_method
        if method and method.startswith("client_secret") != self.has_secret:
            remedy = "remove client_secret" if self.has_secret else "add client_secret"
            raise FieldError("token_endpoint_auth_method", message=f"does not fit; change it, or {remedy}")
        if (method == "private_key_jwt" or self.require_signed_request_object) and not self.has_keys:
            raise FieldError("jwks", message="is required to check this client's signatures; add it, or jwks_uri")
        return self

    @model_validator(mode="after")
    def _check_reach(self) -> Self:
        is_back_end = self.mobile_api or self.introspect_any
        if "authorization_code" in self.grant_types and not (self.redirect_uris or self.protects or is_back_end):
            raise FieldError("redirect_uris", message="is required; add one, or set grant_types for a service")
        if self.mobile_api and not self.has_secret:
            raise FieldError("mobile_api", message="needs an app secret; add client_secret")
        if self.is_public:
            wants = {
                "grant_types": bool({"client_credentials", TOKEN_EXCHANGE} & set(self.grant_types)),
                "introspect_any": self.introspect_any,
            }
            for key in filter(wants.get, wants):
                raise FieldError(key, message="needs a confidential client; add client_secret")
        for scope in self.default_scopes or ():
            if scope not in self.scopes:
                raise FieldError("default_scopes", message=f"'{scope}' is not in this client's scopes; add it there")
        return self

    @model_validator(mode="before")
    @classmethod
    def _default_for_forward_auth(cls, data: Any) -> Any:
        return protected_sites.with_defaults(data)

    @model_validator(mode="after")
    def _check_forward_auth(self) -> Self:
        protected_sites.check_public_paths(self.sites, self.public_paths)
        obstacles = {
            "grant_types": "authorization_code" not in self.grant_types,
            "response_types": self.response_types != ("code",),
            "response_modes": self.response_modes is not None and "query" not in self.response_modes,
            "security_profile": bool(self.security_profile),
            "require_pushed_authorization_requests": self.require_pushed_authorization_requests,
            "require_signed_request_object": self.require_signed_request_object,
        }
        for key in filter(obstacles.get, obstacles if self.protects else ()):
            raise FieldError(key, message="rules out the plain code flow, which protects needs; remove one of them")
        return self

    @cached_property
    def sites(self) -> tuple[protected_sites.Site, ...]:
        return tuple(protected_sites.Site.of(self.client_id, url, self.public_paths) for url in self.protects)

    @property
    def says_who_may_use(self) -> bool:
        return self.open_to_all or self.allowed_groups is not None

    @property
    def display_name(self) -> str:
        return self.title or self.client_id

    @cached_property
    def home_url(self) -> str | None:
        """Where a person opens the app. The redirect URIs of a native app lead to no such page."""
        if self.client_uri or self.protects:
            return self.client_uri or f"{self.protects[0]}/"
        if self.response_types == ("code_and_token",):
            return None
        remote = [origin for origin in self.origins if not is_loopback(urlsplit(origin).hostname)]
        origins = remote if remote or self.is_public else self.origins
        return f"{origins[0]}/" if origins else None

    @cached_property
    def has_secret(self) -> bool:
        return bool(self.client_secret or self.client_secret_hash)

    @property
    def has_keys(self) -> bool:
        return bool(self.jwks or self.jwks_uri)

    @cached_property
    def is_public(self) -> bool:
        return self.token_endpoint_auth_method == "none" or not (self.has_secret or self.has_keys)

    @property
    def is_verified(self) -> bool:
        """Whether an admin wrote this entry."""
        return True

    @property
    def resets_by_redirect(self) -> bool:
        default = "redirect" if "code_and_token" in self.response_types else "hosted"
        return (self.password_reset or default) == "redirect"

    @property
    def access_token_algorithm(self) -> str:
        """RFC 9068 §2.1 has every resource server support RS256, which FAPI forbids."""
        return self.id_token_signed_response_alg if self.security_profile else "RS256"

    @cached_property
    def origins(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, map(origin_of, self.redirect_uris))))

    @cached_property
    def secret_hashes(self) -> tuple[str, ...]:
        """Of every secret that it may use, oldest first."""
        listed = (self.client_secret_hash,) if isinstance(self.client_secret_hash, str) else self.client_secret_hash
        return (*([hash_secret(self.client_secret)] if self.client_secret else ()), *(listed or ()))

    # Authlib asks a client these.

    def get_client_id(self) -> str:
        return self.client_id

    def check_client_secret(self, secret: str) -> bool:
        presented = hash_secret(secret)
        return any(hmac.compare_digest(presented, known) for known in self.secret_hashes)

    def check_redirect_uri(self, uri: str) -> bool:
        return is_listed(uri, self.redirect_uris) or any(uri == site.callback_url for site in self.sites)

    def check_endpoint_auth_method(self, method: str, endpoint: str) -> bool:
        return (method == "none") == self.is_public

    def check_grant_type(self, grant_type: str) -> bool:
        return grant_type in self.grant_types

    def get_allowed_scope(self, scope: str | None) -> str:
        allowed = AllowedScope(" ".join(name for name in (scope or "").split() if name in self.scopes))
        allowed.requested = scope
        return allowed

    @property
    def client_metadata(self) -> dict[str, Any]:
        return {"post_logout_redirect_uris": self.post_logout_redirect_uris}
