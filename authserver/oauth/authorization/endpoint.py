"""Hands an authorization request to Authlib's server: from the browser, pushed first (RFC 9126), or taken up again."""

import time
from dataclasses import asdict

from authserver.accounts import throttle
from authserver.accounts.sessions import Session
from authserver.config.client import Client
from authserver.oauth import dpop
from authserver.oauth.authorization import checks, request_objects
from authserver.oauth.authorization.request import AuthorizationRequest, CheckedRequest
from authserver.oauth.authorization.response_types import AuthorizationGrant
from authserver.oauth.authorization.responses import RedirectedError
from authserver.oauth.client_auth import authentication
from authserver.oauth.errors import ProtocolError, invalid_request
from authserver.oauth.provider import Provider, Reply
from authserver.oauth.request import Parameters, Request
from authserver.storage.keyring import new_secret

PUSHED_PREFIX = "urn:ietf:params:oauth:request_uri:"
PUSHED_SECONDS = 90


def receive(provider: Provider, parameters: Parameters) -> AuthorizationGrant:
    core, client = provider.core, checks.find_client(provider, parameters)
    reference = parameters.get("request_uri") or ""
    if reference.startswith(PUSHED_PREFIX):
        stored = core.store.take(f"pushed {client.client_id} {reference}")
        if not stored or not client.check_redirect_uri(stored["redirect_uri"]):
            raise ProtocolError("invalid_request_uri", "request_uri is expired, used or another client's. Push again.")
        return resume(provider, client, AuthorizationRequest(**stored | {"received_ms": int(time.time() * 1000)}))
    try:
        if client.require_pushed_authorization_requests:
            raise invalid_request("This client must push its request to the PAR endpoint first.")
        unpacked = request_objects.unpack(provider, client, parameters)
    except ProtocolError as error:
        try:
            target = checks.reply_target(client, parameters)
        except ProtocolError:
            raise error from None
        raise RedirectedError(core, target, error) from None
    return _validate(provider, client, unpacked)


def resume(provider: Provider, client: Client, authorization: AuthorizationRequest) -> AuthorizationGrant:
    grant: AuthorizationGrant = provider.get_consent_grant(CheckedRequest(provider.core, client, authorization))
    return grant


def respond(grant: AuthorizationGrant, session: Session | None) -> Reply:
    """Without a session, the user has refused."""
    reply: Reply = grant.server.create_authorization_response(grant.request, session, grant)
    return reply


def push(provider: Provider, request: Request) -> Reply:
    request.parameters.refuse_repeats()
    client = provider.authenticate_client(request, authentication.METHODS, "pushed_authorization_request")
    if "request_uri" in request.form:  # §2.1
        raise invalid_request("Leave request_uri out of a pushed request.")
    if request.is_anonymous:
        throttle.request(provider.core, request.caller())
    try:
        checked = _validate(
            provider, client, request_objects.unpack(provider, client, request.parameters)
        ).authorization
    except RedirectedError as error:
        raise error.cause from None
    except ProtocolError as error:
        error.state = None  # Authlib adds it for a redirect, and this answer is none (§2.3).
        raise
    if proven := dpop.proven_key(provider, request):  # RFC 9449 §10.1
        if checked.proof_key not in (None, proven):
            raise ProtocolError("invalid_dpop_proof", "dpop_jkt names another key than the DPoP proof.")
        checked.proof_key = proven
    reference = PUSHED_PREFIX + new_secret()
    provider.core.store.put(f"pushed {client.client_id} {reference}", asdict(checked), PUSHED_SECONDS)
    return Reply(201, {"request_uri": reference, "expires_in": PUSHED_SECONDS})


def _validate(provider: Provider, client: Client, parameters: Parameters) -> AuthorizationGrant:
    request = Request("GET", provider.core.settings.issuer, parameters)
    request.client = client
    grant: AuthorizationGrant = provider.get_consent_grant(request)
    return grant
