"""/forward-auth, as a proxy asks it."""

import pytest

from authserver.accounts import management, sessions, users
from authserver.accounts.core import Caller
from authserver.oauth import consents
from authserver.storage.purge import purge
from tests.forward_auth.proxied import Proxied
from tests.support.parallel import race
from tests.support.statements import StatementLog
from tests.support.visitor import query_of

WIKI, DOCS, TOOL = "https://wiki.example", "https://docs.example", "https://tools.example:8443/tool"
CLIENTS = [
    {"client_id": "wiki", "title": "Wiki", "protects": [WIKI, DOCS], "open_to_all": True, "public_paths": ["/health"]},
    {"client_id": "tool", "protects": [TOOL], "open_to_all": True, "scopes": ["openid"]},
]


@pytest.fixture
def server(make_server):
    return make_server(CLIENTS)


@pytest.fixture
def person(server):
    return Proxied(server)


def remote(response):
    assert response.status_code == 200
    return [response.headers[f"Remote-{name}"] for name in ("User", "Email", "Name", "Groups")]


def test_a_sign_in_ends_with_a_cookie_for_that_address_alone(server, person):
    answer = person.enter(f"{WIKI}//other.example/a?b=%2F")
    assert answer.headers["Location"] == f"{WIKI}//other.example/a?b=%2F"
    pair, *attributes = answer.headers["Set-Cookie"].split("; ")
    assert pair.startswith("__Host-") and attributes == ["Path=/", "HttpOnly", "SameSite=Lax", "Secure"]
    assert remote(person.ask(WIKI)) == [server.user.id, server.EMAIL, "Test User", ""]
    assert "Wiki" in person.visitor.get("/account").text

    cookie = pair.partition("=")[2]
    for url in (DOCS, TOOL):
        person.cookies[person.ask(url).headers["Set-Cookie"].partition("_verifier")[0]] = cookie
        assert person.status(url) == 401
    assert not server.is_live(cookie)
    assert server.app("wiki").refresh(cookie).json()["error"] == "invalid_grant"

    answer = person.enter(TOOL)
    assert answer.headers["Set-Cookie"].startswith("__Secure-") and "Path=/tool;" in answer.headers["Set-Cookie"]
    assert remote(person.ask(f"{TOOL}/a")) == [server.user.id, "", "", ""]


def test_only_a_page_is_redirected_and_nothing_is_stored(server, person):
    log = StatementLog(server)
    for method in ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"):
        assert person.ask(WIKI, "*/*", method=method).status_code == 401
        assert person.ask(WIKI, method=method).status_code == (302 if method in ("GET", "HEAD") else 303)
        assert person.ask(WIKI, method=method, endpoint="/forward-auth/nginx").status_code == 401
    for headers in (
        {"Sec-Fetch-Mode": "cors"},
        {"Sec-Fetch-Mode": "websocket"},
        {"X-Requested-With": "XMLHttpRequest"},
    ):
        assert person.ask(WIKI, headers=headers).status_code == 401
    assert person.ask(WIKI, "*/*", {"Sec-Fetch-Mode": "navigate"}).status_code == 302
    assert remote(person.ask(f"{WIKI}/health")) == ["", "", "", ""]
    assert len(person.cookies) == 1 and not log.seen

    for url in ("https://other.example/health", "http://wiki.example", "https://tools.example/tool"):
        assert person.ask(url).status_code == 403
    for headers in ({"X-Forwarded-Uri": "@other.example/"}, {"X-Forwarded-Uri": None}, {"X-Forwarded-Host": None}):
        assert person.ask(WIKI, headers=headers).status_code == 403
    [name] = person.cookies
    for value in ("", '"', "é", "a" * 9000):
        assert person.ask(WIKI, "*/*", {"Cookie": f"{name.removesuffix('_verifier')}={value}"}).status_code == 401


def test_a_check_reads_once(server, person):
    person.enter(WIKI)
    log = StatementLog(server)
    assert remote(person.ask(f"{WIKI}/health"))[0] == server.user.id
    assert [statement.split()[0] for statement in log.seen] == ["SELECT"]


def test_the_way_back_from_a_form_or_a_long_url_is_shorter(person):
    callback = person.authorize(person.ask(f"{WIKI}/save", method="POST")).location
    assert person.ask(callback).headers["Location"] == f"{WIKI}/"
    for path, kept in (("/" + "a" * 2900, "/" + "a" * 2900), ("/a?" + "b" * 5000, "/a"), ("/" + "a" * 5000, "/")):
        person.cookies.clear()
        assert person.enter(WIKI + path).headers["Location"] == WIKI + kept


def test_a_code_works_once_in_its_own_browser_and_on_its_own_host(server, person, travel):
    def is_let_in(someone, callback):
        someone.ask(callback)
        return 200 in (someone.status(WIKI), someone.status(DOCS))

    def new_callback(url=WIKI):
        return person.authorize(person.ask(url)).location

    victim = Proxied(server)
    for _ in ("without a verifier", "with their own"):
        callback = new_callback()
        assert not is_let_in(victim, callback)
        assert not is_let_in(person, callback)

    callback, for_docs = new_callback(), new_callback(DOCS)
    verifier = next(iter(person.cookies.values()))
    person.cookies = dict.fromkeys(person.cookies, verifier)
    code = query_of(callback)["code"]
    assert not is_let_in(person, for_docs.replace(query_of(for_docs)["code"], code))
    exchange = server.app("wiki").exchange(code, redirect_uri=callback.partition("?")[0], code_verifier=verifier)
    assert exchange.json()["error"] == "invalid_grant"
    travel(60)
    assert not is_let_in(person, callback)

    callback, copies = new_callback(), [Proxied(server) for _ in range(6)]
    for copy in copies:
        copy.cookies |= person.cookies
    assert sum(race(6, lambda number: is_let_in(copies[number], callback))) == 1


def test_tabs_that_open_together_each_return_to_their_link(person):
    first = person.ask(f"{WIKI}/1")
    person.cookies.clear()
    second = person.ask(f"{WIKI}/2")
    retry = person.ask(person.authorize(first).location)
    assert person.ask(person.authorize(retry).location).headers["Location"] == f"{WIKI}/1"
    callback = person.authorize(second).location
    for _ in ("the first time", "after Back"):
        assert person.ask(callback).headers["Location"] == f"{WIKI}/2"
    assert person.status(WIKI) == 200


def test_a_sign_in_that_cannot_work_ends_on_a_page(server, person):
    cancelled = person.visitor.get(person.ask(f"{WIKI}/a").headers["Location"]).follow("Cancel")
    page = person.authorize(person.ask(cancelled.location))
    assert (page.status, page.error, page.href("Start again")) == (
        403,
        "You aren’t signed in to that app.",
        f"{WIKI}/a",
    )

    answer = person.ask(f"{WIKI}/a")
    for _ in range(2):
        person.cookies.clear()
        answer = person.ask(person.authorize(answer).location)
    assert "needs a cookie" in person.authorize(answer).error

    assert person.authorize(person.ask(f"{WIKI}/.authserver/callback?code=a&state=b")).status == 400
    assert server.get("/oauth/continue?flow=gone.wiki").text.count(f'href="{WIKI}/"') == 1


def test_the_cookie_ends_with_what_it_stands_on(server, person, travel):
    core, user_id = server.core, server.user.id

    def sign_out():
        page = person.authorize(person.ask(f"{WIKI}/.authserver/logout"))
        assert person.status(WIKI) == 200
        assert page.submit("Sign out").location == f"{WIKI}/"

    def move_address():
        server.clients["wiki"] = CLIENTS[0] | {"protects": [DOCS]}
        server.clients["tool"] = CLIENTS[1] | {"protects": [WIKI]}
        server.write_clients()

    for end in (
        sign_out,
        lambda: sessions.end(core, Caller(), user_id),
        lambda: server.sql("UPDATE sessions SET expires_at = 1"),
        lambda: consents.disconnect(core, Caller(), user_id, "wiki"),
        lambda: management.set_password(core, Caller(), user_id, server.PASSWORD),
        move_address,
        lambda: management.set_enabled(core, Caller(), user_id, enabled=False),
    ):
        person.enter(WIKI)
        travel(core.settings.sessions.lifetime_seconds // 4)
        assert person.status(WIKI) == 200
        end()
        assert person.status(WIKI) == 401


def test_a_rule_of_access_holds_for_a_cookie_from_before_it(server, person):
    person.enter(WIKI)
    server.clients["wiki"] = CLIENTS[0] | {"require_second_factor": True}
    server.write_clients()
    assert person.status(WIKI) == 403
    assert person.ask(WIKI, endpoint="/forward-auth/nginx").status_code == 403
    assert remote(person.ask(f"{WIKI}/health")) == ["", "", "", ""]
    assert person.authorize(person.ask(WIKI)).path == "/account/factors"


def test_headers_hold_no_unverified_address_and_no_raw_text(server, person):
    person.enter(WIKI)
    for group in ("a,admins", "a%2Cadmins"):
        management.set_membership(server.core, Caller(), server.user.id, group, is_member=True)
    with server.core.db.write() as tx:
        users.update(tx, server.user.id, profile={"name": " é\r\nRemote-User: b"})
    server.sql("UPDATE identities SET verified = false")
    assert remote(person.ask(WIKI))[1:] == ["", "%20%C3%A9%0D%0ARemote-User: b", "a%252Cadmins,a%2Cadmins"]


def test_signing_in_again_lengthens_the_cookies_life_with_the_sessions(server, person, travel):
    lifetime = server.core.settings.sessions.lifetime_seconds
    person.enter(WIKI)
    travel(lifetime - 10)
    server.sign_in(visitor=person.visitor)
    travel(lifetime - 10)
    purge(server.core.db, server.core.settings)
    assert person.status(WIKI) == 200
    travel(10)
    assert person.status(WIKI) == 401


def test_the_consent_dialog_asks_for_what_the_headers_hold(server, person):
    scopes = {"scopes": ["openid", "email", "groups", "notes.write"], "default_scopes": ["openid", "notes.write"]}
    server.clients["wiki"] = CLIENTS[0] | {"redirect_uris": [f"{WIKI}/oidc"]} | scopes
    server.write_clients()
    person.ask(person.authorize(person.ask(WIKI)).submit("Allow").location)
    assert remote(person.ask(WIKI))[1:3] == [server.EMAIL, ""]
    assert consents.connected_apps(server.core, server.user.id)[0]["scopes"] == ["email", "groups", "openid"]


def test_a_clients_own_claims_replace_the_headers_of_their_name(server, person):
    person.enter(WIKI)
    for group in ("staff", "wiki-admin"):
        management.set_membership(server.core, Caller(), server.user.id, group, is_member=True)
    roles = {"groups": {"admins": "wiki-admin", "staff": ["a,b", 7]}}
    for claims, expected in (
        ({"groups": roles | {"list": True}}, [server.EMAIL, "Test User", "a%2Cb,7"]),
        ({"groups": {"value": "all"}, "name": {"value": 7}}, [server.EMAIL, "7", "all"]),
        ({"groups": {"groups": {"admins": "x"}}, "email": {"profile": "desk"}}, ["", "Test User", ""]),
        ({"email": {"value": "desk@example.com"}}, ["desk@example.com", "Test User", "staff,wiki-admin"]),
    ):
        server.clients["wiki"] = CLIENTS[0] | {"claims": claims}
        server.write_clients()
        assert remote(person.ask(WIKI))[1:] == expected


def test_a_forgotten_password_is_reset_on_our_pages_whatever_the_client_says(server, person, mailbox):
    server.clients["wiki"] = CLIENTS[0] | {"redirect_uris": [f"{WIKI}/oidc"], "password_reset": "redirect"}
    server.write_clients()
    login = person.visitor.get(person.ask(WIKI).headers["Location"])
    person.visitor.get(login.html.select_one("a[href*='/recover']")["href"]).submit(identification=server.EMAIL)
    assert mailbox.take(server.EMAIL).link.startswith(f"{server.issuer}/recover/reset")
