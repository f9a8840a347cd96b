"""The checks of an authorization request, in order. Each fills in its part of the request."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from authserver import parsing
from authserver.config.client import Client
from authserver.config.protocol_settings import RESPONSE_TYPES
from authserver.config.urls import find_equivalent
from authserver.config.values import MAX_SECONDS
from authserver.oauth import claims, pkce, scopes
from authserver.oauth.authorization import response_modes
from authserver.oauth.authorization.request import AuthorizationRequest
from authserver.oauth.errors import ProtocolError, invalid_request, missing_grant_type
from authserver.oauth.provider import Provider
from authserver.oauth.request import Parameters
from authserver.oauth.tokens import id_tokens

PROMPTS = ("none", "login", "consent", "select_account", "create")
# What the authorization and PAR endpoints read.
_UNDERSTOOD = frozenset(
    {"client_id", "client_secret", "client_assertion", "client_assertion_type", "request", "request_uri"}
    | {"redirect_uri", "state", "response_type", "response_mode", "scope", "resource", "nonce", "prompt", "max_age"}
    | {"code_challenge", "code_challenge_method", "dpop_jkt", "claims", "acr_values"}
    | {"login_hint", "id_token_hint", "ui_locales"}
)


@dataclass(frozen=True)
class Context:
    provider: Provider
    client: Client
    parameters: Parameters
    request: AuthorizationRequest


Check = Callable[[Context], None]


def without_harmless_repeats(parameters: Parameters) -> Parameters:
    """Drops a repeat that has the same value, or whose parameter is ignored anyway (RFC 6749 §3.1)."""
    if not parameters.has_repeats:
        return parameters
    return Parameters(
        (name, value)
        for name, values in parameters.datalist.items()
        for value in (dict.fromkeys(values) if name in _UNDERSTOOD else values[:1])
    )


def find_client(provider: Provider, parameters: Parameters) -> Client:
    parameters.refuse_repeats("client_id")
    if client := provider.query_client(parameters.require("client_id")):
        return client
    raise ProtocolError("invalid_client", "client_id is not registered here.").about("credentials")


def reply_target(client: Client, parameters: Parameters) -> AuthorizationRequest:
    """Just enough of the request to send an error to the client (RFC 6749 §4.1.2.1)."""
    parameters.refuse_repeats("redirect_uri")
    sent = parameters.get("redirect_uri")
    if sent and not client.check_redirect_uri(sent):
        error = invalid_request("redirect_uri is not one of this client's redirect_uris; it must match exactly.")
        raise error.about("redirect_uri", sent)
    if not sent and (
        len(client.redirect_uris) != 1 or "openid" in parameters.words("scope") or client.security_profile
    ):
        raise invalid_request("Send the redirect_uri parameter.").about("redirect_uri")
    state = parameters.echoed("state")
    request = AuthorizationRequest(client.client_id, sent or client.redirect_uris[0], bool(sent), state)
    request.response_type = parameters.response_type
    request.response_mode = response_modes.choose(client, parameters.get("response_mode"), request)
    return request


def check_response_type(context: Context) -> None:
    context.parameters.require("response_type")
    request, client = context.request, context.client
    if request.response_type not in RESPONSE_TYPES:
        error = ProtocolError("unsupported_response_type", "Use one of the discovery document's response types.")
        raise error.about("response_type", request.response_type)
    if request.response_type not in client.response_types:
        error = ProtocolError("unauthorized_client", f"Add {request.response_type} to this client's response_types.")
        raise error.about("response_type", request.response_type)
    if "code" in request.returns and not client.check_grant_type("authorization_code"):
        raise missing_grant_type("authorization_code")
    if "token" in request.returns and client.dpop_bound_access_tokens:
        raise invalid_request("This client's tokens are bound to a key, so get them from the token endpoint.")


def check_response_mode(context: Context) -> None:
    allowed = response_modes.allowed(context.client, context.request)
    if response_modes.wanted(context.parameters.get("response_mode"), context.request) not in allowed:
        choices = ", ".join(allowed) or "none"
        raise invalid_request(
            f"Send a response_mode that suits this client, response type and redirect URI: {choices}."
        ).about("response_mode", context.parameters.get("response_mode"))


def check_scope(context: Context) -> None:
    context.request.scopes = scopes.requested(
        context.parameters, context.client, context.provider.problems, for_user=True
    )
    if "id_token" in context.request.returns and "openid" not in context.request.scopes:
        raise invalid_request("Ask for the openid scope to get an ID token.")


def check_resources(context: Context) -> None:
    context.request.resources = scopes.resources(context.parameters, context.client.resources)


def check_pkce(context: Context) -> None:
    context.request.code_challenge = pkce.challenge_of(context.parameters, required=_needs_pkce(context))


def _needs_pkce(context: Context) -> bool:
    request, client = context.request, context.client
    return bool(client.security_profile) or (client.is_public and "code" in request.returns and not request.is_legacy)


def check_proof_key(context: Context) -> None:
    """RFC 9449 §10."""
    context.request.proof_key = (context.parameters.get("dpop_jkt") or "").removesuffix("=") or None
    if context.request.proof_key and not re.fullmatch(r"[A-Za-z0-9_-]{43}", context.request.proof_key):
        raise invalid_request("Set dpop_jkt to the SHA-256 thumbprint of the DPoP key.")


def check_nonce(context: Context) -> None:
    """OIDC Core §3.2.2.1 and §3.3.2.11."""
    if "id_token" in context.request.returns:
        context.parameters.require("nonce")
    context.request.nonce = context.parameters.echoed("nonce")


def check_prompt(context: Context) -> None:
    """OIDC Core §3.1.2.1 lets a server ignore a value that it does not know."""
    prompt = context.request.prompt = [word for word in context.parameters.words("prompt") if word in PROMPTS]
    if "none" in prompt and len(prompt) > 1:
        raise invalid_request(f"Set prompt to none, or to some of {', '.join(PROMPTS[1:])}.")


def check_max_age(context: Context) -> None:
    if max_age := context.parameters.get("max_age"):
        # Some libraries write a duration with a fraction, and "no limit" as the largest 64-bit number.
        if not (number := re.fullmatch(r"([0-9]{1,20})(\.[0-9]*)?", max_age)):
            raise invalid_request("Set max_age to a number of seconds.")
        context.request.max_age = min(int(number[1]), MAX_SECONDS)


def check_hints(context: Context) -> None:
    context.request.login_hint = (context.parameters.get("login_hint") or "")[:254]
    context.request.ui_locales = [tag[:35] for tag in context.parameters.words("ui_locales")[:10]]
    if hint := context.parameters.get("id_token_hint"):
        context.request.subject = id_tokens.hinted_subject(context.provider, hint)


def check_acr(context: Context) -> None:
    context.request.wants_second_factor = _prefers_second_factor(context.parameters.words("acr_values"))


def check_claims(context: Context) -> None:
    """OIDC Core §5.5. A claim outside the client's scopes is left out, not refused."""
    if not (text := context.parameters.get("claims")):
        return
    requested = _parse_claims(text)
    for place, named in requested.items():
        if allowed := [name for name in named if claims.SCOPE_OF.get(name) in context.client.scopes]:
            context.request.claims[place] = allowed
    needed = {claims.SCOPE_OF[name] for named in requested.values() for name in named if name in claims.SCOPE_OF}
    if left_out := sorted(needed - {*context.client.scopes}):
        context.provider.problems.scopes_left_out(context.client, context.parameters, left_out)
    for options in (named.get("sub", {}) for named in requested.values()):
        _narrow_subject(context.request, [options.get("value")])
        _narrow_subject(context.request, _requested_values(options))
    acr = requested["id_token"].get("acr", {})
    values = _requested_values(acr)
    if acr.get("essential") and values:  # §5.5.1.1
        known = [value for value in claims.ACR_VALUES if value in values]
        if not known:
            raise ProtocolError("unmet_authentication_requirements", "Ask for one of acr_values_supported.")
        context.request.acr = known[0] if len(known) == 1 else None
    context.request.wants_second_factor |= _prefers_second_factor(values)


def _requested_values(options: dict[str, Any]) -> list[Any]:
    if isinstance(options.get("values"), list):
        return list(options["values"])
    return [options["value"]] if "value" in options else []


def _narrow_subject(request: AuthorizationRequest, values: list[Any]) -> None:
    """OIDC Core §5.5.1: a request that names users gets no answer about another."""
    if not (named := {str(value) for value in values if value}):
        return
    if not (left := sorted(named & (request.subjects or named))):
        raise invalid_request("The requested sub claim names another user than the rest of the request does.")
    request.subject = left[0] if len(left) == 1 else left


def _prefers_second_factor(values: list[Any]) -> bool:
    return next((value for value in values if value in claims.ACR_VALUES), None) == claims.MULTI_FACTOR_ACR


def _parse_claims(text: str) -> dict[str, dict[str, dict[str, Any]]]:
    try:
        parsed = {} if text in ("[]", "null") else parsing.json_object(text)  # PHP writes an empty object as [].
        return {
            place: {name: _claim_options(name, options) for name, options in (parsed.get(place) or {}).items()}
            for place in ("id_token", "userinfo")
        }
    except (parsing.BadInput, AttributeError, TypeError):
        raise invalid_request("Set claims to a JSON object as in OpenID Connect Core, section 5.5.") from None


def _claim_options(name: str, options: Any) -> dict[str, Any]:
    """The options (value, values, essential) count only for `sub` and `acr`."""
    return {**(options or {})} if name in ("sub", "acr") else {}


def check_size(context: Context) -> None:
    if not context.request.is_storable:
        raise invalid_request("The request is too large to keep. Shorten state, nonce or claims.")


def check_client_entry(context: Context) -> None:
    request, client = context.request, context.client
    listed = [find_equivalent(resource, client.resources) for resource in request.resources]
    if request.response_type not in client.response_types or None in listed:
        raise _entry_changed()
    request.resources = list(filter(None, listed))


def check_safeguards(context: Context) -> None:
    """The client's entry may have become stricter since the request was checked (RFC 9126 §7.4)."""
    request, client = context.request, context.client
    is_too_weak = (_needs_pkce(context) and not request.code_challenge) or (
        client.security_profile and not (request.load_id and request.redirect_uri_sent)
    )
    if is_too_weak or request.response_mode not in response_modes.allowed(client, request):
        raise _entry_changed()


def _entry_changed() -> ProtocolError:
    return ProtocolError("unauthorized_client", "The client's entry has changed. Ask again.")


# For a stored request, which passed CHECKS some time ago.
RECHECKS: tuple[Check, ...] = (check_client_entry, check_safeguards)
# For a new request, after `check_response_type` has made sure that Authlib will find a grant for it.
CHECKS: tuple[Check, ...] = (
    check_response_mode,
    check_scope,
    check_resources,
    check_pkce,
    check_proof_key,
    check_nonce,
    check_prompt,
    check_max_age,
    check_hints,
    check_acr,
    check_claims,
    check_size,
)
