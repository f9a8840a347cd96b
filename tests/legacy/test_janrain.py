"""The requests of Janrain's Capture.Demo and of its web view samples."""

from urllib.parse import urlencode

import pytest

from tests.protocol.wire import answer_of, change_client, signer
from tests.support.accounts import NEW_PASSWORD, ask_for_embedded_reset
from tests.support.app import App
from tests.support.visitor import fragment_of, query_of

SITE = "https://capture.example"
REDIRECT_URI = f"{SITE}/oauth_redirect.php"
CAPTURE = {
    "client_id": "capture",
    "client_secret": "capture-secret",
    "redirect_uris": [REDIRECT_URI],
    "scopes": ["profile", "email"],
    "password_reset": "redirect",
    "legacy_api": "janrain",
}


@pytest.fixture
def server(make_server):
    return make_server([CAPTURE])


def open_sign_in(server, path="/oauth/signin", **changes):
    query = {
        "response_type": "code",
        "redirect_uri": REDIRECT_URI,
        "client_id": "capture",
        "xd_receiver": f"{SITE}/xdcomm.html",
        "recover_password_callback": "CAPTURE.recoverPasswordCallback",
        "bp_channel": "undefined",
    }
    return server.visitor().get(path, params=query | changes)


def allow(server, login):
    return login.submit(identification=server.EMAIL, password=server.PASSWORD).submit("Allow").location


def ask_for_tokens(server, **form):
    usual = {"client_id": "capture", "client_secret": "capture-secret", "application_id": "unused"}
    return server.request("POST", "/oauth/token", data=usual | form)


def exchange(server, url, **changes):
    form = {"code": query_of(url)["code"], "redirect_uri": REDIRECT_URI, "grant_type": "authorization_code"}
    return ask_for_tokens(server, **form | changes).json()


def sign_in(server):
    return exchange(server, allow(server, open_sign_in(server)))


def entity(server, token, method="GET", **options):
    response = server.request(method, "/entity", headers={"Authorization": f"OAuth {token}"}, **options)
    assert response.status_code == 200
    return response.json()


@pytest.mark.parametrize("issuer", ["http://localhost:{port}", "http://localhost:{port}/auth"])
def test_sign_in_and_load_the_user(make_server, issuer):
    server = make_server([CAPTURE], issuer=issuer)
    tokens = sign_in(server)
    assert tokens["stat"] == "ok"
    assert {"access_token", "refresh_token", "expires_in"} <= tokens.keys()
    result = {"id": server.user.id, "uuid": server.user.id, "email": server.EMAIL}
    result |= {"displayName": "Test User", "givenName": "Test", "familyName": "User"}
    assert entity(server, tokens["access_token"]) == {"stat": "ok", "result": result}
    assert entity(server, tokens["access_token"], "POST", data={"application_id": "unused"})["result"] == result


def test_code_414_leads_to_a_refresh(server, travel):
    tokens = sign_in(server)
    travel(tokens["expires_in"] + 1)
    refused = entity(server, tokens["access_token"])
    assert (refused["stat"], refused["code"], refused["error"]) == ("error", 414, "invalid_token")
    renewed = ask_for_tokens(server, grant_type="refresh_token", refresh_token=tokens["refresh_token"]).json()
    assert renewed["stat"] == entity(server, renewed["access_token"])["stat"] == "ok"


def test_the_password_reset(server, mailbox):
    open_sign_in(server).follow("Forgot password?").submit(identification=server.EMAIL)
    tokens = exchange(server, mailbox.take().link)
    assert (tokens["stat"], tokens["transaction_state"]) == ("ok", {"capture": {"password_recover": True}})
    # The app tries to load the user, then to refresh with nothing. Only `stat` makes it keep the reset token.
    assert entity(server, tokens["access_token"])["code"] == 414
    assert ask_for_tokens(server, grant_type="refresh_token").json()["stat"] == "error"
    query = {"token": tokens["access_token"], "callback": "CAPTURE.done", "xd_receiver": f"{SITE}/xdcomm.html"}
    page = server.visitor().get(f"/oauth/profile_change_password?{urlencode(query)}").submit(password=NEW_PASSWORD)
    assert page.html.iframe["src"] == f"{SITE}/xdcomm.html#parent;CAPTURE.done:"
    assert server.accepts(NEW_PASSWORD)


def test_a_web_view_signs_in_at_signin_mobile(server):
    refused = open_sign_in(server, "/oauth/signin_mobile", response_type="token")
    assert answer_of(refused)["error"] == "unauthorized_client"
    change_client(server, "capture", response_types=["token"])
    url = allow(server, open_sign_in(server, "/oauth/signin_mobile", response_type="token"))
    assert url.startswith(f"{REDIRECT_URI}#access_token=")
    assert entity(server, fragment_of(url)["access_token"])["stat"] == "ok"


def test_signin_mobile_keeps_the_rules_of_the_authorization_endpoint(server):
    page = open_sign_in(server, "/oauth/signin_mobile", redirect_uri=f"{SITE}/other")
    assert (page.status, page.location) == (400, None)
    change_client(server, "capture", require_pushed_authorization_requests=True)
    assert answer_of(open_sign_in(server, "/oauth/signin_mobile"))["error"] == "invalid_request"


@pytest.mark.parametrize(
    ("scope", "more"),
    [("openid", set()), ("email", {"email"}), ("profile", {"displayName", "givenName", "familyName"})],
)
def test_the_entity_reaches_as_far_as_the_scopes(server, scope, more):
    token = server.app().tokens(scope=scope)["access_token"]
    assert entity(server, token)["result"].keys() == {"id", "uuid"} | more


def test_the_entity_is_always_the_tokens_own_user(server):
    other = server.add_user("other@example.com")
    found = entity(server, sign_in(server)["access_token"], "POST", data={"uuid": other.id, "id": other.id})
    assert found["result"]["uuid"] == server.user.id


def test_other_refusals_have_other_codes(server):
    assert entity(server, server.app("service").own_token())["code"] == 403
    assert entity(server, "one", "POST", data={"access_token": "another"})["code"] == 400
    assert entity(server, "one", "POST", data=b"%ff")["code"] == 400


def test_the_oauth_scheme_is_for_the_entity_only(server):
    headers = {"Authorization": f"OAuth {sign_in(server)['access_token']}"}
    assert server.get("/oauth/userinfo", headers=headers).status_code == 401


def test_every_failure_at_the_token_endpoint_has_stat(make_server):
    server = make_server([CAPTURE], rate_limits={"failures_per_client": 2})
    basic = {"data": {"grant_type": "refresh_token"}, "auth": ("capture", "wrong")}
    answers = [
        ask_for_tokens(server),
        ask_for_tokens(server, grant_type="unknown"),
        ask_for_tokens(server, grant_type="authorization_code", code="unknown"),
        server.request("POST", "/oauth/token", **basic),
        *(ask_for_tokens(server, grant_type="refresh_token", client_secret="wrong") for _ in range(2)),
    ]
    assert [answer.status_code for answer in answers] == [400, 400, 400, 401, 401, 429]
    assert {answer.json()["stat"] for answer in answers} == {"error"}


def test_so_has_the_refusal_of_one_proof_too_many(make_server):
    server = make_server([{"client_id": "spa", "legacy_api": "janrain"}], rate_limits={"requests_per_address": 1})
    url = f"{server.issuer}/oauth/token"
    answers = [server.app("spa").refresh("unknown", headers=signer().proof(url)) for _ in range(2)]
    assert [(answer.status_code, answer.json().get("stat")) for answer in answers] == [(400, "error"), (429, "error")]


def test_a_reset_page_that_names_no_client_gets_stat(make_server, mailbox):
    server = make_server([{"client_id": "ios", "legacy_api": "janrain"}])
    ask_for_embedded_reset(server)
    form = {"grant_type": "code", "redirect_uri": server.app("ios").redirect_uri}
    for code, stat in [(query_of(mailbox.take().link)["code"], "ok"), ("expired", "error")]:
        assert server.request("POST", "/oauth/token", data=form | {"code": code}).json()["stat"] == stat


def test_other_clients_get_no_stat(server):
    assert "stat" not in server.app().tokens()
    assert "stat" not in server.app().exchange("unknown", redirect_uri=REDIRECT_URI).json()
    for header in ("Basic é", "Basic !", "Digest ="):
        answer = server.request("POST", "/oauth/token", headers={"Authorization": header})
        assert (answer.status_code, "stat" in answer.json()) == (400, False)


def test_a_client_that_registers_itself_cannot_ask_for_the_dialect(make_server):
    server = make_server(registration={"mode": "open"})
    entry = server.request("POST", "/oauth/register", json={"redirect_uris": [REDIRECT_URI], "legacy_api": "janrain"})
    assert "stat" not in App(server, entry.json()).tokens()


def test_a_bound_token_does_not_pass_under_the_oauth_scheme(server):
    app = server.app()
    token = app.exchange(app.code(), headers=signer().proof(f"{server.issuer}/oauth/token")).json()["access_token"]
    assert entity(server, token)["stat"] == "error"
