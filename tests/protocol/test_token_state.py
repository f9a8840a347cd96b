"""Introspection, revocation, and everything else that ends a token."""

import pytest
import sqlalchemy as sa

from authserver.accounts import management
from authserver.accounts.core import Caller
from tests.protocol.wire import change_client, refusal, remove_client

INACTIVE = {"active": False}


@pytest.fixture(params=["opaque", "jwt"])
def server(request, make_server):
    return make_server([{"client_id": name, "access_token_format": request.param} for name in ("web", "service")])


def test_introspection_describes_a_token_until_it_expires(server, travel):
    token = server.app().tokens(scope="openid notes.read")["access_token"]
    facts = server.app("api").introspect(token, token_type_hint="refresh_token")
    expected = {"active": True, "iss": server.issuer, "sub": server.user.id, "client_id": "web", "amr": ["pwd"]}
    assert facts.items() >= (expected | {"scope": "openid notes.read", "token_type": "Bearer"}).items()
    assert facts["exp"] == facts["iat"] + 3600
    travel(3601)
    assert server.app("api").introspect(token) == INACTIVE


def test_a_client_sees_its_own_tokens_only(server):
    web, api = server.app(), server.app("api")
    tokens = web.tokens()
    assert web.introspect(tokens["access_token"])["active"]
    assert server.app("service").introspect(tokens["access_token"]) == INACTIVE
    assert web.introspect(tokens["refresh_token"])["token_type"] == "refresh_token"
    for text in (tokens["refresh_token"], tokens["id_token"], web.code(), "nonsense"):
        assert api.introspect(text) == INACTIVE
    web.refresh(tokens["refresh_token"])
    assert web.introspect(tokens["refresh_token"]) == INACTIVE
    assert refusal(server.app("spa").call("/oauth/introspect", token="any")) == (401, "invalid_client")
    assert refusal(api.call("/oauth/introspect")) == (400, "invalid_request")


def test_revoking_an_access_token_ends_that_one(server):
    app = server.app()
    first = app.tokens()
    second = app.refresh(first["refresh_token"]).json()
    for _ in range(2):
        assert app.call("/oauth/revoke", token=first["access_token"], token_type_hint="other").status_code == 200
    assert not server.is_live(first["access_token"])
    assert server.is_live(second["access_token"])


def test_revoking_a_clients_own_token_ends_that_one(server):
    app = server.app("service")
    tokens = [app.own_token(), app.own_token()]
    app.call("/oauth/revoke", token=tokens[0])
    assert [app.introspect(token)["active"] for token in tokens] == [False, True]


@pytest.mark.parametrize("client", ["web", "spa"])
def test_revoking_a_refresh_token_ends_the_family(server, client):
    app = server.app(client)
    tokens = app.tokens()
    assert app.call("/oauth/revoke", token=tokens["refresh_token"]).status_code == 200
    assert not server.is_live(tokens["access_token"])
    assert refusal(app.refresh(tokens["refresh_token"])) == (400, "invalid_grant")


def test_only_its_holder_revokes_a_token_and_an_unknown_one_is_no_error(server):
    tokens, other = server.app().tokens(), server.app("spa")
    for kind in ("access_token", "refresh_token"):
        assert refusal(other.call("/oauth/revoke", token=tokens[kind])) == (400, "invalid_grant")
    assert server.is_live(tokens["access_token"])
    assert other.call("/oauth/revoke", token="unknown").status_code == 200
    assert refusal(other.call("/oauth/revoke")) == (400, "invalid_request")


@pytest.mark.parametrize("event", ["disabled", "disabled and enabled", "deleted", "new password", "client removed"])
def test_access_ends_at_once(server, event):
    app, visitor, who = server.app(), server.visitor(), (server.core, Caller(), server.user.id)
    tokens, code = app.tokens(visitor), app.code(visitor)
    if event.startswith("disabled"):
        management.set_enabled(*who, enabled=False)
        management.set_enabled(*who, enabled=event.endswith("enabled"))
    elif event == "deleted":
        management.delete(*who)
    elif event == "new password":
        management.set_password(*who, "another long passphrase")
    else:
        remove_client(server, "web")
    expected = (401, "invalid_client") if event == "client removed" else (400, "invalid_grant")
    assert refusal(app.refresh(tokens["refresh_token"])) == refusal(app.exchange(code)) == expected
    assert not server.is_live(tokens["access_token"])
    assert server.app("api").introspect(tokens["access_token"]) == INACTIVE
    assert "code=" not in (visitor.get(app.authorization_url(prompt="none")).location or "")


def test_a_removed_clients_own_token_ends_at_once(server):
    token = server.app("service").own_token()
    remove_client(server, "service")
    assert server.app("api").introspect(token) == INACTIVE


def test_a_scope_that_leaves_the_entry_leaves_the_tokens(server):
    app = server.app()
    tokens = app.tokens(scope="openid email")
    change_client(server, "web", scopes=["openid"], default_scopes=None)
    assert server.get("/oauth/userinfo", tokens["access_token"]).json().keys() == {"sub"}
    assert {app.introspect(tokens[kind])["scope"] for kind in ("access_token", "refresh_token")} == {"openid"}
    assert app.refresh(tokens["refresh_token"]).json()["scope"] == "openid"


def test_another_servers_tokens_are_unknown(server, make_server):
    token = make_server().app("service").own_token()
    assert server.app("api").introspect(token) == INACTIVE


def test_no_credential_is_stored_or_logged(server, caplog, capfd):
    caplog.set_level("DEBUG", "authserver")
    app = server.app()
    code = app.code()
    tokens = app.exchange(code).json()
    app.call("/oauth/revoke", token=tokens["access_token"])
    tables = sa.inspect(server.core.db.engine).get_table_names()
    dump = repr([server.sql(f"SELECT * FROM {table}") for table in tables])
    assert server.user.id in dump
    logs = caplog.text + capfd.readouterr().err
    assert "/oauth/token" in logs
    for secret in (code, app.secret, app.verifier, tokens["access_token"], tokens["refresh_token"], tokens["id_token"]):
        assert secret not in dump + logs
