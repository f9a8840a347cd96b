"""Spoiled requests to every route that the application has, pages and API."""

import re
from urllib.parse import quote

import pytest

from authserver.api.dispatcher import Dispatcher
from tests.protocol import mutations
from tests.protocol.mutations import Answer, check_harmless, examples
from tests.support.visitor import query_of

EXAMPLES = 12
PASSWORD = "another long passphrase"
# Plausible values, so that a request gets past the first check. None is a credential.
FIELDS = {
    **dict.fromkeys(["identification", "email", "email_address", "address", "login_hint"], "someone@example.com"),
    **dict.fromkeys(["password", "password_confirmation", "current_password"], PASSWORD),
    **dict.fromkeys(["name", "username", "firstname", "secondname", "id", "group", "after", "state"], "someone"),
    **dict.fromkeys(["code", "user_code", "token", "spToken", "appsecret", "refresh_token"], "12345678"),
    **dict.fromkeys(["next", "return_url", "redirect_uri", "xd_receiver"], "https://notes.example/callback"),
    **dict.fromkeys(["credential", "link", "step", "xs", "theme", "notice", "request", "id_token_hint"], ""),
    "access_token": "",
    "client_id": "web",
    "response_type": "code",
    "grant_type": "authorization_code",
    "appname": "mobile",
    "mobile_number": "+4915112345678",
    "locale": "en",
    "ui_locales": "en",
    "callback": "done",
    "limit": "10",
    "user": "someone",
    "event": "signed_in",
    "since": "2h",
    "terms": "true",
    "persistent": "true",
}
DOCUMENTS = {
    "POST /api/users": {"email": "new@example.com", "mobile": None, "username": "new", "profile": {}, "groups": ["a"]},
    "PATCH /api/users/{id}": {"profile": {"name": "New"}, "status": "active"},
    "PUT /api/users/{id}/password": {"password": PASSWORD},
    "PUT /api/users/{id}/email": {"email": "moved@example.com"},
    "POST /api/users/{id}/verify": {"address": None},
    "POST /api/invitations": {"email": "guest@example.com", "groups": ["a"], "days": 1, "locale": "en"},
    "POST /api/signup_urls": {"props": {"email": "new@example.com"}, "signup_props": {}},
}


@pytest.fixture
def server(make_server, monkeypatch):
    """Its `routes` are each a method and a path with placeholders."""
    found, build = {}, Dispatcher.__init__

    def record(self, provider, routes, pages):
        found.update({(route.method, route.path): route.handler for route in routes})
        build(self, provider, routes, pages)

    monkeypatch.setattr(Dispatcher, "__init__", record)
    server = make_server(rate_limits={"enabled": False}, registration={"mode": "open"}, metrics={"token": "m" * 16})
    pages = [
        (method, rule.rule) for rule in server.flask.url_map.iter_rules() for method in {"GET", "POST"} & rule.methods
    ]
    server.routes = {"api": sorted(found), "pages": sorted(pages)}
    server.queries = {route: handler.query for route, handler in found.items() if hasattr(handler, "query")}
    return server


def filled(chance, pattern, known):
    def fill(match):
        choices = re.findall(r"any\((.*)\)", match[0])
        sound = choices[0].split(", ") if choices else [known.get(match[0], "someone")]
        return chance.choice(sound) if chance.randrange(4) else mutations.odd_value(chance, is_readable=False)

    return re.sub(r"<[^>]*>|\{\w+\}", fill, pattern)


def throw(server, chance, method, pattern, headers, known=(), keep=""):
    """`keep` is a part of the query that stays sound."""
    fields = FIELDS | dict(known)
    path = filled(chance, pattern, {"{id}": fields.get("uid", "someone")})
    if "flow" in fields and chance.randrange(2):
        del fields["flow"]  # With it, `next` and `return_url` are not looked at.
    # The admin API refuses a query parameter that the operation does not take.
    in_url = {name: fields[name] for name in server.queries.get((method, pattern), fields)}
    spoils_query = in_url and (method == "GET" or chance.randrange(2))
    query = mutations.spoiled_form(chance, in_url, len(in_url) // 6 + 1) if spoils_query else mutations.as_form(in_url)
    headers, body = headers | (mutations.odd_header(chance) if chance.randrange(4) == 0 else {}), None
    if method != "GET":
        document = DOCUMENTS.get(f"{method} {pattern}")
        sound, most, kind = (document, 2, "json") if document else (fields, 8, "form")
        headers["Content-Type"], body = mutations.spoiled_body(chance, sound, most, kind)
    answer = Answer(server, method, f"{path}?{query}&{keep}", body, headers)
    check_harmless(server, answer, sent_return_url=True)
    assert not answer.has_token, answer
    return answer


class Browser:
    """In the middle of an authorization request and a sign-up."""

    def __init__(self, server, *, signed_in):
        visitor = server.visitor()
        login = visitor.get(server.app().authorization_url())
        action = query_of(login.form()["action"])
        signup = query_of(visitor.get("/signup").submit(email="someone@example.com").url)["signup"]
        to = query_of(visitor.get("/recover").submit(identification="someone@example.com").url).get("to", "")
        self.known = {"flow": action["flow"], "signup": signup, "to": to}
        if signed_in:
            user = server.add_user(f"{action['flow'].partition('.')[0].encode().hex()}@example.com")
            server.sign_in(user.sign_in_name, visitor=visitor)
            self.known["uid"] = user.id
        self.csrf = f"csrf={quote(action['csrf'])}"
        self.headers = {"Cookie": mutations.cookies_of(visitor)}


@pytest.mark.parametrize("signed_in", [False, True])
@pytest.mark.parametrize("with_csrf", [False, True])
def test_pages(server, signed_in, with_csrf):
    browser, accepted = Browser(server, signed_in=signed_in), set()
    for method, pattern in server.routes["pages"]:
        for chance in examples(EXAMPLES if with_csrf else EXAMPLES // 4, f"{method} {pattern} {signed_in}"):
            answer = throw(server, chance, method, pattern, browser.headers, browser.known, browser.csrf * with_csrf)
            if answer.status < 400 and "/login" not in answer.location:
                accepted.add(f"{method} {pattern}")
            assert signed_in or not re.search(r"[?#&]code=", answer.location), answer
            if signed_in and "_session=" in str(answer.headers.get_all("Set-Cookie")):
                browser = Browser(server, signed_in=True)

    # The requests got as far as they were meant to.
    assert ("POST /recover" in accepted) == with_csrf
    assert ("GET /account/export" in accepted) == signed_in


@pytest.mark.parametrize("caller", ["no one", "a client", "a user", "an admin"])
def test_api(server, caller):
    headers = {
        "no one": dict,
        "a client": lambda: {"Authorization": "Basic d2ViOndlYi1zZWNyZXQ="},  # web:web-secret
        "a user": lambda: {"Authorization": f"Bearer {server.app().tokens()['access_token']}"},
        "an admin": lambda: {"Authorization": f"Bearer {server.app('admin').own_token()}"},
    }[caller]()
    accepted = set()
    for number, (method, pattern) in enumerate(server.routes["api"]):
        known = {"uid": server.add_user(f"user{number}@example.com").id}
        is_open_to_caller = (caller == "an admin") == pattern.startswith("/api/")

        for chance in examples(EXAMPLES * 2 if is_open_to_caller else 3, f"{method} {pattern} {caller}"):
            if throw(server, chance, method, pattern, headers, known).status < 400:
                accepted.add(f"{method} {pattern}")

    assert ("GET /api/users/{id}" in accepted) == (caller == "an admin")
    assert ("GET /oauth/userinfo" in accepted) == (caller == "a user")


def test_other_methods(server):
    for pattern in {pattern for routes in server.routes.values() for _, pattern in routes}:
        for method in ("HEAD", "OPTIONS", "PUT", "BREW"):
            check_harmless(server, Answer(server, method, re.sub(r"<[^>]*>|\{\w+\}", "x", pattern)))
