"""Hands an authorization request to Authlib's server: from the browser, pushed first (RFC 9126), or taken up again."""

from typing import cast

from authserver.accounts import throttle
from authserver.accounts.sessions import Session
from authserver.config.client import Client
from authserver.oauth import dpop
from authserver.oauth.authorization import checks, pushed, request_objects
from authserver.oauth.authorization.request import AuthorizationRequest
from authserver.oauth.authorization.response_types import AuthorizationGrant, GrantRequest
from authserver.oauth.authorization.responses import RedirectedError, errors_redirected
from authserver.oauth.client_auth import authentication
from authserver.oauth.errors import ProtocolError, invalid_request
from authserver.oauth.provider import Provider, Reply
from authserver.oauth.request import Parameters, Request


def receive(provider: Provider, parameters: Parameters) -> AuthorizationGrant:
    parameters = checks.without_harmless_repeats(parameters)
    core, client = provider.core, checks.find_client(provider, parameters)
    request_uri = parameters.get("request_uri") or ""
    if request_uri.startswith(pushed.PREFIX):
        return resume(provider, client, pushed.load(core, client, request_uri))
    try:
        if client.require_pushed_authorization_requests:
            refusal = invalid_request("This client must push its request to the PAR endpoint first.")
            raise refusal.about("demand", "require_pushed_authorization_requests")
        unpacked = request_objects.unpack(provider, client, parameters)
    except ProtocolError as error:
        try:
            target = checks.reply_target(client, parameters)
        except ProtocolError:
            raise error from None
        raise RedirectedError(target, error) from None
    return _validate(provider, client, unpacked)


def resume(provider: Provider, client: Client, authorization: AuthorizationRequest) -> AuthorizationGrant:
    parameters = Parameters([("response_type", authorization.response_type)])
    return _grant(GrantRequest(checks.Context(provider, client, parameters, authorization), checks.RECHECKS))


def respond(grant: AuthorizationGrant, session: Session | None) -> Reply:
    """Without a session, the user has refused."""
    if session:
        pushed.spend(grant.server.core, grant.authorization)
    try:
        return grant.server.create_authorization_response(grant.request, session, grant)
    except RedirectedError as error:
        return error.reply(grant.server)


def push(provider: Provider, request: Request) -> Reply:
    parameters = checks.without_harmless_repeats(request.parameters)
    parameters.refuse_repeats()
    client = provider.authenticate_client(request, authentication.METHODS, "pushed_authorization_request")
    if "request_uri" in request.form:  # §2.1
        raise invalid_request("Leave request_uri out of a pushed request.")
    if request.is_anonymous:
        throttle.request(provider.core, request.caller())
    try:
        checked = _validate(provider, client, request_objects.unpack(provider, client, parameters)).authorization
    except RedirectedError as error:
        raise error.cause from None
    if proven := dpop.proven_key(provider, request, client):  # RFC 9449 §10.1
        if checked.proof_key not in (None, proven):
            raise ProtocolError("invalid_dpop_proof", "dpop_jkt names another key than the DPoP proof.")
        checked.proof_key = proven
    return Reply(201, {"request_uri": pushed.save(provider.core, checked), "expires_in": pushed.SECONDS})


def _validate(provider: Provider, client: Client, parameters: Parameters) -> AuthorizationGrant:
    parameters = checks.without_harmless_repeats(parameters)
    context = checks.Context(provider, client, parameters, checks.reply_target(client, parameters))
    # Authlib looks for these two faults before it makes a grant, and would not tell the client what to change.
    with errors_redirected(context.request):
        parameters.refuse_repeats()
        checks.check_response_type(context)
    return _grant(GrantRequest(context, checks.CHECKS))


def _grant(request: GrantRequest) -> AuthorizationGrant:
    return cast(AuthorizationGrant, request.context.provider.get_consent_grant(request))
