"""The claims that an admin sets for a client."""

import re

import pytest

from authserver.config.clients_file import parse_clients
from authserver.config.errors import ConfigError
from tests.access.uses import CLIENTS, exchange
from tests.cli.command import run
from tests.protocol.wire import verified
from tests.support.accounts import call_mobile_api, give_details, prove_address
from tests.support.server import ROOT

PROFILE = {"department": "Field", "level": 0, "on_call": False, "sites": ["north", 7]}
CLAIMS = {
    "tenant": {"value": "acme"},
    "https://notes.example/limits": {"value": {"notes": 10, "shared": True, "plan": "10"}},
    **{name: {"profile": name} for name in (*PROFILE, "absent")},
    "floor": {"profile": "floor", "default": 1},
    "departments": {"profile": "department", "list": True},
    "role": {"groups": {"admins": "Admin", "staff": "Editor", "all": "Reader"}, "default": "Viewer"},
    "roles": {"groups": {"staff": ["edit", "read"], "admins": "admin", "all": "read"}, "list": True},
}
FIXED = {"tenant": "acme", "https://notes.example/limits": {"notes": 10, "shared": True, "plan": "10"}}
EXPECTED = FIXED | PROFILE | {"floor": 1, "departments": ["Field"], "role": "Editor", "roles": ["edit", "read"]}


def own(claims):
    return {name: value for name, value in claims.items() if name in CLAIMS}


def change(server, method, path, **options):
    return server.request(method, path.format(id=server.user.id), server.app("admin").own_token(), **options)


def parsed(claims):
    return parse_clients(f"clients:\n- client_id: a\n  redirect_uris: app:/cb\n  {claims}\n", ROOT).clients[0]


def test_they_reach_every_place_with_their_types_and_follow_the_user(make_server):
    having = {"claims": CLAIMS, "access_token_format": "jwt"}
    server = make_server([*CLIENTS, *({"client_id": name} | having for name in ("web", "service", "mobile"))])
    assert change(server, "PATCH", "/api/users/{id}", json={"profile": PROFILE}).ok
    for group in ("all", "staff"):
        change(server, "PUT", f"/api/users/{{id}}/groups/{group}")
    web, api = server.app(), server.app("api")
    tokens = web.tokens(scope="openid")
    token, secret = tokens["access_token"], call_mobile_api(server, email=server.EMAIL, password=server.PASSWORD)
    places = {
        "ID token": verified(server, tokens["id_token"]).claims,
        "access token": verified(server, token).claims,
        "userinfo": server.get("/oauth/userinfo", token).json(),
        "introspection": api.introspect(token),
        "refresh token": web.introspect(tokens["refresh_token"]),
        "user secret": api.introspect(secret.text.split("\n")[0]),
    }
    for place, claims in places.items():
        assert repr(own(claims)) == repr({name: EXPECTED[name] for name in CLAIMS if name in EXPECTED}), place

    service = server.app("service").own_token()
    assert own(verified(server, service).claims) == own(api.introspect(service)) == FIXED
    for other in (server.app("spa").tokens()["access_token"], exchange(server, token).json()["access_token"]):
        assert own(api.introspect(other)) == {}

    for group in ("all", "staff"):
        change(server, "DELETE", f"/api/users/{{id}}/groups/{group}")
    change(server, "PATCH", "/api/users/{id}", json={"profile": {"department": None}})
    now = api.introspect(token)  # The JWT still holds the old values.
    assert (now["role"], now["roles"], "department" in now) == ("Viewer", [], False)


def test_one_replaces_a_standard_claim_but_borrows_no_proof(make_server):
    claims = {"email": {"value": "desk@example.com"}, "groups": {"groups": {"admins": "root"}}, "name": {"value": 7}}
    server = make_server([{"client_id": "web", "claims": claims}])
    assert change(server, "PUT", "/api/users/{id}/groups/root").ok
    token = server.app().tokens(scope="openid email groups")["access_token"]
    info = server.get("/oauth/userinfo", token).json()
    assert info == {"sub": server.user.id, "email": "desk@example.com", "email_verified": False, "name": 7}
    assert server.get("/entity", token).json()["result"]["displayName"] == 7


def test_a_profile_holds_only_what_json_carries_whole(server):
    for profile in ({"id": 2**53}, {"a": [["nested"]]}, {"a": {"b": 1}}, {"name": 7}, {"a": ["x" * 900] * 5}):
        assert change(server, "PATCH", "/api/users/{id}", json={"profile": profile}).status_code == 400, profile


def test_a_prefilled_sign_up_keeps_zero_and_false(server, mailbox):
    url = change(server, "POST", "/api/signup_urls", json={"props": PROFILE | {"blank": " ", "none": None}}).json()[
        "url"
    ]
    page = give_details(prove_address(server.visitor().get(url), mailbox))
    assert page.visitor.get("/account/export").response.json()["profile"] == PROFILE | {"name": "New User"}


def test_check_warns_of_a_claim_that_would_never_arrive(make_server):
    claims = {"groups": {"value": "all"}, "tenant": {"value": "acme"}}
    wiki = {"client_id": "wiki", "protects": ["https://wiki.example"], "open_to_all": True, "claims": claims}
    server = make_server([wiki, {"client_id": "web", "claims": claims | {"upn": {"profile": "email"}}}])
    warned = re.findall(r"warning  client (\w+): the claim (\w+)", run(server.folder, "check").stdout)
    assert warned == [("web", "upn"), ("wiki", "tenant")]


def test_values_are_sent_as_they_were_typed():
    typed = "[3, '3', 2.5, -1, true, False, 'true', no, 007, 1.10, 1e3, 12345678901234567890, 2026-01-01, !!str 4]"
    sent = [3, "3", 2.5, -1, True, False, "true", "no", "007", "1.10", "1e3", "12345678901234567890", "2026-01-01", "4"]
    assert repr(parsed(f"claims: {{a: {{value: {typed}}}}}").claims["a"].value) == repr(sent)


@pytest.mark.parametrize(
    ("entry", "fault"),
    [
        *(
            (f"claims: {{{name}: {{value: x}}}}", "reserved for the server")
            for name in ("sub", "Aud", "email_verified", "gid")
        ),
        ("claims: {a: {value: x, profile: y}}", "exactly one of"),
        ("claims: {a: {value: }}", "exactly one of"),
        ("claims: {a: acme}", "must be a group"),
        ("claims: {a: {groups: {staff: }}}", "is empty"),
        ("claims: {a: {groups: [staff]}}", "must be a group"),
        ("claims: {a: {profil: x}}", "did you mean 'profile'"),
        ("claims:\n    a:\n      value: Room #5", "starts a comment"),
        ("allowed_groups: Team #5", "starts a comment"),
        ("allowed_groups:\n  - staff\n  - Team #5", "starts a comment"),
        *((f"allowed_groups: {empty}", "is empty") for empty in ("", "[]", "''")),
    ],
)
def test_a_doubtful_entry_is_refused(entry, fault):
    with pytest.raises(ConfigError, match=fault):
        parsed(entry)


def test_the_guides_examples_load(monkeypatch):
    monkeypatch.setenv("GRAFANA_SECRET", "a secret")
    blocks = re.findall(r"(?s)```yaml\n(.*?)```", (ROOT / "docs" / "access.md").read_text())
    limited, with_claims = (parse_clients(block, ROOT).clients[0] for block in blocks)
    assert (limited.allowed_groups, with_claims.claims["roles"].list) == (("staff", "admins"), True)
