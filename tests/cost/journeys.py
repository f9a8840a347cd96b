"""Sound traffic to start from. It need only go where following links, forms and mails cannot lead."""

import json
import tempfile
import time
from pathlib import Path

import pytest
from werkzeug import Response

from authserver.oauth.registered_clients import SETTABLE
from tests.forward_auth.proxied import Proxied
from tests.protocol.wire import ACCESS_TOKEN, DEVICE_CODE, NOTES, TOKEN_EXCHANGE, signer, verified
from tests.support.accounts import MOBILE, NEW_EMAIL, AuthenticatorApp, choose_passkey, register_by_mobile_api
from tests.support.app import App
from tests.support.console import CONSOLE, sign_in_admin
from tests.support.passkey import Passkey
from tests.support.server import Server
from tests.support.tls_site import take_loopback_for_public, tls_site
from tests.support.visitor import query_of

METRICS_TOKEN = "m" * 16
BANK = {"client_id": "bank", "security_profile": "fapi2", "redirect_uris": ["https://bank.example/callback"]}
WIKI = "https://tools.example/wiki"
# As long as an address can be, and three times that once it is percent-encoded.
LONG_EMAIL = "ü" * 32 + "@" + ".".join(["ü" * 28] * 3) + ".example.com"
# What the crawler types into a field of this name. Any other gets "true".
TYPED = {
    "identification": Server.EMAIL,
    **dict.fromkeys(["password", "password_confirmation", "current_password"], Server.PASSWORD),
    **dict.fromkeys(["email", "email_address", "address"], NEW_EMAIL),
    "mobile_number": MOBILE,
}


def configuration(provider):
    """Clients and settings that turn everything on. `provider` is a receiver, which plays an upstream one."""
    names = ("authorization_endpoint", "token_endpoint", "jwks_uri")
    document = json.dumps({"issuer": provider.url} | {name: f"{provider.url}/{name}" for name in names})
    provider.answer = lambda _: Response(document, mimetype="application/json")
    grants = ["authorization_code", "refresh_token", DEVICE_CODE]
    clients = [
        {"client_id": "web", "resources": [NOTES]},
        {"client_id": "spa", "signup_flow": "form", "grant_types": grants},
        {"client_id": "api", "grant_types": [TOKEN_EXCHANGE], "audiences": [NOTES]},
        {"client_id": "keyed", "jwks": signer().jwks, "redirect_uris": ["https://keyed.example/callback"]},
        BANK | {"jwks": signer().jwks, "require_dpop_nonce": True},
        {"client_id": "wiki", "protects": [WIKI], "open_to_all": True, "public_paths": ["/wiki/static/*"]},
    ]
    settings = {
        "passwords": {"bcrypt_cost": 4},
        "signin": {"email_code": True},
        "signup": {"username_equals_email": False},
        "registration": {"mode": "open", "metadata_documents": True},
        "metrics": {"token": METRICS_TOKEN},
        "upstreams": {
            "work": {"title": "Work", "issuer": provider.url, "client_id": "us", "domains": ["work.example"]},
            "apple": {"type": "apple", "issuer": provider.url, "client_id": "us", "client_secret": "s"},
        },
        "admin": CONSOLE | {"edit_clients": False},  # Only the database is put back after each request.
        "log": {"level": "ERROR"},
    }
    return clients, settings


def variant(parameters):
    """Requests that differ in this take other paths through one route, so each has its fields tried."""
    client_id = parameters.get("client_id", "")
    return parameters.get("response_mode"), client_id == BANK["client_id"], client_id.startswith("https:")


def pages(server):
    visitor = server.visitor()
    for client_id in ("web", "spa"):
        visitor.get(server.app(client_id).authorization_url())
    visitor.get(server.app("ios").authorization_url(response_type="code_and_token"))
    visitor.get(server.app("spa").authorization_url(prompt="create")).submit(
        name="Someone", email_address=server.EMAIL, password=server.PASSWORD
    )
    visitor.get("/verify")
    state = visitor.get("/login/upstream/work").location.partition("state=")[2].partition("&")[0]
    visitor.get("/login/upstream/work/callback", params={"state": state, "code": "c", "iss": "", "error": ""})
    conditions = {"Range": "bytes=0-9", "If-Range": '"a"', "If-Modified-Since": "Mon, 1 Jan 2024 00:00:00 GMT"}
    visitor.get("/static/authserver.css", headers=conditions)
    register_by_mobile_api(server, email="app@example.com")
    visitor = server.sign_in().visitor
    wishes = {"id_token": {"sub": {"value": server.user.id}, "acr": {"values": ["a"]}}, "userinfo": {"name": None}}
    visitor.get(server.app().authorization_url(prompt="select_account", claims=json.dumps(wishes)))
    visitor.post("/oauth/authorize", data=server.app().authorization_parameters(claims=json.dumps(wishes)))


def upstream(server):
    visitor = server.visitor()
    state = query_of(visitor.get("/login/upstream/apple").location)["state"]
    visitor.post("/login/upstream/apple/callback", data={"state": state, "code": "c", "user": "{}"})
    user = server.add_user("federated@example.com")
    visitor = server.sign_in(user.sign_in_name).visitor
    server.sql("UPDATE sessions SET methods = 'fed' WHERE user_id = :id", id=user.id)
    visitor.get("/login/reauthenticate")


def second_factors(server):
    server.add_user(LONG_EMAIL)
    visitor, passkey = server.sign_in(LONG_EMAIL).visitor, Passkey(server.issuer)
    app = AuthenticatorApp(visitor.get("/account/factors"))
    passkey.enrol(visitor.get("/account/factors"), passkey_name="A")
    visitor.get("/account").follow("Rename: A").submit()
    server.sign_in(LONG_EMAIL).submit(code=app.code())
    for page in (server.sign_in(LONG_EMAIL), server.visitor().get("/login")):
        passkey.use(page)


def tokens(server):
    web, spa, keyed, visitor = server.app(), server.app("spa"), server.app("keyed"), server.sign_in().visitor
    issued, token_url = web.tokens(visitor), f"{server.issuer}/oauth/token"
    token = issued["access_token"]
    bound = spa.exchange(spa.code(visitor), headers=signer().proof(token_url)).json()
    spa.refresh(bound["refresh_token"], headers=signer().proof(token_url))
    proof = signer().proof(f"{server.issuer}/oauth/userinfo", "GET", bound["access_token"])
    server.get("/oauth/userinfo", headers={"Authorization": f"DPoP {bound['access_token']}"} | proof)
    server.request("POST", "/oauth/userinfo", data={"access_token": token})
    server.app("api").call(
        "/oauth/token", grant_type=TOKEN_EXCHANGE, subject_token=token, subject_token_type=ACCESS_TOKEN
    )
    web.introspect(token)
    framed = {"token": token, "callback": "done", "xd_receiver": "https://notes.example/xdcomm.html"}
    server.get("/oauth/profile_change_password", params=framed)
    web.call("/oauth/par", **web.authorization_parameters())
    keyed.call("/oauth/par", request=signer().request_object(keyed), **signer().assertion(server, keyed.id))
    device = spa.call("/oauth/device_authorization").json()
    spa.call("/oauth/token", grant_type=DEVICE_CODE, device_code=device["device_code"])
    visitor.get(device["verification_uri_complete"])
    web.call("/oauth/revoke", token=issued["refresh_token"])
    leaving = {"id_token_hint": issued["id_token"], "post_logout_redirect_uri": "https://notes.example/bye"}
    server.visitor().post("/oauth/logout", data=leaving)
    server.get("/metrics", METRICS_TOKEN)


def forward_auth(server):
    person, navigation = Proxied(server), {"Sec-Fetch-Mode": "navigate"}
    started = person.ask(f"{WIKI}/a", headers=navigation)
    person.authorize(person.ask(person.authorize(started).location.replace("?code=", "?error=")))
    person.ask(f"{WIKI}/static/a")
    person.enter(WIKI)
    for endpoint in ("/forward-auth", "/forward-auth/nginx"):
        person.ask(WIKI, endpoint=endpoint)


def registration(server):
    url = "https://app.example/a"
    document = dict.fromkeys(SETTABLE) | {"client_name": "App", "client_uri": url, "jwks": signer().jwks}
    document |= {"redirect_uris": [url], "post_logout_redirect_uris": [url]}
    document |= {"grant_types": ["authorization_code"], "response_types": ["code"]}
    entry = server.request("POST", "/oauth/register", json=document).json()
    server.get(App(server, entry).authorization_url(prompt="none"))
    for method in ("GET", "PUT", "DELETE"):
        body = document | {"client_id": entry["client_id"]} if method == "PUT" else None
        server.request(method, entry["registration_client_uri"], entry["registration_access_token"], json=body)


def metadata_document(server):
    """Its host is gone afterwards, so the first request fails when it is sent again. The others find the kept copy."""
    with (
        tempfile.TemporaryDirectory() as folder,
        pytest.MonkeyPatch.context() as patch,
        tls_site(Path(folder), patch) as site,
    ):
        take_loopback_for_public(patch)
        document = {"client_id": f"{site.url}/client.json", "redirect_uris": ["http://127.0.0.1/callback"]}
        site.answer, app = Response(json.dumps(document)), App(server, document)
        server.get(app.authorization_url())
    app.refresh(app.tokens(server.sign_in().visitor)["refresh_token"])


def fapi(server):
    """With a signed request, a signed response and a DPoP nonce."""
    bank, visitor, nonce = server.app("bank"), server.sign_in().visitor, None

    def credentials(path):
        return {"headers": signer().proof(server.issuer + path, nonce=nonce)} | signer().assertion(server, bank.id)

    signed = signer().request_object(bank, nbf=int(time.time()), response_mode="jwt")
    nonce = bank.call("/oauth/par", request=signed, **credentials("/oauth/par")).headers["DPoP-Nonce"]
    pushed = bank.call("/oauth/par", request=signed, **credentials("/oauth/par")).json()
    answer = query_of(bank.authorize(visitor, request_uri=pushed["request_uri"]).location)["response"]
    issued = bank.exchange(verified(server, answer).claims["code"], **credentials("/oauth/token")).json()
    bank.refresh(issued["refresh_token"], **credentials("/oauth/token"))
    visitor.get(server.app().authorization_url(response_mode="form_post.jwt"))


def admin(server):
    """The crawler calls the operations that take no body."""
    token, user = server.app("admin").own_token(), f"/api/users/{server.user.id}"
    profile = {"given_name": "A", "picture": "https://a.example/a", "locale": "en", "address": {"country": "A"}}
    new = {"email": "made@example.com", "mobile": MOBILE, "username": "made", "password": server.PASSWORD}
    identities = [{"type": "username", "key": "invited"}]
    prefill = {
        "props": {"email": "invited@example.com", "name_first": "A"},
        "signup_props": {"user_id": None, "ready_page": "/account", "identities": identities},
    }
    server.visitor().get(server.request("POST", "/api/signup_urls", token, json=prefill).json()["url"])
    invitation = {"email": "guest@example.com", "groups": ["a"], "days": 1, "locale": "en"}
    details = server.visitor().get(server.request("POST", "/api/invitations", token, json=invitation).json()["url"])
    Passkey(server.issuer).enrol(choose_passkey(details, username="guest"), passkey_name="A")
    server.get("/api/audit", token, params={"user": server.EMAIL, "event": "signed_in", "since": "2h", "after": "9"})
    server.request("PUT", f"{user}/email", token, json={"email": server.EMAIL})
    server.request("POST", f"{user}/verify", token, json={"address": server.EMAIL})
    server.get("/api/users", token, params={"identification": server.EMAIL})
    server.request("POST", "/api/users", token, json=new | {"profile": profile, "groups": ["a"]})
    server.request("PATCH", user, token, json={"profile": profile, "status": "active"})
    server.request("PUT", f"{user}/password", token, json={"password": server.PASSWORD})


def console(server):
    visitor = sign_in_admin(server)
    visitor.get("/admin/users", params={"q": "user"})
    visitor.get("/admin/users/show", params={"id": server.user.id})
    visitor.get("/admin/users/verify", params={"id": server.user.id, "address": server.EMAIL})
    visitor.get("/admin/audit", params={"user": server.EMAIL, "event": "signed_in", "since": "2h", "after": "9"})
    visitor.get("/admin/problems", params={"client_id": "web", "outcome": "refused", "since": "2h", "after": "9"})
    visitor.get("/admin/problems/show", params={"reference": "0000-0000000"})
    visitor.get("/admin/continue", params={"form": "a"})
    visitor.get("/admin/static/console.css")


JOURNEYS = (
    pages,
    upstream,
    second_factors,
    tokens,
    forward_auth,
    registration,
    metadata_document,
    fapi,
    admin,
    console,
)
