"""Bengler Vanilla's spelling of the token endpoint and of UserInfo."""

from authserver.api import protocol
from authserver.api.call import Call, Route
from authserver.oauth import userinfo
from authserver.oauth.provider import Reply
from authserver.oauth.request import Parameters


def token(call: Call) -> Reply:
    fields = [(name, value.replace(",", " ") if name == "scope" else value) for name, value in call.fields()]
    request = call.request(with_fields=False)
    request.payload = request.parameters = Parameters(fields)
    return protocol.token(call, request)


def omniauth_hash(call: Call) -> Reply:
    claims = userinfo.read(call.provider, call.request())
    info = {name: claims[name] for name in ("name", "email") if name in claims}
    return Reply(200, {"provider": "vanilla", "uid": claims["sub"], "info": info})


ROUTES = [
    Route("POST", "/api/vanilla/v1/oauth/token", token, "clients"),
    Route("GET", "/api/vanilla/v1/users/omniauth_hash", omniauth_hash, "clients"),
]
