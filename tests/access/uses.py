"""All that a user can be given, and whether it still works."""

from authserver.config.protocol_settings import DEVICE_CODE, TOKEN_EXCHANGE
from tests.forward_auth.proxied import Proxied
from tests.support.accounts import call_mobile_api

ACCESS_TOKEN = "urn:ietf:params:oauth:token-type:access_token"
WIKI = "https://wiki.example"
CLIENTS = [
    {"client_id": "web", "grant_types": ["authorization_code", "refresh_token", DEVICE_CODE]},
    {"client_id": "api", "grant_types": [TOKEN_EXCHANGE], "audiences": ["downstream"]},
    {"client_id": "wiki", "protects": [WIKI], "open_to_all": True},
]


def exchange(server, token):
    form = {"grant_type": TOKEN_EXCHANGE, "subject_token": token, "subject_token_type": ACCESS_TOKEN}
    return server.app("api").call("/oauth/token", **form)


def hand_out(server):
    """Each way of using something that the user has been given, as a function that says whether it works."""
    web, api, visitor = server.app(), server.app("api"), server.visitor()
    tokens, code = web.tokens(visitor), web.code(visitor)
    device = web.call("/oauth/device_authorization").json()
    visitor.get("/device").submit(user_code=device["user_code"]).submit("Allow")
    token, exchanged = tokens["access_token"], exchange(server, tokens["access_token"]).json()["access_token"]
    secret = call_mobile_api(server, email=server.EMAIL, password=server.PASSWORD).text.split("\n")[0]
    proxied = Proxied(server, visitor)
    proxied.enter(WIKI)
    return {
        "forward auth": lambda: proxied.status(WIKI) == 200,
        "userinfo": lambda: server.is_live(token),
        "Janrain's userinfo": lambda: server.get("/entity", token).json()["stat"] == "ok",
        "Vanilla's userinfo": lambda: server.get("/api/vanilla/v1/users/omniauth_hash", token).ok,
        "introspection": lambda: api.introspect(token)["active"],
        "password page": lambda: server.get(f"/oauth/profile_change_password?token={token}").ok,
        "refresh token": lambda: web.introspect(tokens["refresh_token"])["active"],
        "refresh": lambda: web.refresh(tokens["refresh_token"]).ok,
        "code": lambda: web.exchange(code).ok,
        "device": lambda: web.call("/oauth/token", grant_type=DEVICE_CODE, device_code=device["device_code"]).ok,
        "exchange": lambda: exchange(server, token).ok,
        "exchanged token": lambda: api.introspect(exchanged)["active"],
        "user secret": lambda: api.introspect(secret)["active"],
    }


def working(uses):
    return {name for name, works in uses.items() if works()}
