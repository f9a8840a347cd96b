"""What the user must still do before the client gets its answer."""

import time
from enum import Enum

from authserver.accounts import access_rules, reauthentication, sessions
from authserver.accounts.core import Core
from authserver.accounts.errors import AccessDenied, SecondFactorRequired
from authserver.accounts.sessions import Session
from authserver.accounts.upstream.protocol import CLOCK_SKEW_SECONDS
from authserver.config.client import Client
from authserver.config.urls import is_loopback, origin_of, split
from authserver.oauth import consents
from authserver.oauth.authorization.request import AuthorizationRequest
from authserver.oauth.authorization.responses import RedirectedError
from authserver.oauth.errors import ProtocolError


class Step(Enum):
    """Each value is the error to send under prompt=none, and what the user must do."""

    SIGN_UP = ("login_required", "sign up")
    SIGN_IN = ("login_required", "sign in")
    REAUTHENTICATE = ("login_required", "confirm who they are")
    SELECT_ACCOUNT = ("account_selection_required", "choose an account")
    GET_ACCESS = ("access_denied", "be in one of the client's allowed groups")
    ADD_SECOND_FACTOR = ("interaction_required", "set up a second factor")
    CONSENT = ("consent_required", "consent")


def next_step(
    core: Core, client: Client, request: AuthorizationRequest, session: Session | None, *, is_allowed: bool = False
) -> Step | None:
    """`is_allowed` says that the user has just pressed Allow for this very request."""
    step = _next_step(core, client, request, session)
    if step is Step.CONSENT and is_allowed:
        return None
    if step and "none" in request.prompt:
        error, action = step.value
        cause = ProtocolError(error, f"The user must {action}; ask again without prompt=none.")
        if session and step is Step.GET_ACCESS:
            cause.about("access", error, user=session.user)
        raise RedirectedError(request, cause)
    return step


def is_stale(core: Core, request: AuthorizationRequest, session: Session) -> bool:
    """Whether prompt=login or max_age asks for more than this session has shown."""
    if "login" not in request.prompt and request.max_age is None:
        return False
    if (shown_ms := session.authenticated_ms) is None:
        return True
    if "login" not in request.prompt and time.time() - shown_ms / 1000 <= (request.max_age or 0):
        return False
    leeway_ms = CLOCK_SKEW_SECONDS * 1000 if session.is_upstream_only else 0
    is_new = min(session.signed_in_ms, shown_ms + leeway_ms) >= request.received_ms
    # A request can wait for a day, so a sign-in that came after it satisfies it only for a while.
    return not (is_new and sessions.is_fresh(core, session))


def lacks_access(core: Core, client: Client, session: Session) -> bool:
    return isinstance(access_rules.refusal(core, client, session.user, session.methods), AccessDenied)


def lacks_second_factor(core: Core, client: Client, session: Session) -> bool:
    """A user who has a factor has always shown it, so one who lacks it must set one up."""
    return isinstance(access_rules.refusal(core, client, session.user, session.methods), SecondFactorRequired)


def can_be_impersonated(client: Client, redirect_uri: str) -> bool:
    """RFC 8252 §8.6: any program on the device can listen on loopback, or claim a scheme, under a self-given name."""
    if client.is_verified:
        return False
    return not origin_of(redirect_uri) or is_loopback(split(redirect_uri).hostname)


def _next_step(core: Core, client: Client, request: AuthorizationRequest, session: Session | None) -> Step | None:
    is_new = session is not None and session.signed_in_ms >= request.received_ms
    if "create" in request.prompt and not is_new:
        return Step.SIGN_UP
    if not session:
        return Step.SIGN_IN
    is_someone_else = not request.admits(session.user.id)
    if is_new and is_someone_else:  # OIDC Core §3.1.2.2
        raise RedirectedError(
            request, ProtocolError("login_required", "Another user signed in than the one asked for.")
        )
    if is_someone_else:
        return Step.SIGN_IN
    if is_stale(core, request, session):
        has_just_returned = is_new and time.time() - session.signed_in_ms / 1000 <= core.settings.sessions.fresh_seconds
        if not (session.is_upstream_only and has_just_returned):
            return Step.SIGN_IN
        # The provider was asked and has shown no new sign-in, so asking it again would cause a loop.
        if reauthentication.is_possible(core, session.user):
            return Step.REAUTHENTICATE
        cause = ProtocolError("login_required", "The user's upstream provider did not authenticate them again.")
        raise RedirectedError(request, cause)  # OIDC Core §3.1.2.1
    if "select_account" in request.prompt and not is_new:
        return Step.SELECT_ACCOUNT
    if lacks_access(core, client, session):
        return Step.GET_ACCESS
    if lacks_second_factor(core, client, session) or (request.wants_second_factor and not session.is_multi_factor):
        return Step.ADD_SECOND_FACTOR
    if "consent" in request.prompt or can_be_impersonated(client, request.redirect_uri):
        return Step.CONSENT
    if client.skip_consent or consents.covers(core, session.user.id, client, request.consent_scopes, request.resources):
        return None
    return Step.CONSENT
