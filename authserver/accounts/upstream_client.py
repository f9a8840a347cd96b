"""Speaks OpenID Connect to an upstream provider, through Authlib's client."""

import logging
from typing import Any
from urllib.parse import urlsplit

from authlib.integrations.requests_client import OAuth2Session
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.jwk import KeySet

from authserver import outbound
from authserver.accounts.context import Core
from authserver.accounts.errors import UpstreamUnavailable
from authserver.config.account_settings import UpstreamSettings
from authserver.config.urls import is_loopback

TIMEOUT_SECONDS = 5
METADATA_SECONDS = 300
_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "ES256", "ES384"]

log = logging.getLogger(__name__)


class UpstreamClient:
    def __init__(self, core: Core, name: str) -> None:
        self._core = core
        self._name = name
        self._settings: UpstreamSettings = core.settings.upstreams[name]

    def authorization_url(self, **parameters: str | None) -> str:
        try:
            metadata = self.metadata()
            with self._session(metadata) as session:
                return str(session.create_authorization_url(metadata["authorization_endpoint"], **parameters)[0])
        except outbound.RequestFailed as error:
            raise self._unavailable(error) from None

    def claims(self, code: str, code_verifier: str, nonce: str, answered_by: str | None) -> dict[str, Any]:
        """The verified claims of the person whom the code stands for."""
        try:
            metadata = self.metadata()
            if answered_by not in (None, metadata["issuer"]):  # RFC 9207 §2.4
                raise outbound.RequestFailed("the answer names another issuer")
            with self._session(metadata) as session:
                token = session.fetch_token(metadata["token_endpoint"], code=code, code_verifier=code_verifier)
            claims = self._verify(metadata, token, nonce)
            if "email" not in claims and metadata.get("userinfo_endpoint"):
                more = _get(metadata["userinfo_endpoint"], Authorization=f"Bearer {token['access_token']}")
                claims = more | claims if more.get("sub") == claims["sub"] else claims  # OIDC Core §5.3.2
        except Exception as error:  # Whatever a provider sends, the visitor gets a page that says it failed.
            raise self._unavailable(error) from None
        return claims

    def metadata(self) -> dict[str, Any]:
        key = f"upstream metadata {self._settings.issuer}"
        if not (metadata := self._core.store.get(key)):
            metadata = self.discover()
            self._core.store.put(key, metadata, METADATA_SECONDS)
        return dict(metadata)

    def discover(self) -> dict[str, Any]:
        issuer = self._settings.issuer.rstrip("/")
        metadata = _get(f"{issuer}/.well-known/openid-configuration")
        if str(metadata.get("issuer")).rstrip("/") != issuer:
            raise outbound.RequestFailed("its discovery document names another issuer")
        for name in ("authorization_endpoint", "token_endpoint", "jwks_uri"):
            url = urlsplit(str(metadata.get(name)))
            if url.scheme != "https" and not (url.scheme == "http" and is_loopback(url.hostname)):
                raise outbound.RequestFailed(f"its {name} is not https")
        return metadata

    def _session(self, metadata: dict[str, Any]) -> OAuth2Session:
        offered = metadata.get("token_endpoint_auth_methods_supported") or ["client_secret_basic"]
        method = "client_secret_basic" if "client_secret_basic" in offered else "client_secret_post"
        return OAuth2Session(
            self._settings.client_id,
            self._settings.client_secret,
            token_endpoint_auth_method=method if self._settings.client_secret else "none",
            scope=" ".join(self._settings.scopes),
            redirect_uri=self._core.settings.url(f"/login/upstream/{self._name}/callback"),
            code_challenge_method="S256",
            default_timeout=TIMEOUT_SECONDS,
        )

    def _verify(self, metadata: dict[str, Any], token: dict[str, Any], nonce: str) -> dict[str, Any]:
        keys: Any = _get(metadata["jwks_uri"])
        decoded = jwt.decode(token["id_token"], KeySet.import_key_set(keys), algorithms=_ALGORITHMS)
        client_id = self._settings.client_id
        expected: Any = {"iss": {"values": [metadata["issuer"]]}, "aud": {"values": [client_id]}}
        request = {"nonce": nonce, "client_id": client_id, "access_token": token["access_token"]}
        CodeIDToken(decoded.claims, decoded.header, expected, request).validate(leeway=60)
        return dict(decoded.claims)

    def _unavailable(self, error: Exception) -> UpstreamUnavailable:
        is_ours = isinstance(error, outbound.RequestFailed)
        reason = error if is_ours else getattr(error, "error", None) or type(error).__name__
        log.error("The upstream provider %s failed: %s", self._name, reason)
        return UpstreamUnavailable()


def _get(url: str, **headers: str) -> dict[str, Any]:
    reply = outbound.send("GET", url, timeout=TIMEOUT_SECONDS, headers=headers)
    if reply.status != 200:
        raise outbound.RequestFailed(f"status {reply.status}")
    return reply.json_object()
