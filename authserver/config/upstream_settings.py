"""Settings for one upstream provider."""

import re
from collections.abc import Collection
from functools import cached_property
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

import idna
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from authserver.config.errors import FieldError, Lines, suggestion
from authserver.config.values import GroupName, OneOrMany, Section, WebUrl, Words, fill_defaults

UpstreamType = Literal["oidc", "oauth2", "google", "microsoft", "apple", "github", "gitlab"]
TENANT_ID = r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"
# Microsoft's personal accounts all belong to this tenant.
_CONSUMERS = "9188040d-6c67-4c5b-b112-36a304b66dad"
_ANY_TENANT = ("common", "organizations")
# The large services at which anyone can get an address. The first few have a domain in each country.
_PUBLIC_MAIL = re.compile(
    r"(hotmail|outlook|live|yahoo|gmx|yandex)(\.com?)?\.(com|net|[a-z]{2})|(proton|pm)\.me|web\.de|mail\.ru"
    r"|(gmail|googlemail|msn|aol|icloud|me|privaterelay\.appleid|protonmail|mail|fastmail|zoho|qq|163|naver)\.com"
)

_DEFAULTS: dict[str, dict[str, Any]] = {
    "google": {"title": "Google", "issuer": "https://accounts.google.com"},
    "microsoft": {"title": "Microsoft", "issuer": "https://login.microsoftonline.com"},
    "apple": {"title": "Apple", "issuer": "https://appleid.apple.com", "scopes": ["name", "email"]},
    "github": {"title": "GitHub", "issuer": "https://github.com", "scopes": []},
    "gitlab": {"title": "GitLab", "issuer": "https://gitlab.com"},
    "oauth2": {"scopes": []},
}
_SIGNING_KEYS = ("team_id", "key_id", "private_key")
_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "userinfo_endpoint")
_KEYS_OF_TYPE = {"microsoft": ("tenant",), "apple": _SIGNING_KEYS, "oauth2": (*_ENDPOINTS, "fields")}
_MAPPABLE = (
    *("sub", "email", "email_verified", "name", "given_name", "family_name", "middle_name", "nickname"),
    *("picture", "website", "profile", "gender", "birthdate", "zoneinfo", "locale"),
)


def _tenants(values: tuple[str, ...]) -> tuple[str, ...]:
    tenants = tuple(_CONSUMERS if value == "consumers" else value for value in map(str.lower, values))
    is_any = len(tenants) == 1 and tenants[0] in _ANY_TENANT
    if not (is_any or all(re.fullmatch(TENANT_ID, tenant) for tenant in tenants)):
        raise ValueError("must be a directory (tenant) ID, a list of them, or common, organizations or consumers")
    return tenants


def _fields(fields: dict[str, str]) -> dict[str, str]:
    for claim in fields:
        if claim not in _MAPPABLE:
            raise FieldError(claim, message=f"unknown claim; {suggestion(claim, _MAPPABLE)}")
    return fields


def _joined(value: Any) -> Any:
    return "\n".join(map(str, value)) if isinstance(value, Lines) else value


def _private_key(pem: str) -> str:
    from joserfc.errors import JoseError  # Imported late, because only Apple's key needs it here.
    from joserfc.jwk import ECKey

    try:
        key = ECKey.import_key(pem)
        is_usable = key.is_private and key.curve_name == "P-256"
    except (JoseError, ValueError, TypeError, KeyError):
        is_usable = False
    if not is_usable:
        raise ValueError("must be the text of Apple's .p8 file, such as ${file:AuthKey_ABC123DEFG.p8}")
    return pem


class UpstreamSettings(Section):
    type: UpstreamType = "oidc"
    title: str
    issuer: WebUrl
    client_id: str
    client_secret: str | None = Field(None, repr=False)
    token_endpoint_auth_method: Literal["client_secret_basic", "client_secret_post"] | None = None
    scopes: Words = ("openid", "email", "profile")
    domains: Words = ()
    allow_signup: bool = False
    groups_claim: str | None = None
    groups: dict[str, Annotated[tuple[GroupName, ...], OneOrMany]] = Field({})

    tenant: Annotated[Words, AfterValidator(_tenants)] = ()
    team_id: str | None = None
    key_id: str | None = None
    private_key: Annotated[str, AfterValidator(_private_key), BeforeValidator(_joined)] | None = Field(None, repr=False)
    authorization_endpoint: WebUrl | None = None
    token_endpoint: WebUrl | None = None
    userinfo_endpoint: WebUrl | None = None
    fields: Annotated[dict[str, str], AfterValidator(_fields)] = Field({})

    @model_validator(mode="before")
    @classmethod
    def _with_defaults_of_type(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        return fill_defaults(data, _DEFAULTS.get(str(data.get("type")), {}))

    @model_validator(mode="after")
    def _check_keys_of_type(self) -> Self:
        for kind, keys in _KEYS_OF_TYPE.items():
            for key in keys:
                if kind != self.type and getattr(self, key):
                    raise FieldError(key, message=f"is only for `type: {kind}`; set that, or remove this")
        needed: tuple[str, ...] = ()
        if self.type == "oauth2":
            needed = _ENDPOINTS
        elif self.type == "apple" and (not self.client_secret or any(getattr(self, key) for key in _SIGNING_KEYS)):
            needed = _SIGNING_KEYS
        elif self.type in ("google", "github"):
            needed = ("client_secret",)
        for key in needed:
            if not getattr(self, key):
                raise FieldError(key, message=f"is required for `type: {self.type}`; add it")
        if self.private_key and self.client_secret:
            raise FieldError("client_secret", message="is not used with private_key; remove one of them")
        if self.tenant and urlsplit(self.issuer).path.strip("/"):
            raise FieldError("tenant", message="is part of the issuer already; remove one of them")
        return self

    @model_validator(mode="after")
    def _check_signup_and_groups(self) -> Self:
        if self.allow_signup and not self.domains:
            raise FieldError("allow_signup", message="lets in the addresses of `domains`; list at least one")
        if self.groups_claim and not self.groups:
            raise FieldError("groups", message="is required with groups_claim; map each of its values to a group")
        if self.groups and not self.groups_claim:
            raise FieldError("groups_claim", message="is required with groups; name the claim that lists them")
        if self.groups_claim and self.type == "github" and self.groups_claim != "groups":
            raise FieldError("groups_claim", message="must be `groups` for GitHub")
        if self.groups_claim and self.has_many_tenants and not self._listed_tenants:
            raise FieldError("tenant", message="must list your tenants, or any tenant could claim your groups")
        return self

    @property
    def base_url(self) -> str:
        """Where discovery starts. For Microsoft, an issuer without a path is a cloud, which has many tenants."""
        issuer = self.issuer.rstrip("/")
        if self.type != "microsoft" or urlsplit(issuer).path:
            return issuer
        return f"{issuer}/{self.tenant[0] if len(self.tenant) == 1 else 'common'}/v2.0"

    @property
    def has_many_tenants(self) -> bool:
        return self.type == "microsoft" and self.base_url.endswith(tuple(f"/{name}/v2.0" for name in _ANY_TENANT))

    @property
    def _listed_tenants(self) -> list[str]:
        return [tenant for tenant in self.tenant if tenant not in _ANY_TENANT]

    @cached_property
    def signs_up_strangers(self) -> bool:
        """Where sign-up is closed, it makes accounts only for its domains. Those are meant to be a company's own."""
        names = (_ascii_domain(domain.removeprefix("@")) or "" for domain in self.domains)
        return self.allow_signup and any(map(_PUBLIC_MAIL.fullmatch, names))

    @property
    def better_type(self) -> str | None:
        """The specific type to suggest, if a well-known provider is configured as plain `oidc`."""
        host = urlsplit(self.issuer).hostname
        named = (kind for kind, known in _DEFAULTS.items() if urlsplit(known.get("issuer", "")).hostname == host)
        return next(named, None) if self.type == "oidc" else None

    def is_issuer(self, issuer: str) -> bool:
        if not self.has_many_tenants:
            return issuer.rstrip("/") == self.base_url
        cloud, endpoint, _ = self.base_url.rsplit("/", 2)
        if not (found := re.fullmatch(rf"{re.escape(cloud)}/({TENANT_ID})/v2\.0", issuer)):
            return False
        if self._listed_tenants:
            return found[1] in self._listed_tenants
        return endpoint == "common" or found[1] != _CONSUMERS

    def has_issued(self, link_key: str) -> bool:
        return self.is_issuer(link_key.partition(" ")[0])

    def handles(self, address: str | None) -> bool:
        _, at, domain = (address or "").rpartition("@")
        return bool(at) and self.lists_domain(domain)

    def lists_domain(self, domain: str) -> bool:
        own = _ascii_domain(domain)
        return own is not None and any(_ascii_domain(listed.removeprefix("@")) == own for listed in self.domains)

    def sort_groups(self, claimed: Collection[str]) -> tuple[list[str], list[str]]:
        """Splits the mapped groups into those that the claimed values give and the rest."""
        given = {name for value, names in self.groups.items() if value in claimed for name in names}
        return sorted(given), sorted({name for names in self.groups.values() for name in names} - given)


def _ascii_domain(domain: str) -> str | None:
    """So that capitals and both spellings of an international domain match."""
    try:
        return idna.encode(domain, uts46=True).decode().lower()
    except idna.IDNAError:
        return None
