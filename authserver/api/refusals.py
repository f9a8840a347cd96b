"""Where the refusals of these endpoints are recorded, and get their reference."""

from authlib.oauth2 import OAuth2Error

from authserver.api.call import REQUEST_KEY, ROUTE_KEY, Call
from authserver.oauth.errors import ProtocolError
from authserver.oauth.problems import references
from authserver.oauth.provider import Reply
from authserver.oauth.request import Parameters, Request
from authserver.parsing import BadInput


def recorded(call: Call, error: Exception, reply: Reply) -> Reply:
    """The reply, with its record's reference. Outside /oauth/, only an OAuth error points to a faulty set-up."""
    if not (isinstance(error, OAuth2Error) or "/oauth/" in call.environ[ROUTE_KEY]):
        return reply
    if not (reference := record(call, error)):
        return reply
    return _with_description(reply, references.append(reply.body.get("error_description", ""), reference))


def record(call: Call, error: Exception) -> str | None:
    request = call.environ.get(REQUEST_KEY) or _request(call)
    return call.provider.problems.refused(call.environ[ROUTE_KEY], request, error)


def record_origin(call: Call, origin: str) -> None:
    """The request is answered, but the browser keeps the answer from the page."""
    if origin != call.core.settings.origin:
        record(call, ProtocolError("origin_not_allowed", "").about("origin", origin, is_hidden=True))


def without_reference(reply: Reply) -> Reply:
    """For a legacy API, whose apps may compare descriptions."""
    if isinstance(reply.body, dict) and "error_description" in reply.body:
        return _with_description(reply, references.remove(reply.body["error_description"]))
    return reply


def _with_description(reply: Reply, description: str) -> Reply:
    body = reply.body | {"error_description": description}
    return reply._replace(body=body if description else {"error": body["error"]})


def _request(call: Call) -> Request:
    """Builds the request for an endpoint that failed before it had built one."""
    try:
        parameters = Parameters(call.fields())
    except BadInput:
        parameters = Parameters(())
    headers = {"Authorization": call.environ.get("HTTP_AUTHORIZATION", "")}
    return Request(call.environ["REQUEST_METHOD"], call.core.settings.issuer, parameters, headers, call.address)
