"""The plugin of docs/plugins.md."""

import pytest

from tests.protocol.mutations import Answer
from tests.support.accounts import add_totp
from tests.support.parallel import race
from tests.support.visitor import query_of

GRANT = "urn:example:pairing"
TOOL = {"client_id": "tool", "grant_types": [GRANT, "refresh_token"]}


@pytest.fixture
def server(make_server, pairing):
    return make_server([TOOL], plugins=[pairing])


def make_code(server, visitor=None):
    page = (visitor or server.visitor()).get("/pairing")
    if page.path.endswith("/login"):
        page = page.submit(identification=server.EMAIL, password=server.PASSWORD)
    form = page.form()
    action = server.issuer.removesuffix(server.core.settings.base_path) + form["action"]
    return page.visitor.post(action, data={"csrf_token": page.value("csrf_token")}).html.code.get_text()


def swap(server, code, client="tool", **more):
    return server.app(client).call("/oauth/token", grant_type=GRANT, code=code, **more)


def test_its_tokens_are_ordinary_tokens(server):
    tool = server.app("tool")
    tokens = swap(server, make_code(server), scope="openid email").json()
    assert server.get("/oauth/userinfo", tokens["access_token"]).json()["email"] == server.EMAIL
    facts = server.app("api").introspect(tokens["access_token"])
    assert (facts["sub"], facts["client_id"], facts["amr"]) == (server.user.id, "tool", ["pwd"])
    renewed = tool.refresh(tokens["refresh_token"]).json()
    assert "id_token" in renewed
    assert server.is_live(renewed["access_token"])
    tool.call("/oauth/revoke", token=renewed["refresh_token"])
    assert not server.is_live(tokens["access_token"])
    assert GRANT in server.get("/.well-known/openid-configuration").json()["grant_types_supported"]


def test_it_runs_under_the_real_server_with_two_workers(configure, pairing):
    server = configure([TOOL], plugins=[pairing], blank=True)
    server.spawn(workers=2)
    assert server.cli("users", "add", server.EMAIL, "--password-stdin", stdin=server.PASSWORD).returncode == 0
    assert server.is_live(swap(server, make_code(server)).json()["access_token"])
    assert "ok       plugins" in server.cli("check").stdout


def test_it_works_under_an_issuer_with_a_path(make_server, pairing):
    server = make_server([TOOL], plugins=[pairing], issuer="http://localhost:{port}/auth")
    assert swap(server, make_code(server)).status_code == 200


def test_of_parallel_swaps_one_wins(server):
    code = make_code(server)
    assert sorted(race(8, lambda _: swap(server, code).status_code)) == [200] + [400] * 7


def test_a_refused_request_does_not_use_up_the_code(server):
    code = make_code(server)
    assert swap(server, code, "web").json()["error"] == "unauthorized_client"
    assert swap(server, code, scope="notes.read").json()["error"] == "invalid_scope"
    assert swap(server, code, resource="https://api.example").json()["error"] == "invalid_target"
    assert swap(server, code, headers={"DPoP": "junk"}).json()["error"] == "invalid_dpop_proof"
    assert swap(server, code).status_code == 200


def test_its_form_needs_the_csrf_token(server):
    page = server.sign_in().visitor.get("/pairing")
    assert page.visitor.post("/pairing").status == 400
    assert not server.sql("SELECT * FROM pairing_code")
    assert page.visitor.post("/pairing", headers={"X-CSRFToken": page.value("csrf_token")}).html.code


def test_a_code_from_before_a_second_factor_gives_no_token(server, mailbox):
    code = make_code(server)
    visitor = add_totp(server, mailbox).page.visitor
    assert "second factor" in swap(server, code).json()["error_description"]
    assert swap(server, make_code(server, visitor)).status_code == 200


def test_a_client_that_requires_a_second_factor_gets_no_token_without_one(make_server, pairing):
    server = make_server([TOOL | {"require_second_factor": True}], plugins=[pairing])
    assert "second factor" in swap(server, make_code(server)).json()["error_description"]


def test_a_disabled_user_gets_no_token(server):
    code = make_code(server)
    server.request(
        "PATCH", f"/api/users/{server.user.id}", server.app("admin").own_token(), json={"status": "disabled"}
    )
    assert swap(server, code).json()["error"] == "invalid_grant"


@pytest.mark.parametrize("way", ["page", "api", "command"])
def test_its_receiver_has_a_session_wherever_the_signal_comes_from(server, way):
    visitor = server.visitor()
    make_code(server, visitor)
    assert server.sql("SELECT * FROM pairing_code")
    if way == "page":
        visitor.get("/account/password").submit(current_password=server.PASSWORD, password="a new passphrase")
    elif way == "api":
        path, token = f"/api/users/{server.user.id}/password", server.app("admin").own_token()
        server.request("PUT", path, token, json={"password": "a new passphrase"})
    else:
        server.cli("users", "set-password", server.EMAIL, "--password-stdin", stdin="a new passphrase")
    assert not server.sql("SELECT * FROM pairing_code")


def test_its_rows_go_with_their_user_and_not_with_the_purge(server):
    make_code(server)
    server.sql("UPDATE pairing_code SET expires_at = 1")
    assert server.cli("purge").returncode == 0
    assert server.sql("SELECT * FROM pairing_code")
    server.request("DELETE", f"/api/users/{server.user.id}", server.app("admin").own_token())
    assert not server.sql("SELECT * FROM pairing_code")


def test_commands_take_its_grant_type_and_check_finds_a_misspelt_one(server):
    assert server.cli("clients", "add", "other", "--public", "--grant-type", "urn:example:paring").returncode == 0
    report = server.cli("check")
    assert report.returncode == 1
    assert f"no plugin serves the grant type 'urn:example:paring' of other; did you mean '{GRANT}'" in report.stdout
    assert server.cli("clients", "remove", "other").returncode == 0
    assert server.cli("check").returncode == 0


@pytest.mark.parametrize(
    ("sent", "kept"),
    [("a=1&a=b%2Bc+d&to=https://x/y", {"a": "b+c d", "to": "https://x/y"}), ('a=\\"<', {"a": '\\"<'})],
)
def test_after_the_sign_in_the_visitor_is_back_with_the_same_query(server, sent, kept):
    """Sent raw, as a browser leaves a backslash in a query."""
    login = server.visitor().get(Answer(server, "GET", f"/pairing?{sent}").location)
    page = login.submit(identification=server.EMAIL, password=server.PASSWORD)
    assert (page.path, query_of(page.url)) == ("/pairing", kept)
