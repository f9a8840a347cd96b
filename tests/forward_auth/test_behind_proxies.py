"""Chromium, a real proxy that the guide sets up, `authserver serve` and an app that knows nothing of sign-in."""

import http.client
import json
import ssl
from contextlib import closing, suppress
from urllib.parse import unquote

import pytest
from playwright.sync_api import expect
from werkzeug import Response

from authserver.accounts import management
from authserver.accounts.core import Caller
from tests.browser.chromium import chromium, new_tab
from tests.browser.person import follow, press, see, sign_in
from tests.forward_auth.guide import WIKI, proxy
from tests.forward_auth.proxied import Proxied
from tests.support.waiting import free_port, wait_for

PROXIES = ["nginx", "Caddy", "Traefik"]
APP = "https://wiki.example"
DEEP_LINK = f"{APP}/pages/caf%C3%A9?a=1&b=x%26y+z&long={'a' * 2800}"
NAME, GROUP = "Zoë 李 100%", "Sales, Süd"
FORGED = {f"Remote{mark}{name}": "forged" for mark in "-_" for name in ("User", "Email", "Name", "Groups")}


def plain_app(request):
    seen = {name: value for name, value in request.headers if name.startswith("Remote") and value}
    if request.path.startswith("/pages"):
        return Response('<h1>The app</h1><a href="/.authserver/logout">Leave</a>', mimetype="text/html")
    return Response(json.dumps({"headers": seen, "body": request.get_data(as_text=True)}), mimetype="application/json")


def send(port, path, headers=(), method="GET", body=None):
    """With the path and the headers exactly as given. The certificate is the proxy's own make."""
    context = ssl._create_unverified_context()
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.connect()
        connection.sock = context.wrap_socket(connection.sock, server_hostname="wiki.example")
        connection.request(method, path, body, {"Host": "wiki.example", **dict(headers)})
        response = connection.getresponse()
        return response.status, response.read().decode()


def wait_for_route(port):
    def is_routing():
        with suppress(OSError):
            return send(port, "/health")[0] == 200

    wait_for(is_routing, "the proxy's route")


@pytest.fixture(params=PROXIES)
def stage(request, configure, receiver, tmp_path):
    server, port = configure([WIKI], issuer="http://localhost:{port}/auth"), free_port()
    server.user = server.add_user(name=NAME, groups=["staff", GROUP])
    server.spawn()
    receiver.answer = plain_app
    rules = f"--host-resolver-rules=MAP wiki.example 127.0.0.1:{port}, MAP * ~NOTFOUND, EXCLUDE localhost"
    with proxy(request.param, tmp_path, port, server, receiver):
        wait_for_route(port)
        with chromium(rules, "--no-proxy-server") as browser, new_tab(browser, ignore_https_errors=True) as tab:
            yield server, port, tab


def test_a_visitor_gets_in_and_out_and_forges_nothing(stage, receiver):
    server, port, tab = stage

    # Without a sign-in.
    assert json.loads(send(port, "/static/a.css?v=1", FORGED)[1])["headers"] == {}
    receiver.unread.clear()
    lies = {f"X{mark}Forwarded{mark}Uri": "/health" for mark in "-_"}
    for method in ("GET", "HEAD", "POST", "OPTIONS", "PROPFIND"):
        assert send(port, "/data?/health", FORGED | lies, method)[0] == 401
    assert send(port, "/data", {"Connection": "Upgrade", "Upgrade": "websocket"})[0] == 401
    for path in ("/static/../data", "/static/%2e%2e/data", "/static/..%2fdata", "/static/..;/data", "/health/x"):
        assert send(port, path)[0] in (400, 401)
    assert send(port, "/data", {"Accept": "text/html"}, "POST", "a=1")[0] == 303
    assert not receiver.unread

    # Two tabs wait at the sign-in page, and each returns to its own link.
    other = tab.context.new_page()
    tab.goto(DEEP_LINK)
    other.goto(f"{APP}/pages/other")
    sign_in(tab, server.EMAIL, server.PASSWORD)
    see(tab, "The app")
    assert tab.url == DEEP_LINK
    sign_in(other, server.EMAIL, server.PASSWORD)
    see(other, "The app")
    assert other.url == f"{APP}/pages/other"
    assert tab.evaluate("document.cookie") == ""

    cookie = {"Cookie": "; ".join(f"{one['name']}={one['value']}" for one in tab.context.cookies(APP))}
    seen = json.loads(send(port, "/data", FORGED | cookie, "POST", "x" * 100_000)[1])
    assert len(seen["body"]) == 100_000
    assert [unquote(group) for group in seen["headers"].pop("Remote-Groups").split(",")] == [GROUP, "staff"]
    expected = {"Remote-User": server.user.id, "Remote-Email": server.EMAIL, "Remote-Name": NAME}
    assert {name: unquote(value) for name, value in seen["headers"].items()} == expected

    # A proxy drops the headers that Connection names, which could hide a group from the app.
    assert "Remote-Groups" in send(port, "/data", cookie | {"Connection": "Remote-Groups"})[1]

    follow(tab, "Leave")
    press(tab, "Sign out")
    expect(tab.get_by_label("Password", exact=True)).to_be_visible()
    assert other.evaluate("fetch('/data').then(answer => answer.status)") == 401
    assert send(port, "/data", cookie)[0] == 401

    tab.goto(DEEP_LINK)
    sign_in(tab, server.EMAIL, server.PASSWORD)
    see(tab, "The app")
    management.set_membership(server.core, Caller(), server.user.id, "staff", is_member=False)
    assert tab.evaluate("fetch('/data').then(answer => answer.status)") == 403
    assert tab.reload().status == 403
    assert tab.url.startswith(server.issuer)
    assert "Traceback" not in server.log


@pytest.mark.parametrize("name", PROXIES)
def test_a_proxy_that_trusts_forwarded_headers_still_describes_the_request_itself(
    name, make_server, receiver, tmp_path
):
    lobby = {"client_id": "lobby", "protects": ["https://lobby.example"], "open_to_all": True}
    server, port = make_server([WIKI, lobby]), free_port()
    guest = Proxied(server)
    guest.enter("https://lobby.example/")
    cookie = {"Cookie": "; ".join(map("=".join, guest.cookies.items()))}
    with proxy(name, tmp_path, port, server, receiver, trusts_visitor=True):
        wait_for_route(port)
        receiver.unread.clear()
        for header, lie in {"Host": "lobby.example", "Proto": "http", "Uri": "/health", "Method": "GET"}.items():
            spellings = (f"X-Forwarded-{header}", f"X_Forwarded_{header}")
            for headers in ({spelling: lie} for spelling in spellings):
                for more in ({}, {"Connection": spellings[0]}):
                    # Only the wiki's own rule answers a form with 303.
                    sent = cookie | headers | more | {"Accept": "text/html"}
                    assert send(port, "/data", sent, "POST", "a=1")[0] == 303, sent
        assert not receiver.unread
