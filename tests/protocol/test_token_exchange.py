"""Token exchange."""

import pytest

from tests.protocol.wire import (
    ACCESS_TOKEN,
    FILES,
    NOTES,
    TOKEN_EXCHANGE,
    change_client,
    refusal,
    remove_client,
    signer,
    verified,
)

INVALID = (400, "invalid_request")


@pytest.fixture
def server(make_server):
    usual = {"client_secret": "s", "grant_types": ["token_exchange", "client_credentials"]}
    usual |= {"scopes": ["email", "notes.read", "notes.write"]}
    return make_server(
        [
            {"client_id": "web", "resources": [NOTES]},
            {"client_id": "gateway", "audiences": ["backend", FILES], **usual},
            {"client_id": "backend", "audiences": ["store"], "access_token_format": "jwt", **usual},
        ]
    )


@pytest.fixture
def tokens(server):
    return server.app().tokens(scope="openid email notes.read")


def exchange(server, subject, client="gateway", **changes):
    form = {"grant_type": TOKEN_EXCHANGE, "subject_token": subject, "subject_token_type": ACCESS_TOKEN}
    return server.app(client).call("/oauth/token", **form | changes)


def facts_of(server, response):
    return server.app("api").introspect(response.json()["access_token"])


def test_the_new_token_names_the_user_the_actor_and_the_audience(server, tokens):
    response = exchange(server, tokens["access_token"], audience="backend")
    assert response.json().keys() == {"access_token", "issued_token_type", "token_type", "expires_in", "scope"}
    assert response.json()["issued_token_type"] == ACCESS_TOKEN
    expected = {"sub": server.user.id, "client_id": "gateway", "act": {"sub": "gateway"}, "aud": ["backend"]}
    assert facts_of(server, response).items() >= expected.items()
    assert not server.is_live(response.json()["access_token"])
    assert server.is_live(tokens["access_token"])


def test_a_chain_keeps_every_actor_up_to_a_limit(server, tokens):
    token = exchange(server, tokens["access_token"], audience="backend").json()["access_token"]
    token = exchange(server, token, "backend").json()["access_token"]
    assert verified(server, token).claims["act"] == {"sub": "backend", "act": {"sub": "gateway"}}
    for _ in range(3):
        token = exchange(server, token, "backend").json()["access_token"]
    assert refusal(exchange(server, token, "backend")) == INVALID


def test_the_scope_is_what_both_the_subject_and_the_client_have(server, tokens):
    subject = tokens["access_token"]
    assert exchange(server, subject).json()["scope"] == "email notes.read"
    assert exchange(server, subject, scope="notes.read").json()["scope"] == "notes.read"
    for scope in ("notes.write", "openid"):
        assert refusal(exchange(server, subject, scope=scope)) == (400, "invalid_scope")


def test_the_new_token_lives_no_longer_than_its_subject(server, tokens, travel):
    travel(3000)
    expiry = server.app("api").introspect(tokens["access_token"])["exp"]
    response = exchange(server, tokens["access_token"])
    assert (facts_of(server, response)["exp"], response.json()["expires_in"] <= 600) == (expiry, True)
    travel(601)
    assert refusal(exchange(server, tokens["access_token"])) == INVALID


@pytest.mark.parametrize("event", ["grant revoked", "web", "gateway"])
def test_the_new_token_dies_with_the_grant_and_with_either_client(server, tokens, event):
    response = exchange(server, tokens["access_token"])
    if event == "grant revoked":
        server.app().call("/oauth/revoke", token=tokens["refresh_token"])
    else:
        remove_client(server, event)
    assert facts_of(server, response) == {"active": False}


def test_targets_come_from_the_clients_list(server, tokens):
    subject = tokens["access_token"]
    assert facts_of(server, exchange(server, subject, audience="backend", resource=FILES))["aud"] == ["backend", FILES]
    for target in ({"audience": "store"}, {"audience": ["backend", "store"]}, {"resource": NOTES}):
        assert refusal(exchange(server, subject, **target)) == (400, "invalid_target")
    change_client(server, "gateway", audiences=None)
    assert refusal(exchange(server, subject)) == (400, "invalid_target")


def test_a_token_for_another_audience_can_be_exchanged_by_a_resource_server_only(server):
    subject = server.app().tokens(resource=NOTES)["access_token"]
    assert refusal(exchange(server, subject)) == INVALID
    change_client(server, "gateway", introspect_any=True)
    assert exchange(server, subject).ok


def test_an_exchange_does_not_strip_a_dpop_binding(server):
    app, url = server.app(), f"{server.issuer}/oauth/token"
    subject = app.exchange(app.code(), headers=signer().proof(url)).json()["access_token"]
    for headers in (None, signer("stranger").proof(url)):
        assert refusal(exchange(server, subject, headers=headers)) == INVALID
    assert exchange(server, subject, headers=signer().proof(url)).json()["token_type"] == "DPoP"


def test_faulty_requests_are_refused(server, tokens):
    subject, own = tokens["access_token"], server.app("gateway").own_token()
    for wrong in (None, own, tokens["refresh_token"], tokens["id_token"]):
        assert refusal(exchange(server, wrong)) == INVALID
    for changes in [
        {"subject_token_type": None},
        {"subject_token_type": "urn:ietf:params:oauth:token-type:id_token"},
        {"requested_token_type": "urn:ietf:params:oauth:token-type:refresh_token"},
        {"actor_token": own},
        {"actor_token_type": ACCESS_TOKEN},
        {"actor_token_type": ACCESS_TOKEN, "actor_token": subject},
        {"actor_token_type": ACCESS_TOKEN, "actor_token": server.app("backend").own_token()},
    ]:
        assert refusal(exchange(server, subject, **changes)) == INVALID, changes
    assert refusal(exchange(server, subject, "web")) == (400, "unauthorized_client")
    assert exchange(server, subject, actor_token_type=ACCESS_TOKEN, actor_token=own).ok
    change_client(server, "gateway", require_second_factor=True)
    assert refusal(exchange(server, subject)) == INVALID
