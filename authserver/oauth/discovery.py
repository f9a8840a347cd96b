"""The metadata behind both discovery documents (OpenID Connect Discovery, RFC 8414)."""

from typing import Any

from authserver.config.clients_file import BUILT_IN_SCOPES
from authserver.config.protocol_settings import RESPONSE_MODES, RESPONSE_TYPES
from authserver.oauth import claims, signing_keys
from authserver.oauth.authorization import checks, request_objects
from authserver.oauth.client_auth import authentication
from authserver.oauth.provider import Provider

_ENDPOINTS = {
    "authorization_endpoint": "/oauth/authorize",
    "token_endpoint": "/oauth/token",
    "userinfo_endpoint": "/oauth/userinfo",
    "jwks_uri": "/oauth/jwks",
    "introspection_endpoint": "/oauth/introspect",
    "revocation_endpoint": "/oauth/revoke",
    "end_session_endpoint": "/oauth/logout",
    "pushed_authorization_request_endpoint": "/oauth/par",
    "device_authorization_endpoint": "/oauth/device_authorization",
}
_TOKEN_CLAIMS = ("sub", "iss", "aud", "exp", "iat", "auth_time", "nonce", "acr", "amr", "sid")


def document(provider: Provider) -> dict[str, Any]:
    core = provider.core
    endpoints = _ENDPOINTS | (
        {} if core.settings.registration.mode == "off" else {"registration_endpoint": "/oauth/register"}
    )
    return {
        **provider.metadata,
        **{name: core.settings.url(path) for name, path in endpoints.items()},
        **request_objects.METADATA,
        "grant_types_supported": [*provider.metadata["grant_types_supported"], "implicit"],
        "scopes_supported": list(dict.fromkeys([*BUILT_IN_SCOPES, *core.clients.current.scopes])),
        "response_types_supported": RESPONSE_TYPES,
        "response_modes_supported": RESPONSE_MODES,
        "prompt_values_supported": checks.PROMPTS,
        "code_challenge_methods_supported": ["S256"],
        "subject_types_supported": ["public"],
        "id_token_signing_alg_values_supported": signing_keys.ALGORITHMS,
        "authorization_signing_alg_values_supported": signing_keys.ALGORITHMS,
        "token_endpoint_auth_methods_supported": authentication.METHODS,
        "revocation_endpoint_auth_methods_supported": authentication.METHODS,
        "introspection_endpoint_auth_methods_supported": authentication.CONFIDENTIAL_METHODS,
        "claims_supported": [*_TOKEN_CLAIMS, *claims.SCOPE_OF],
        "claims_parameter_supported": True,
        "acr_values_supported": claims.ACR_VALUES,
        "ui_locales_supported": core.renderer.locales.tags,
    }
