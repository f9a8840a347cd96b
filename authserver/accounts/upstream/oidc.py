"""Any OpenID Connect provider that has discovery."""

import json
import logging
import time
from collections.abc import Mapping
from typing import Any

from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from authserver.accounts.upstream import transport
from authserver.accounts.upstream.client import Json, UpstreamClient, as_flag, as_text, lookup
from authserver.accounts.upstream.protocol import CLOCK_SKEW_SECONDS, Demand, Person
from authserver.outbound import RequestFailed

METADATA_SECONDS = 300
# Providers add header fields of their own, which a verifier is to ignore (RFC 7515 §4).
_SIGNATURES = JWSRegistry(algorithms=["RS256", "RS384", "RS512", "PS256", "ES256", "ES384"], strict_check_header=False)
_WITH_AUTH_TIME = json.dumps({"id_token": {"auth_time": {"essential": True}}}, separators=(",", ":"))

log = logging.getLogger(__name__)


class OidcClient(UpstreamClient):
    can_reauthenticate = True

    def check(self) -> Json:
        transport.require_https("issuer", self._settings.base_url)
        metadata = transport.get(f"{self._settings.base_url}/.well-known/openid-configuration").json_object()
        if str(metadata.get("issuer")).rstrip("/") != self._announced_issuer():
            raise RequestFailed(f"its discovery document names another issuer, {metadata.get('issuer')!r:.200}")
        for name in ("authorization_endpoint", "token_endpoint", "jwks_uri"):
            transport.require_https(name, metadata.get(name))
        if metadata.get("userinfo_endpoint"):
            transport.require_https("userinfo_endpoint", metadata["userinfo_endpoint"])
        return metadata

    def _announced_issuer(self) -> str:
        return self._settings.base_url

    def _metadata(self) -> Json:
        key = f"upstream metadata {self._settings.base_url}"
        if not (metadata := self._core.store.get(key)):
            metadata = self.check()
            self._core.store.put(key, metadata, METADATA_SECONDS)
        return dict(metadata)

    def _scopes(self) -> list[str]:
        return ["openid", *self._settings.scopes]

    def _parameters(self, metadata: Json, nonce: str, demand: Demand) -> dict[str, str | None]:
        # Only max_age obliges a provider to send auth_time (OIDC Core §2), and 0 means the same as prompt=login.
        max_age = 0 if demand.max_age is None and "login" in demand.prompt else demand.max_age
        return {
            "nonce": nonce,
            "login_hint": demand.login_hint,
            "prompt": self._prompt(metadata, demand),
            "max_age": None if max_age is None else str(max_age),
            "claims": _WITH_AUTH_TIME if metadata.get("claims_parameter_supported") is True else None,
        }

    def _prompt(self, metadata: Json, demand: Demand, /) -> str | None:
        """Many providers refuse select_account. Their sign-in page lets the user choose an account too."""
        offered = metadata.get("prompt_values_supported") or ()
        return " ".join(sorted({value if value in offered else "login" for value in demand.prompt})) or None

    def _check_answer(self, metadata: Json, answer: Mapping[str, str], /) -> None:
        # RFC 9207 §2.4: a provider that promises to name itself must do so.
        is_named = "iss" in answer or metadata.get("authorization_response_iss_parameter_supported")
        if is_named and not self._is_own_name(metadata, answer.get("iss", "")):
            raise RequestFailed("the answer does not name this issuer")
        super()._check_answer(metadata, answer)

    def _is_own_name(self, metadata: Json, issuer: str) -> bool:
        return bool(issuer == metadata["issuer"])

    def _person(self, metadata: Json, token: Json, answer: Mapping[str, str], nonce: str) -> Person:
        signed = self._verify(metadata, token, nonce)
        claims = _with_userinfo(metadata, token, signed) if self._needs_userinfo(signed) else signed
        if self._is_withheld(claims):
            log.warning("The upstream provider %s sent a pointer in place of the groups, so it gives none", self._name)
        return Person(
            issuer=self._issuer_of(metadata, signed),
            subject=signed["sub"] if isinstance(signed["sub"], str) else "",
            email=as_text(claims.get("email")),
            email_verified=self._vouches(claims),
            profile=claims,
            groups=self._claimed_groups(claims),
            auth_time=_auth_time(signed),
        )

    def _issuer_of(self, metadata: Json, _claims: Json, /) -> str:
        """As it stands in the link's key."""
        return str(metadata["issuer"])

    def _needs_userinfo(self, claims: Json) -> bool:
        has_verdict = any(claims.get(name) is not None for name in ("email_verified", "xms_edov"))
        return "email" not in claims or not has_verdict or self._lacks_groups(claims)

    def _lacks_groups(self, claims: Json) -> bool:
        return bool((name := self._settings.groups_claim) and lookup(claims, name) is None)

    def _is_withheld(self, claims: Json) -> bool:
        """A distributed claim (OIDC Core §5.6.2), as Microsoft sends for someone who is in over 200 groups."""
        return self._lacks_groups(claims) and bool(lookup(claims, "_claim_names") or claims.get("hasgroups"))

    def _vouches(self, claims: Json) -> bool | None:
        """Google's `hd` and Microsoft's `xms_edov` count wherever they come from, since brokers pass them on."""
        if claims.get("hd") and self._settings.domains and not self._settings.lists_domain(as_text(claims["hd"])):
            return False
        verdicts = [as_flag(claims[name]) for name in ("email_verified", "xms_edov") if claims.get(name) is not None]
        return all(verdicts) if verdicts else None

    def _verify(self, metadata: Json, token: Json, nonce: str) -> Json:
        if not token.get("id_token"):
            raise RequestFailed("its token endpoint gave no ID token")
        # Each time, so that a key which it withdraws is dead at once.
        keys: Any = transport.get(metadata["jwks_uri"]).json_object()
        decoded = jwt.decode(token["id_token"], KeySet.import_key_set(keys), registry=_SIGNATURES)
        client_id, claims = self._settings.client_id, dict(decoded.claims)
        request = {"nonce": nonce, "client_id": client_id, "access_token": token["access_token"]}
        CodeIDToken(claims, decoded.header, params=request).validate(leeway=CLOCK_SKEW_SECONDS)
        self._check_issuer(
            metadata, claims, [key for key in keys["keys"] if key.get("kid") == decoded.header.get("kid")]
        )
        return claims

    def _check_issuer(self, metadata: Json, claims: Json, _signing_keys: list[Json], /) -> None:
        if not self._is_own_name(metadata, as_text(claims["iss"])):
            raise RequestFailed("its ID token names another issuer")


def _auth_time(claims: Json) -> int | None:
    """A time that lies ahead, as one in milliseconds does, would stay fresh for good."""
    told, now = claims.get("auth_time"), time.time()
    is_credible = isinstance(told, int | float) and 1 < told <= now + CLOCK_SKEW_SECONDS
    return int(min(claims["auth_time"], now)) if is_credible else None


def _with_userinfo(metadata: Json, token: Json, claims: Json) -> Json:
    if not metadata.get("userinfo_endpoint"):
        return claims
    more = transport.get(metadata["userinfo_endpoint"], token["access_token"]).json_object()
    if more.get("sub") != claims["sub"]:  # OIDC Core §5.3.2
        raise RequestFailed("its userinfo is about another subject")
    merged = more | {name: value for name, value in claims.items() if value is not None}
    # A flag counts only beside the address that it is about.
    email = as_text(merged.get("email")).lower()
    for name in ("email_verified", "xms_edov"):
        said = [source for source in (claims, more) if source.get(name) is not None]
        about_it = [source[name] for source in said if as_text(source.get("email")).lower() == email]
        merged[name] = about_it[0] if about_it else False if said else None
    return merged
