"""Nothing of a removed client comes back with another of the same id."""

import pytest

from authserver.accounts import events
from tests.cli.command import run
from tests.protocol.wire import ACCESS_TOKEN, DEVICE_CODE, NOTES, TOKEN_EXCHANGE, refusal
from tests.support.accounts import ask_for_embedded_reset, call_mobile_api
from tests.support.app import App
from tests.support.visitor import query_of

EVERYTHING = {
    "client_id": "web",
    "grant_types": ["authorization_code", "refresh_token", "client_credentials", DEVICE_CODE, TOKEN_EXCHANGE],
    "response_types": ["code", "code_and_token"],
    "audiences": [NOTES],
    "mobile_api": True,
}


@pytest.mark.parametrize("by_hand", [False, True])
def test_remove_ends_all_that_the_client_was_given_and_nothing_else(make_server, mailbox, by_hand):
    server = make_server([EVERYTHING])
    app, api, visitor = server.app(), server.app("api"), server.visitor()
    tokens, code, others = app.tokens(visitor), app.code(visitor), server.app("spa").tokens(visitor)["access_token"]
    exchanged = app.call(
        "/oauth/token", grant_type=TOKEN_EXCHANGE, subject_token=others, subject_token_type=ACCESS_TOKEN
    )
    secret = call_mobile_api(server, email=server.EMAIL, password=server.PASSWORD, appname="web", appsecret=app.secret)
    held = [tokens["access_token"], app.own_token(), exchanged.json()["access_token"], secret.text.split()[0]]
    kept = [others, server.app("service").own_token()]
    device = app.call("/oauth/device_authorization").json()["device_code"]
    ask_for_embedded_reset(server, client="web")
    reset = query_of(mailbox.take().link)["code"]
    assert all(api.introspect(token)["active"] for token in held)
    if by_hand:
        entry = server.clients.pop("web")
        server.write_clients()
        server.clients["web"] = entry

    assert "Ended the grants" in run(server.folder, "clients", "remove", "web").stdout
    server.write_clients()

    assert [api.introspect(token)["active"] for token in held] == [False] * len(held)
    poll = app.call("/oauth/token", grant_type=DEVICE_CODE, device_code=device)
    for response in (
        app.refresh(tokens["refresh_token"]),
        app.exchange(code),
        app.exchange(reset, code_verifier=None),
        poll,
    ):
        assert refusal(response) == (400, "invalid_grant")
    assert visitor.get(app.authorization_url()).heading.startswith("Allow")
    assert all(api.introspect(token)["active"] for token in [*kept, app.own_token()])
    assert [event["client_id"] for event in events.recent(server.core, event="client_deleted")] == ["web"]


@pytest.mark.parametrize("by_itself", [False, True])
def test_a_self_registered_client_leaves_no_grant_or_consent(make_server, by_itself):
    server = make_server(registration={"mode": "open"})
    entry = server.request("POST", "/oauth/register", json={"redirect_uris": ["https://app.example/cb"]}).json()
    App(server, entry).tokens()
    if by_itself:
        server.request("DELETE", entry["registration_client_uri"], entry["registration_access_token"])
    else:
        run(server.folder, "clients", "remove", entry["client_id"])
    assert server.sql("SELECT client_id FROM grants UNION SELECT client_id FROM consents") == []


def test_it_makes_no_database_and_says_when_it_could_not_reach_one(tmp_path):
    path = tmp_path / "clients.yaml"
    path.write_text("clients: [{client_id: a, redirect_uris: myapp://cb}]\n")
    run(tmp_path, "clients", "remove", "a")
    assert not list(tmp_path.rglob("*.db"))
    (tmp_path / "damaged.db").write_text("This is no database. " * 10)
    result = run(tmp_path, "clients", "remove", "a", status=1, AUTHSERVER_DATABASE_URL="sqlite:///damaged.db")
    assert "run this command again" in result.stderr
