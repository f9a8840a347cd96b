"""The checks of an authorization request, in order. Each fills in its part of the request."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from authserver import parsing
from authserver.config.client import Client
from authserver.config.protocol_settings import RESPONSE_TYPES
from authserver.config.urls import origin_of
from authserver.oauth import claims, pkce, scopes
from authserver.oauth.authorization.request import AuthorizationRequest
from authserver.oauth.errors import ProtocolError, invalid_request
from authserver.oauth.provider import Provider
from authserver.oauth.request import Parameters
from authserver.oauth.tokens import id_tokens

RESPONSE_MODES = ("query", "fragment", "form_post")
PROMPTS = ("none", "login", "consent", "select_account", "create")


class Refusal(Exception):
    """An error that goes to the client's redirect URI. A bare `ProtocolError` is shown to the user."""

    def __init__(self, request: AuthorizationRequest, error: ProtocolError) -> None:
        super().__init__(error.error)
        self.request = request
        self.error = error


@dataclass(frozen=True)
class Case:
    provider: Provider
    client: Client
    parameters: Parameters
    request: AuthorizationRequest


def find_client(provider: Provider, parameters: Parameters) -> Client:
    parameters.refuse_repeats("client_id")
    if client := provider.query_client(parameters.require("client_id")):
        return client
    raise ProtocolError("invalid_client", "client_id is not registered here.")


def way_back(client: Client, parameters: Parameters) -> AuthorizationRequest:
    """Just enough of the request to send an error to the client (RFC 6749 §4.1.2.1)."""
    parameters.refuse_repeats("redirect_uri")
    sent = parameters.get("redirect_uri")
    if sent and not client.check_redirect_uri(sent):
        raise invalid_request("redirect_uri is not one of this client's redirect_uris; it must match exactly.")
    if not sent and (len(client.redirect_uris) != 1 or "openid" in parameters.words("scope")):
        raise invalid_request("Send the redirect_uri parameter.")
    state = parameters.echoed("state")
    request = AuthorizationRequest(client.client_id, sent or client.redirect_uris[0], bool(sent), state)
    request.response_type = " ".join(sorted(parameters.words("response_type")))
    has_token = bool({"token", "id_token"} & set(parameters.words("response_type")))
    usable = ["fragment"] if has_token else ["query"] if request.is_legacy else ["query", "fragment"]
    if origin_of(request.redirect_uri) and not request.is_legacy:
        usable.append("form_post")
    mode = parameters.get("response_mode")
    request.response_mode = mode if mode in usable else usable[0]
    return request


def check(provider: Provider, client: Client, parameters: Parameters) -> AuthorizationRequest:
    case = Case(provider, client, parameters, way_back(client, parameters))
    try:
        parameters.refuse_repeats()
        for step in CHECKS:
            step(case)
    except ProtocolError as error:
        raise Refusal(case.request, error) from None
    return case.request


def check_response_type(case: Case) -> None:
    case.parameters.require("response_type")
    request, client = case.request, case.client
    if request.response_type not in RESPONSE_TYPES:
        raise ProtocolError("unsupported_response_type", "Use one of the discovery document's response types.")
    if request.response_type not in client.response_types:
        raise ProtocolError("unauthorized_client", f"Add {request.response_type} to this client's response_types.")
    if "code" in request.returns and not client.check_grant_type("authorization_code"):
        raise ProtocolError("unauthorized_client", "Add authorization_code to this client's grant_types.")
    if "token" in request.returns and client.dpop_bound_access_tokens:
        raise invalid_request("This client's tokens are bound to a key, so get them from the token endpoint.")


def check_response_mode(case: Case) -> None:
    if case.parameters.get("response_mode") not in (None, case.request.response_mode):
        raise invalid_request("This response_mode does not suit the response type or the redirect URI; leave it out.")


def check_scope(case: Case) -> None:
    case.request.scopes = scopes.requested(case.parameters, case.client, for_user=True)
    if "id_token" in case.request.returns and "openid" not in case.request.scopes:
        raise invalid_request("Ask for the openid scope to get an ID token.")


def check_resources(case: Case) -> None:
    case.request.resources = scopes.resources(case.parameters, case.client.resources)


def check_pkce(case: Case) -> None:
    required = case.client.is_public and "code" in case.request.returns and not case.request.is_legacy
    case.request.code_challenge = pkce.challenge_of(case.parameters, required=required)


def check_proof_key(case: Case) -> None:
    """RFC 9449 §10."""
    case.request.proof_key = case.parameters.get("dpop_jkt")
    if case.request.proof_key and not re.fullmatch(r"[A-Za-z0-9_-]{43}", case.request.proof_key):
        raise invalid_request("Set dpop_jkt to the SHA-256 thumbprint of the DPoP key.")


def check_nonce(case: Case) -> None:
    """OIDC Core §3.2.2.1 and §3.3.2.11."""
    if "id_token" in case.request.returns:
        case.parameters.require("nonce")
    case.request.nonce = case.parameters.echoed("nonce")


def check_prompt(case: Case) -> None:
    prompt = case.request.prompt = case.parameters.words("prompt")
    if not set(prompt) <= set(PROMPTS) or ("none" in prompt and len(prompt) > 1):
        raise invalid_request(f"Set prompt to none, or to some of {', '.join(PROMPTS[1:])}.")


def check_max_age(case: Case) -> None:
    if max_age := case.parameters.get("max_age"):
        if not re.fullmatch(r"[0-9]{1,12}", max_age):
            raise invalid_request("Set max_age to a whole number of seconds.")
        case.request.max_age = int(max_age)


def check_hints(case: Case) -> None:
    case.request.login_hint = (case.parameters.get("login_hint") or "")[:254]
    case.request.ui_locales = [tag[:35] for tag in case.parameters.words("ui_locales")[:10]]
    if hint := case.parameters.get("id_token_hint"):
        token = id_tokens.read_hint(case.provider, hint)
        if token["aud"] != case.client.client_id:
            raise invalid_request("Send an ID token that was issued to this client as id_token_hint.")
        case.request.subject = token["sub"]


def check_acr(case: Case) -> None:
    case.request.wants_second_factor = _prefers_second_factor(case.parameters.words("acr_values"))


def check_claims(case: Case) -> None:
    """OIDC Core §5.5. A claim outside the client's scopes is left out, not refused."""
    wishes = _claim_wishes(case.parameters.get("claims") or "{}")
    for place, named in wishes.items():
        if allowed := [name for name in named if claims.SCOPE_OF.get(name) in case.client.scopes]:
            case.request.claims[place] = allowed
    if subject := wishes["id_token"].get("sub", {}).get("value"):
        if case.request.subject not in (None, subject):
            raise invalid_request("id_token_hint and the requested sub claim name different users.")
        case.request.subject = str(subject)
    acr = wishes["id_token"].get("acr", {})
    values = acr["values"] if isinstance(acr.get("values"), list) else [acr["value"]] if "value" in acr else []
    if acr.get("essential") and values:  # §5.5.1.1
        known = [value for value in claims.ACR_VALUES if value in values]
        if not known:
            raise ProtocolError("unmet_authentication_requirements", "Ask for one of acr_values_supported.")
        case.request.acr = known[0] if len(known) == 1 else None
    case.request.wants_second_factor |= _prefers_second_factor(values)


def _prefers_second_factor(values: list[Any]) -> bool:
    return next((value for value in values if value in claims.ACR_VALUES), None) == claims.MULTI_FACTOR_ACR


def _claim_wishes(text: str) -> dict[str, dict[str, dict[str, Any]]]:
    try:
        parsed = parsing.json_object(text)
        return {
            place: {name: {**(wish or {})} for name, wish in (parsed.get(place) or {}).items()}
            for place in ("id_token", "userinfo")
        }
    except (parsing.BadInput, AttributeError, TypeError):
        raise invalid_request("Set claims to a JSON object as in OpenID Connect Core, section 5.5.") from None


CHECKS: tuple[Callable[[Case], None], ...] = (
    check_response_type,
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
)
