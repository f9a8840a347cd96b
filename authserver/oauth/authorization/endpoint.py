"""The two ways in which an authorization request arrives: through the browser, or pushed first (RFC 9126)."""

import time
from dataclasses import asdict

from authserver.accounts import throttle
from authserver.config.client import Client
from authserver.oauth import dpop
from authserver.oauth.authorization import checks, request_objects
from authserver.oauth.authorization.checks import Refusal
from authserver.oauth.authorization.request import AuthorizationRequest
from authserver.oauth.client_auth import authentication
from authserver.oauth.errors import ProtocolError, invalid_request
from authserver.oauth.provider import Provider, Reply
from authserver.oauth.request import Parameters, Request
from authserver.storage.keyring import new_secret

PUSHED_PREFIX = "urn:ietf:params:oauth:request_uri:"
PUSHED_SECONDS = 90


def receive(provider: Provider, parameters: Parameters) -> tuple[Client, AuthorizationRequest]:
    client = checks.find_client(provider, parameters)
    reference = parameters.get("request_uri") or ""
    if reference.startswith(PUSHED_PREFIX):
        stored = provider.core.store.take(f"pushed {client.client_id} {reference}")
        if not stored or not client.check_redirect_uri(stored["redirect_uri"]):
            raise ProtocolError("invalid_request_uri", "request_uri is expired, used or another client's. Push again.")
        return client, AuthorizationRequest(**stored | {"received_ms": int(time.time() * 1000)})
    try:
        if client.require_pushed_authorization_requests:
            raise invalid_request("This client must push its request to the PAR endpoint first.")
        unpacked = request_objects.unpack(provider, client, parameters)
    except ProtocolError as error:
        try:
            way_back = checks.way_back(client, parameters)
        except ProtocolError:
            raise error from None
        raise Refusal(way_back, error) from None
    return client, checks.check(provider, client, unpacked)


def push(provider: Provider, request: Request) -> Reply:
    request.parameters.refuse_repeats()
    client = authentication.authenticate(provider, request)
    if "request_uri" in request.form:  # §2.1
        raise invalid_request("Leave request_uri out of a pushed request.")
    if client.is_public:
        throttle.request(provider.core, request.caller())
    try:
        checked = checks.check(provider, client, request_objects.unpack(provider, client, request.parameters))
    except Refusal as refusal:
        raise refusal.error from None
    if proven := dpop.proven_key(provider, request):  # RFC 9449 §10.1
        if checked.proof_key not in (None, proven):
            raise ProtocolError("invalid_dpop_proof", "dpop_jkt names another key than the DPoP proof.")
        checked.proof_key = proven
    reference = PUSHED_PREFIX + new_secret()
    provider.core.store.put(f"pushed {client.client_id} {reference}", asdict(checked), PUSHED_SECONDS)
    return Reply(201, {"request_uri": reference, "expires_in": PUSHED_SECONDS})
