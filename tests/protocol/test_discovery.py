"""The discovery documents, CORS, and an https issuer behind a proxy."""

import os
import re
from urllib.parse import urlsplit

import pytest
import requests
from authlib.oauth2.rfc8414 import AuthorizationServerMetadata
from authlib.oidc.discovery import OpenIDProviderMetadata

from tests.protocol.wire import answer_of, refusal, signer
from tests.support.visitor import TIMEOUT

DOCUMENT = "/.well-known/openid-configuration"
PROXIED = "https://id.example/auth"


def endpoints(document):
    return {name: url for name, url in document.items() if name.endswith(("_endpoint", "_uri"))}


def test_both_documents_pass_authlibs_validation_and_name_https_urls_only(make_server):
    server = make_server(issuer=PROXIED, registration={"mode": "open"})
    response = server.get(DOCUMENT, headers={"Host": "evil.example", "X-Forwarded-Host": "evil.example"})
    document = response.json()
    assert (response.headers["Content-Type"], document["issuer"]) == ("application/json", PROXIED)
    OpenIDProviderMetadata(document).validate()
    AuthorizationServerMetadata(document).validate()
    assert len(endpoints(document)) == 10
    assert all(url.startswith(f"{PROXIED}/oauth/") for url in endpoints(document).values())
    root = f"http://localhost:{server.port}"
    for path in ("/.well-known/oauth-authorization-server/auth", "/auth/.well-known/oauth-authorization-server"):
        assert requests.get(root + path, timeout=TIMEOUT).json() == document


def test_the_document_has_what_openid_clients_depend_on(server):
    document = server.get(DOCUMENT).json()
    assert {"openid", "profile", "email", "phone", "address", "notes.read"} <= set(document["scopes_supported"])
    assert {"code", "id_token", "id_token token"} <= set(document["response_types_supported"])
    assert {"authorization_code", "implicit", "refresh_token"} <= set(document["grant_types_supported"])
    assert "RS256" in document["id_token_signing_alg_values_supported"]
    assert "RS256" in document["request_object_signing_alg_values_supported"]
    assert (document["subject_types_supported"], document["code_challenge_methods_supported"]) == (["public"], ["S256"])
    assert all(re.fullmatch(r"[a-z]{2,3}(-[A-Z]{2})?", tag) for tag in document["ui_locales_supported"])
    assert "en" in document["ui_locales_supported"]


@pytest.mark.parametrize("mode", ["off", "open"])
def test_every_advertised_endpoint_answers_and_registration_only_when_on(make_server, mode):
    server = make_server(registration={"mode": mode})
    listed = endpoints(server.get(DOCUMENT).json())
    assert all(server.get(url).status_code in (200, 302, 400, 401, 405) for url in listed.values())
    is_there = server.request("POST", "/oauth/register", json={}).status_code != 404
    assert ("registration_endpoint" in listed) == is_there == (mode == "open")


def test_every_advertised_type_mode_and_prompt_is_known(server):
    document, app = server.get(DOCUMENT).json(), server.app()
    for grant_type in set(document["grant_types_supported"]) - {"implicit"}:
        assert refusal(app.call("/oauth/token", grant_type=grant_type))[1] in ("invalid_request", "unauthorized_client")
    for response_type in set(document["response_types_supported"]) - {"code"}:
        assert answer_of(app.authorize(response_type=response_type))["error"] == "unauthorized_client"
    for name in ("response_mode", "prompt"):
        for value in document.get(f"{name}s_supported") or document[f"{name}_values_supported"]:
            page = server.visitor().get(app.authorization_url(**{name: value}))
            assert "invalid_request" not in page.response.text + (page.location or "")


def test_an_https_issuer_works_over_the_proxys_plain_http(make_server):
    assert "AUTHLIB_INSECURE_TRANSPORT" not in os.environ
    server = make_server(issuer=PROXIED)
    proof = signer().proof(f"{PROXIED}/oauth/token")
    token = server.app("service").own_token(headers=proof | {"Host": "inner:8000"})
    assert server.app("api").introspect(token)["iss"] == PROXIED
    query = urlsplit(server.app().authorization_url()).query
    for path in (f"/oauth/authorize?{query}", "/oauth/logout"):
        assert server.get(path, headers={"Host": "evil.example"}).headers["Location"].startswith(f"{PROXIED}/")


def allowed_origin(server, method, path, origin):
    return server.request(method, path, headers={"Origin": origin}).headers.get("Access-Control-Allow-Origin")


def test_any_page_may_read_the_documents_and_keys(server):
    for path in (DOCUMENT, "/.well-known/oauth-authorization-server", "/oauth/jwks"):
        assert allowed_origin(server, "GET", path, "https://any.example") == "*"


def test_only_the_origins_of_clients_may_call_the_endpoints(make_server):
    server = make_server([{"client_id": "local", "redirect_uris": ["http://localhost/cb", "myapp://cb"]}])
    for path in ("token", "userinfo", "revoke", "par", "device_authorization"):
        for method in ("OPTIONS", "POST"):
            for origin in ("https://spa.example", "http://localhost:5173"):
                assert allowed_origin(server, method, f"/oauth/{path}", origin) == origin
            for origin in ("https://evil.example", "https://spa.example.evil.example", "http://spa.example", "null"):
                assert allowed_origin(server, method, f"/oauth/{path}", origin) is None
    for path in ("/oauth/introspect", "/oauth/authorize", "/api/users", "/account"):
        assert allowed_origin(server, "OPTIONS", path, "https://spa.example") is None


def test_cors_lets_tokens_and_challenges_through_and_no_cookies(server):
    headers = server.request("OPTIONS", "/oauth/userinfo", headers={"Origin": "https://spa.example"}).headers
    assert {"Authorization", "DPoP"} <= set(headers["Access-Control-Allow-Headers"].split(", "))
    assert "WWW-Authenticate" in headers["Access-Control-Expose-Headers"]
    assert headers["Vary"] == "Origin"
    assert "Access-Control-Allow-Credentials" not in headers


def test_with_registration_on_any_origin_may_be_a_clients(make_server):
    server = make_server(registration={"mode": "open"})
    for path in ("/oauth/register", "/oauth/token"):
        assert allowed_origin(server, "OPTIONS", path, "https://any.example") == "*"
