"""The mobile API. Its statuses, bodies and log lines are a wire format that existing apps depend on."""

import logging

from authserver.accounts import addresses, errors, profiles
from authserver.accounts.core import Caller
from authserver.accounts.signup import mobile_api
from authserver.api import refusals
from authserver.api.call import Call, Route
from authserver.config.client import Client
from authserver.oauth.client_auth import authentication
from authserver.oauth.errors import ProtocolError, invalid_request
from authserver.oauth.provider import Reply
from authserver.parsing import BadInput

_WRONG_PASSWORD = (401, "Invalid password", "Invalid password")
_MISMATCH = "First or second name missmatch"  # Spelt as the apps expect it.
# The status, the body and the logged message. The first kind of error that fits wins.
_REFUSALS: dict[type[Exception], tuple[int, str, str]] = {
    ProtocolError: (400, "Bad request", "Missing or incorrect shared app secret"),
    errors.EmailAddressRequired: (400, "Invalid email", "Invalid email"),
    errors.InvalidEmailAddress: (400, "Invalid email", "Invalid email"),
    errors.BadPassword: (400, "Invalid password", "Password not strong enough"),
    errors.WrongPassword: _WRONG_PASSWORD,
    errors.SecondFactorRequired: _WRONG_PASSWORD,
    errors.AccountDisabled: _WRONG_PASSWORD,
    errors.AccessDenied: (401, "Invalid password", "User is in none of the app's allowed groups"),
    errors.SigninExpired: _WRONG_PASSWORD,
    errors.InUse: _WRONG_PASSWORD,
    mobile_api.NameMismatch: (409, _MISMATCH, _MISMATCH),
    errors.NameIsTooShort: (400, "Missing name parameter", "First or secondname empty"),
    errors.NameIsTooLong: (400, "Bad request", "First or secondname too long"),
    errors.InvalidProfile: (400, "Bad request", "First or secondname too long"),
    errors.MailUnavailable: (503, "Cannot send email", "mail.url is unset, so no one can register"),
    errors.RetryLater: (429, "Too many requests", "Too many requests"),
}

log = logging.getLogger(__name__)


def register(call: Call) -> Reply:
    try:
        fields = dict(call.fields())
    except BadInput as error:
        refusals.record(call, error)
        return _logged(call, "Missing parameter", Reply(error.status, "Bad request"))
    if not {"email", "password", "appsecret"} <= fields.keys():
        refusals.record(call, invalid_request("Send email, password and appsecret."))
        return _logged(call, "Missing parameter", Reply(400, "Bad request"))
    app_name = fields.get("appname") or "anonymous"
    try:
        client = authentication.check_secret(call.provider, call.address, _app(call, app_name), fields["appsecret"])
        email = addresses.email(fields["email"])
        if not fields["password"]:
            raise errors.PasswordRequired
        languages = [part.partition(";")[0].strip() for part in call.environ.get("HTTP_ACCEPT_LANGUAGE", "").split(",")]
        user_agent = call.environ.get("HTTP_USER_AGENT", "")
        caller = Caller(call.address, user_agent, client_id=client.client_id, accepted_languages=languages[:10])
        names = (fields.get("firstname", ""), fields.get("secondname", ""))
        signed_in = mobile_api.sign_in_or_register(call.core, caller, client, email, fields["password"], names)
    except tuple(_REFUSALS) as error:
        _record(call, error, app_name)
        status, body, message = next(_REFUSALS[kind] for kind in _REFUSALS if isinstance(error, kind))
        headers = [("Retry-After", str(error.seconds))] if isinstance(error, errors.RetryLater) else []
        return _logged(call, message, Reply(status, body, headers))
    _log(call, "Creating new shared secret")
    if signed_in.hook_error is not None:
        _log(call, "Associating indicia user id")
    lines = [signed_in.secret, *profiles.first_and_last_name(signed_in.user.profile), signed_in.hook_error or ""]
    return _logged(
        call, f"User {email.key} {'registered' if signed_in.is_new else 'logged in'}", Reply(200, "\n".join(lines))
    )


def activate(call: Call) -> Reply:
    settings, user_id = call.core.settings, call.path["uid"]
    landed = Reply(302, None, [("Location", settings.url(settings.mobile_api.activated_url))])
    if call.environ["REQUEST_METHOD"] == "HEAD":
        return Reply(200, None)
    try:
        mobile_api.activate(call.core, Caller(call.address), user_id, call.path["code"])
    except errors.AccountError:
        return Reply(302, None, [("Location", settings.url(settings.mobile_api.failed_url))])
    return _logged(call, f"Activating user {user_id}", landed)


def _app(call: Call, name: str) -> Client | None:
    apps = (client for client in call.core.clients.current.clients if client.mobile_api)
    return next((client for client in apps if name == (client.app_name or client.client_id)), None)


def _record(call: Call, error: Exception, name: str) -> None:
    """Records only what an admin can fix. A user's own mistakes are in the audit log."""
    client = _app(call, name)
    client_id = client.client_id if client else None
    if isinstance(error, ProtocolError):
        refusals.record(call, error.about("mobile_app", name, client_id=client_id))
    elif isinstance(error, errors.AccessDenied | errors.SecondFactorRequired):
        refusals.record(call, ProtocolError(error.name, "").about("access", error.name, client_id=client_id))


def _logged(call: Call, message: str, reply: Reply) -> Reply:
    _log(call, message)
    return reply


def _log(call: Call, message: str) -> None:
    if call.core.settings.mobile_api.log:
        log.info("%s", message)


ROUTES = [
    # The apps run in web views, on origins such as `null`. Nothing here reads a cookie.
    Route("POST", "/user/mobile/register", register, "*"),
    Route("GET", "/user/mobile/activate/{uid}/{code}", activate),
]
