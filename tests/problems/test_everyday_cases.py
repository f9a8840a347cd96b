"""Ordinary names stay readable, and refusals that have no error of their own leave a record too."""

import requests
from authlib.oauth2.rfc6749 import BaseGrant, InvalidGrantError, TokenEndpointMixin

from authserver.oauth.problems.occurrence import claims_of
from tests.problems.conftest import every, problem_of, token_request, words
from tests.support.visitor import TIMEOUT, query_of


def test_ordinary_names_are_shown(site):
    app = site.app("grafana")
    for name in ("nextcloud", "my-grafana-prod"):
        page = app.authorize(client_id=name, redirect_uri="https://files.example/apps/user_oidc/code")
        assert f"client_id {name}, which is not in" in words(problem_of(site, page))
    assert "client_id portainer," in words(problem_of(site, token_request(site, "portainer", "q8Zr3kV0xT7mB2wLp9Yc")))
    # These two may have been swapped.
    assert "client_id [hidden]," in words(problem_of(site, token_request(site, "plain-words", "portainer")))
    for uri in ("https://git.example/user/oauth2/MyAuth/callback", "https://app.example/auth/OIDCCallback"):
        assert f"redirect_uri {uri};" in words(problem_of(site, app.authorize(redirect_uri=uri)))
    app.authorize(scope="User.Read Mail.ReadWrite")
    assert any("the scope User.Read, Mail.ReadWrite and" in words(each) for each in every(site))


def test_a_token_whose_user_left_the_group(site):
    site.cli("users", "join-group", site.EMAIL, "finance")
    app = site.app("payroll")
    token = app.tokens()["access_token"]
    site.cli("users", "leave-group", site.EMAIL, "finance")
    answer = requests.get(f"{site.url}/oauth/userinfo", headers={"Authorization": f"Bearer {token}"}, timeout=TIMEOUT)
    assert answer.status_code == 401
    assert "reference" not in answer.text
    app.introspect(token)
    found = every(site, outcome="refused")
    assert {each.endpoint for each in found} == {"/oauth/userinfo", "/oauth/introspect"}
    assert all("has finance. The user is in no group. Add the user" in words(each) for each in found)


def test_what_a_registration_leaves_out(make_server):
    server = make_server(registration={"mode": "open"})
    document = {"redirect_uris": ["https://app.example/back"], "scope": "openid"}
    assert requests.post(f"{server.url}/oauth/register", json=document, timeout=TIMEOUT).status_code == 201
    assert not every(server)
    document |= {"scope": "openid admin", "grant_types": ["authorization_code", "password"]}
    assert requests.post(f"{server.url}/oauth/register", json=document, timeout=TIMEOUT).status_code == 201
    told = " ".join(map(words, every(server, outcome="narrowed")))
    assert "without the scopes admin" in told
    assert "without the grant_types password" in told
    assert "registration.scopes" in told
    assert "response_types" not in told
    document["response_types"] = ["code", "code id_token", "web"]
    made = requests.post(f"{server.url}/oauth/register", json=document, timeout=TIMEOUT).json()
    assert made["response_types"] == ["code"]
    assert "without the response_types code+id_token, web" in " ".join(map(words, every(server, outcome="narrowed")))


def test_a_plugins_refusal_and_a_signed_response_carry_a_reference(site):
    class Refusing(BaseGrant, TokenEndpointMixin):
        GRANT_TYPE = "urn:example:refusing"

        def validate_token_request(self):
            raise InvalidGrantError("Pair the device first.")

    site.provider.register_grant(Refusing)
    answer = token_request(site, "payroll", "payroll-secret", grant_type=Refusing.GRANT_TYPE)
    assert "Pair the device first." in words(problem_of(site, answer))
    page = site.app("grafana").authorize(response_mode="query.jwt", code_challenge="x", code_challenge_method="plain")
    assert "(reference " in claims_of(query_of(page.location)["response"])["error_description"]
