"""Forwarded headers, the Host header and an issuer with a path."""

import http.client
import json

import pytest

from tests.support.waiting import wait_for


def address_seen(server, forwarded_for):
    server.sign_in(password="wrong", visitor=server.visitor(X_Forwarded_For=forwarded_for))
    return server.sql("SELECT address FROM audit_events ORDER BY id DESC LIMIT 1")[0][0]


@pytest.mark.parametrize(
    ("proxies", "header", "expected"),
    [
        (0, "203.0.113.7", "127.0.0.1"),
        (1, "198.51.100.1, 203.0.113.7", "203.0.113.7"),
        (2, "198.51.100.1, 203.0.113.7, 192.0.2.1", "203.0.113.7"),
        (2, "203.0.113.7", "127.0.0.1"),
        (1, "203.0.113.7:4711", "203.0.113.7"),
        (1, "[2001:DB8::1]:4711", "2001:db8::1"),
        (1, "203.0.113.7, <script>", "127.0.0.1"),
    ],
)
def test_the_address_is_the_one_that_the_outermost_trusted_proxy_saw(make_server, proxies, header, expected):
    assert address_seen(make_server(trusted_proxies=proxies), header) == expected


def test_a_proxy_that_adds_a_header_line_of_its_own_is_the_one_believed(configure):
    server = configure(trusted_proxies=1)
    server.spawn()
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=30)
    connection.putrequest("GET", "/oauth/jwks")
    for address in ("198.51.100.1", "203.0.113.7"):
        connection.putheader("X-Forwarded-For", address)
    connection.endheaders()
    assert connection.getresponse().status == 200
    connection.close()
    line = wait_for(lambda: next((line for line in server.log.splitlines() if "/oauth/jwks" in line), None), "the log")
    assert json.loads(line)["address"] == "203.0.113.7"


@pytest.mark.parametrize(("proxies", "statuses"), [(0, [400, 400, 429]), (1, [400, 400, 400])])
def test_forwarded_addresses_have_their_own_rate_limits_only_behind_a_trusted_proxy(make_server, proxies, statuses):
    server = make_server(trusted_proxies=proxies, rate_limits={"failures_per_address": 2})
    visitors = [server.visitor(X_Forwarded_For=f"203.0.113.{index}") for index in range(3)]
    assert [server.sign_in(password="wrong", visitor=visitor).status for visitor in visitors] == statuses


@pytest.mark.parametrize("proxies", [0, 1])
def test_no_url_comes_from_the_host_header(make_server, mailbox, proxies):
    server, host = make_server(trusted_proxies=proxies), "elsewhere.example"
    headers = {"Host": host, "X-Forwarded-Host": host, "X-Forwarded-Prefix": f"/{host}", "Forwarded": f"host={host}"}
    for path in ("/", "/login", "/login/", "//login", "/account", "/signup", "/.well-known/openid-configuration"):
        response = server.get(path, headers=headers)
        assert host not in response.text + str(response.headers)
    page = server.visitor().get("/recover")
    cookies = page.visitor.http.cookies.get_dict()
    sent = server.request(
        "POST", page.form()["action"], None, headers, cookies=cookies, data={"identification": server.EMAIL}
    )
    assert sent.headers["Location"].startswith(f"{server.issuer}/recover/code")
    assert mailbox.take().link.startswith(f"{server.issuer}/recover/reset")


def test_under_a_path_the_proxy_may_keep_it_or_take_it_off(make_server):
    server = make_server(issuer="http://localhost:{port}/auth")
    root = f"http://localhost:{server.port}"
    for prefix, suffix in (("/auth", ""), ("", ""), ("", "/auth")):
        document = server.get(f"{root}{prefix}/.well-known/oauth-authorization-server{suffix}").json()
        assert document["token_endpoint"] == f"{root}/auth/oauth/token"
    assert server.get(f"{root}/authhealthz").status_code == 404
    visitor = server.visitor()
    assert server.is_live(server.app().tokens(visitor)["access_token"])
    assert {cookie.path for cookie in visitor.http.cookies} == {"/auth"}
