"""Speaks OpenID Connect to an upstream provider, through Authlib's client."""

import base64
import io
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote, urlsplit

import requests
from authlib.integrations.requests_client import OAuth2Session
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from authserver import outbound
from authserver.accounts.core import Core
from authserver.accounts.errors import UpstreamRefused, UpstreamUnavailable
from authserver.config.account_settings import UpstreamSettings
from authserver.config.urls import is_loopback
from authserver.outbound import RequestFailed
from authserver.storage.outages import StoreUnavailable

TIMEOUT_SECONDS = 5
METADATA_SECONDS = 300
CLOCK_SKEW_SECONDS = 60
# Providers add header fields of their own, which a verifier is to ignore (RFC 7515 §4).
_SIGNATURES = JWSRegistry(algorithms=["RS256", "RS384", "RS512", "PS256", "ES256", "ES384"], strict_check_header=False)
_REFUSALS = ("access_denied", "login_required", "consent_required", "interaction_required")

log = logging.getLogger(__name__)


class UpstreamClient:
    def __init__(self, core: Core, name: str) -> None:
        self._core = core
        self._name = name
        self._settings: UpstreamSettings = core.settings.upstreams[name]

    def authorization_url(self, **parameters: str | None) -> str:
        with self._failures_logged():
            metadata = self._metadata()
            with self._session(metadata) as session:
                return str(session.create_authorization_url(metadata["authorization_endpoint"], **parameters)[0])

    def claims(self, answer: Mapping[str, str], verifier: str, nonce: str, fresh_since: int | None) -> dict[str, Any]:
        """The verified claims of the person whom the provider sent back with this query."""
        if answer.get("error") in _REFUSALS:
            raise UpstreamRefused
        with self._failures_logged():
            metadata = self._metadata()
            _check_answer(metadata, answer)
            with self._session(metadata) as session:
                token = session.fetch_token(metadata["token_endpoint"], code=answer["code"], code_verifier=verifier)
            claims = self._verify(metadata, token, nonce)
            if fresh_since:
                _check_freshness(metadata, claims, fresh_since)
            return claims if "email" in claims else _with_userinfo(metadata, token, claims)

    def discover(self) -> dict[str, Any]:
        issuer = self._settings.issuer.rstrip("/")
        _require_https("issuer", issuer)
        metadata = _get(f"{issuer}/.well-known/openid-configuration")
        if str(metadata.get("issuer")).rstrip("/") != issuer:
            raise RequestFailed(f"its discovery document names another issuer, {metadata.get('issuer')!r:.200}")
        for name in ("authorization_endpoint", "token_endpoint", "jwks_uri"):
            _require_https(name, metadata.get(name))
        if metadata.get("userinfo_endpoint"):
            _require_https("userinfo_endpoint", metadata["userinfo_endpoint"])
        return metadata

    def _metadata(self) -> dict[str, Any]:
        key = f"upstream metadata {self._settings.issuer}"
        if not (metadata := self._core.store.get(key)):
            metadata = self.discover()
            self._core.store.put(key, metadata, METADATA_SECONDS)
        return dict(metadata)

    def _session(self, metadata: dict[str, Any]) -> OAuth2Session:
        offered = metadata.get("token_endpoint_auth_methods_supported") or ["client_secret_basic"]
        method = _percent_encoded_basic if "client_secret_basic" in offered else "client_secret_post"
        return _BoundedSession(  # type: ignore[no-untyped-call]
            self._settings.client_id,
            self._settings.client_secret,
            token_endpoint_auth_method=method if self._settings.client_secret else "none",
            scope=" ".join(dict.fromkeys(["openid", *self._settings.scopes])),
            redirect_uri=self._core.settings.url(f"/login/upstream/{self._name}/callback"),
            code_challenge_method="S256",
        )

    def _verify(self, metadata: dict[str, Any], token: dict[str, Any], nonce: str) -> dict[str, Any]:
        if not token.get("id_token"):
            raise RequestFailed("its token endpoint gave no ID token")
        keys: Any = _get(metadata["jwks_uri"])  # Each time, so that a key which it withdraws is dead at once.
        decoded = jwt.decode(token["id_token"], KeySet.import_key_set(keys), registry=_SIGNATURES)
        client_id = self._settings.client_id
        expected: Any = {"iss": {"values": [metadata["issuer"]]}, "aud": {"values": [client_id]}}
        request = {"nonce": nonce, "client_id": client_id, "access_token": token["access_token"]}
        CodeIDToken(decoded.claims, decoded.header, expected, request).validate(leeway=CLOCK_SKEW_SECONDS)
        subject = decoded.claims["sub"]
        if not (isinstance(subject, str) and 0 < len(subject) <= 255 and subject.isprintable()):  # OIDC Core §2
            raise RequestFailed("its ID token has no usable sub")
        return dict(decoded.claims)

    @contextmanager
    def _failures_logged(self) -> Iterator[None]:
        """Whatever a provider sends, the visitor gets a page that says it failed, and the admin a reason."""
        try:
            yield
        except StoreUnavailable:
            raise
        except Exception as error:
            log.error("The upstream provider %s failed: %.200r", self._name, _reason(error))
            raise UpstreamUnavailable from None


class _BoundedSession(OAuth2Session):
    """Authlib's own transport would follow a redirect with the secret, and read an answer of any size for ever."""

    def request(self, method: str, url: str, **options: Any) -> requests.Response:  # type: ignore[override]
        sent = {name: options.get(name) for name in ("data", "headers", "auth")}
        reply = outbound.send(method, url, timeout=TIMEOUT_SECONDS, **sent)
        response = requests.Response()
        response.status_code, response.raw = reply.status, io.BytesIO(reply.body)
        return response


def _percent_encoded_basic(client: Any, _method: str, uri: str, headers: Any, body: Any) -> tuple[str, Any, Any]:
    """RFC 6749 §2.3.1. Authlib sends the secret raw, and a provider then reads its + and % as escapes."""
    pair = ":".join(quote(part, safe="") for part in (client.client_id, client.client_secret))
    headers["Authorization"] = "Basic " + base64.b64encode(pair.encode()).decode()
    return uri, headers, body


def _check_answer(metadata: dict[str, Any], answer: Mapping[str, str]) -> None:
    # RFC 9207 §2.4: a provider that promises to name itself must do so.
    unnamed = None if metadata.get("authorization_response_iss_parameter_supported") else metadata["issuer"]
    if answer.get("iss", unnamed) != metadata["issuer"]:
        raise RequestFailed("the answer does not name this issuer")
    if "error" in answer or not answer.get("code"):
        raise RequestFailed(f"it answered {answer.get('error', 'without a code')}")


def _check_freshness(metadata: dict[str, Any], claims: dict[str, Any], since: int) -> None:
    """The browser can strip max_age from the URL, and then auth_time is old or absent."""
    never_tells = "auth_time" not in metadata.get("claims_supported", ["auth_time"])
    if claims.get("auth_time", since if never_tells else 0) < since - CLOCK_SKEW_SECONDS:
        raise RequestFailed("it was asked for a new sign-in, and auth_time shows none")


def _with_userinfo(metadata: dict[str, Any], token: dict[str, Any], claims: dict[str, Any]) -> dict[str, Any]:
    if not metadata.get("userinfo_endpoint"):
        return claims
    more = _get(metadata["userinfo_endpoint"], Authorization=f"Bearer {token['access_token']}")
    if more.get("sub") != claims["sub"]:  # OIDC Core §5.3.2
        raise RequestFailed("its userinfo is about another subject")
    # The flag counts only beside the address that it is about.
    return more | {name: value for name, value in claims.items() if name != "email_verified"}


def _reason(error: Exception) -> str:
    if isinstance(error, RequestFailed):
        return str(error)
    # Not a library's full message, which can quote a token.
    return f"{getattr(error, 'error', None) or type(error).__name__} {getattr(error, 'claim', '')}".strip()


def _require_https(name: str, url: object) -> None:
    try:
        parts = urlsplit(str(url))
    except ValueError:
        raise RequestFailed(f"its {name} is no URL") from None
    if parts.scheme != "https" and not (parts.scheme == "http" and is_loopback(parts.hostname)):
        raise RequestFailed(f"its {name} is not https")


def _get(url: str, **headers: str) -> dict[str, Any]:
    reply = outbound.send("GET", url, timeout=TIMEOUT_SECONDS, headers={"Accept": "application/json", **headers})
    if reply.status != 200:
        raise RequestFailed(f"status {reply.status} from {urlsplit(url).path}")
    return reply.json_object()
