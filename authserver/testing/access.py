"""Makes sessions and tokens without asking for a password. The server's rules of access still apply."""

from contextlib import suppress

from authserver.accounts import access_rules, errors, sessions
from authserver.accounts.core import Caller, Core
from authserver.accounts.sessions import Proof, Session
from authserver.accounts.users import User
from authserver.config.client import Client
from authserver.config.protocol_settings import DEVICE_CODE
from authserver.oauth import scopes, token_families
from authserver.oauth.errors import ProtocolError
from authserver.oauth.grants.base import UserGrant
from authserver.oauth.logout import backchannel
from authserver.oauth.provider import Provider
from authserver.oauth.request import Parameters, Request
from authserver.oauth.token_families import GrantDetails
from authserver.testing.values import Refused, Tokens


def proof_of(user: User, *, second_factor: bool) -> Proof:
    proof = Proof(user.id, user.epoch, ["pwd"])
    return proof.plus("otp") if second_factor else proof


def start_session(core: Core, user: User, proof: Proof, previous: Session | None = None) -> tuple[Session, str]:
    try:
        return sessions.start(core, Caller(address="127.0.0.1"), proof, persistent=False, previous=previous)
    except errors.AccountError as error:
        raise refused(error, user, None) from None


def check(core: Core, client: Client, user: User, proof: Proof) -> None:
    if error := access_rules.refusal(core, client, user, proof.methods):
        raise refused(error, user, client)


def refused(error: errors.AccountError, user: User, client: Client | None) -> Refused:
    reason = str(error)
    if client and isinstance(error, errors.AccessDenied) and not client.allowed_groups:
        reason = "anyone can sign up, so a client with protects needs allowed_groups or open_to_all=True"
    elif client and isinstance(error, errors.AccessDenied):
        reason = f"its allowed_groups are {list(client.allowed_groups or ())}, and the user's are {list(user.groups)}"
    elif isinstance(error, errors.SecondFactorRequired):
        reason += "; pass second_factor=True"
    return Refused(f"{user.sign_in_name} may not sign in{f' to {client.client_id}' if client else ''}: {reason}.")


def tokens(provider: Provider, client: Client, user: User, proof: Proof, scope: str | None) -> Tokens:
    """What redeeming a code would give."""
    core = provider.core
    has_code_flow = client.redirect_uris and client.check_grant_type("authorization_code")
    if not (has_code_flow or client.check_grant_type(DEVICE_CODE)):
        raise ValueError(f"{client.client_id} gets no tokens for users; give it redirect_uris and authorization_code.")
    if client.dpop_bound_access_tokens:
        raise ValueError(f"{client.client_id} gets only tokens that are bound to its DPoP key; use sign_in.")
    granted = _granted(provider, client, scope or "")
    request = Request("POST", core.settings.url("/oauth/token"), Parameters([]))
    request.client = client
    check(core, client, user, proof)
    session, _ = start_session(core, user, proof)
    backchannel.note(core, session, client)
    seconds, details = core.settings.tokens.authorization_code_seconds, GrantDetails.of_session(session)
    redemption = UserGrant(request, provider)
    redemption.accept(token_families.create(core, user, session.id, client.client_id, granted, seconds, details))
    redemption.redeem()
    body = redemption.tokens()
    return Tokens(
        access_token=body["access_token"], id_token=body.get("id_token"), refresh_token=body.get("refresh_token")
    )


def _granted(provider: Provider, client: Client, scope: str) -> list[str]:
    """The server would drop a scope that the client lacks. In a test, that would hide a mistake."""
    parameters = Parameters([("scope", scope), ("response_type", "code")])
    with suppress(ProtocolError):
        granted = scopes.requested(parameters, client, provider.problems, for_user=True)
        if set(granted) >= set(parameters.words("scope")):
            return granted
    raise ValueError(
        f"{client.client_id} cannot get all of {scope!r} for a user. Its scopes are {list(client.scopes)}, "
        "and a user's token never has the admin scope."
    )
