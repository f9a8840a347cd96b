"""Where each provider differs: what it vouches for, how it names people, and how it answers."""

import json
import re
import time
from urllib.parse import unquote

import pytest
from joserfc import jwt

from authserver.accounts.upstream import github
from tests.upstream.looks import keys, login, newcomers, reconfigure
from tests.upstream.providers import (
    CONSUMERS,
    OTHER_TENANT,
    TENANT,
    Apple,
    GitHub,
    GitLab,
    Google,
    Microsoft,
    Okta,
    Plain,
)
from tests.upstream.stand_in import CLIENT_ID, EMAIL, OpenIdStandIn, as_json, signing_key

CORP = ["corp.example"]


@pytest.mark.parametrize(
    ("kind", "domains", "claims", "is_vouched"),
    [
        (Okta, CORP, {"email_verified": False}, False),
        (Okta, CORP, {"email_verified": None}, True),
        (Okta, [], {"email_verified": None}, False),
        (OpenIdStandIn, CORP, {"hd": "other.example"}, False),
        (OpenIdStandIn, CORP, {"hd": "Corp.example"}, True),
        (OpenIdStandIn, CORP, {"email_verified": None, "xms_edov": False}, False),
        (OpenIdStandIn, [], {"xms_edov": "0"}, False),
        (OpenIdStandIn, [], {"email_verified": None, "xms_edov": True}, True),
        (Google, [], {"hd": None}, False),
        (Google, CORP, {"hd": None}, False),
        (Google, CORP, {"hd": "other.example"}, False),
        (Google, CORP, {}, True),
        (Google, CORP, {"email_verified": False}, False),
        (Google, [], {"hd": None, "email": "pat@gmail.com"}, True),
        (Microsoft, [], {"xms_edov": None, "email_verified": True}, False),
        (Microsoft, CORP, {"xms_edov": None}, False),
        (Microsoft, CORP, {"xms_edov": False}, False),
        (Microsoft, CORP, {"xms_edov": "1"}, True),
        (Apple, [], {"email_verified": "false"}, False),
        (Apple, CORP, {"email_verified": None}, False),
        (Apple, [], {"email": "x7@privaterelay.appleid.com", "email_verified": True}, True),
        (GitLab, CORP, {"email_verified": None}, False),
        (GitLab, [], {"email_verified": False}, False),
        (GitHub, CORP, {"emails": [{"email": EMAIL, "primary": True, "verified": False}]}, False),
        (GitHub, [], {"emails": [], "user": {"id": 1, "login": "pat", "email": EMAIL}}, False),
        (Plain, CORP, {"data": {"id": 42, "mails": [{"address": EMAIL}]}}, False),
    ],
    ids=lambda value: getattr(value, "__name__", str(value)),
)
def test_an_address_is_kept_only_if_the_provider_vouches_for_it(federate, kind, domains, claims, is_vouched):
    provider, server = federate(kind, domains=domains)
    provider.person |= claims
    assert provider.sign_in(login(server)).visitor.is_signed_in
    assert keys(server, "email") == [claims.get("email", EMAIL)] * is_vouched


def test_a_flag_that_only_userinfo_has_finds_the_account_instead_of_making_a_second(federate):
    provider, server = federate(Okta)
    provider.person["email"] = server.EMAIL
    assert "Sign in to it once to link" in provider.sign_in(login(server)).text
    assert not newcomers(server)


def test_a_flag_in_userinfo_about_another_address_vouches_for_nothing(federate):
    provider, server = federate(Okta, domains=CORP)
    provider.token_changes = {"email": "boss@corp.example"}
    assert provider.sign_in(login(server)).visitor.is_signed_in
    assert keys(server, "email") == []


@pytest.mark.parametrize("kind", [Google, Microsoft, GitLab])
def test_a_link_still_works_when_its_entry_gains_a_type(federate, kind):
    provider, server = federate(kind)
    old = provider.settings | {"type": None, "title": provider.title, "issuer": provider.issuer + "/"}
    reconfigure(server, old)
    provider.sign_in(login(server))
    reconfigure(server, old | {"type": kind.type})
    assert provider.sign_in(login(server)).path == "/account"
    assert keys(server, "upstream") == [f"{provider.issuer} {provider.person['sub']}"]


def test_googles_issuer_without_its_scheme_is_the_same_issuer(federate):
    provider, server = federate(Google)
    provider.token_changes = {"iss": provider.url.removeprefix("http://")}
    assert provider.sign_in(login(server)).visitor.is_signed_in
    assert keys(server, "upstream") == [f"{provider.url} {provider.person['sub']}"]
    provider.token_changes = {"iss": "127.0.0.1"}
    assert provider.sign_in(login(server)).status == 502


@pytest.mark.parametrize(
    ("tenant", "admitted"),
    [
        (None, [TENANT, OTHER_TENANT, CONSUMERS]),
        ("organizations", [TENANT, OTHER_TENANT]),
        ("consumers", [CONSUMERS]),
        (TENANT, [TENANT]),
        ([TENANT, CONSUMERS], [TENANT, CONSUMERS]),
    ],
    ids=str,
)
def test_microsoft_admits_the_tenants_that_are_set_and_each_is_an_issuer(federate, tenant, admitted):
    provider, server = federate(Microsoft, tenant=tenant)
    for tid in (TENANT, OTHER_TENANT, CONSUMERS):
        provider.person |= {"tid": tid, "email": None}
        visitor = provider.sign_in(login(server)).visitor
        assert visitor.is_signed_in == (tid in admitted)
        assert tid not in admitted or visitor.get("/account").form("Unlink: Microsoft")
    assert {key.split("/")[3] for key in keys(server, "upstream")} == set(admitted)


@pytest.mark.parametrize("fault", ["another tenant's issuer", "no tenant", "a key of another tenant"])
def test_microsofts_issuer_must_match_the_tenant_and_the_key(federate, fault):
    provider, server = federate(Microsoft)
    if fault == "a key of another tenant":
        provider.key = signing_key("personal")
    else:
        provider.token_changes = {"tid": None if fault == "no tenant" else OTHER_TENANT}
    assert (provider.sign_in(login(server)).status, newcomers(server)) == (502, [])


def test_apples_post_counts_once_and_only_in_the_browser_that_left(federate):
    provider, server = federate(Apple)
    leaving, other = login(server).follow(provider.button), login(server).follow(provider.button)
    onward = provider.post_back(leaving).location
    # As whole words, because the sealed text can hold three letters by chance.
    assert not {"Pat", "firstName"} & set(re.findall(r"[\w-]+", unquote(onward)))
    for stranger in (other.visitor, server.visitor()):
        assert (stranger.get(onward).status, stranger.is_signed_in) == (400, False)
    assert leaving.visitor.get(onward).visitor.is_signed_in
    assert leaving.visitor.get(onward).status == 400


@pytest.mark.parametrize("user", [json.dumps({"email": "boss@corp.example", "name": ["x"]}), "[", "[" * 1500])
def test_apples_unsigned_user_field_gives_no_address_and_breaks_nothing(federate, user):
    provider, server = federate(Apple)
    provider.user = user
    assert provider.sign_in(login(server)).visitor.is_signed_in
    assert keys(server, "email") == [EMAIL]


def test_apple_takes_a_secret_that_was_signed_by_hand(federate):
    provider, server = federate(Apple)
    claims = {"iss": Apple.TEAM_ID, "sub": CLIENT_ID, "aud": provider.url, "iat": 1, "exp": int(time.time()) + 900}
    secret = jwt.encode({"alg": "ES256", "kid": Apple.KEY_ID}, claims, provider.client_key)
    reconfigure(server, {"type": "apple", "issuer": provider.url, "client_id": CLIENT_ID, "client_secret": secret})
    assert provider.sign_in(login(server)).visitor.is_signed_in


@pytest.mark.parametrize(("kind", "status"), [(Apple, 413), (Google, 405)])
def test_a_posted_answer_is_bounded_and_only_for_apple(federate, kind, status):
    _, server = federate(kind)
    assert server.request("POST", "/login/upstream/own/callback", data={"user": "x" * 3000}).status_code == status


def test_github_knows_people_by_their_number_and_not_by_their_login(federate):
    provider, server = federate(GitHub)
    provider.person["user"]["name"] = None
    provider.sign_in(login(server))
    provider.person["user"]["login"] = "renamed"
    assert provider.sign_in(login(server)).path == "/account"
    assert (keys(server, "upstream"), newcomers(server)[0].profile["name"]) == ([f"{provider.url} 583231"], "pat")


@pytest.mark.parametrize(("domains", "chosen"), [([], "home@example.org"), (CORP, EMAIL)])
def test_githubs_address_is_the_companys_or_else_the_primary_one_on_whichever_page(federate, domains, chosen):
    provider, server = federate(GitHub, domains=domains)
    emails = [{"email": f"old{number}@example.org", "primary": False, "verified": True} for number in range(205)]
    emails[150] |= {"email": "home@example.org", "primary": True}
    emails[204] |= {"email": EMAIL}
    provider.person["emails"] = emails
    provider.sign_in(login(server))
    assert keys(server, "email") == [chosen]


@pytest.mark.parametrize("fault", ["rate limit", "no end", "a page elsewhere"])
def test_a_list_that_github_does_not_finish_fails_the_sign_in(federate, make_receiver, fault):
    (provider, server), elsewhere = federate(GitHub), make_receiver()
    following = f"{provider.url if fault == 'no end' else elsewhere.url}/api/v3/user/emails"
    limited = as_json({"message": "API rate limit exceeded"}, 403)
    paged = as_json(provider.person["emails"], link=f'<{following}>; rel="next"')
    provider.answers["/api/v3/user/emails"] = limited if fault == "rate limit" else paged
    assert (provider.sign_in(login(server)).status, newcomers(server), elsewhere.unread) == (502, [], [])


def test_githubs_hosted_api_has_a_host_of_its_own():
    assert github.api_url("https://github.com") == "https://api.github.com"
    assert github.api_url("https://corp.ghe.com") == "https://api.corp.ghe.com"


@pytest.mark.parametrize("subject", [None, True, "", {"a": 1}], ids=str)
def test_plain_oauth_needs_an_id(federate, subject):
    provider, server = federate(Plain)
    provider.person["data"]["id"] = subject
    assert (provider.sign_in(login(server)).status, newcomers(server)) == (502, [])


def test_plain_oauth_can_send_its_secret_in_the_body_and_rely_on_its_domains(federate):
    fields = {"sub": "data.id", "email": "data.mails.0.address"}
    provider, server = federate(Plain, token_endpoint_auth_method="client_secret_post", fields=fields, domains=CORP)
    provider.takes_basic = False
    provider.sign_in(login(server))
    assert (keys(server, "upstream"), keys(server, "email")) == ([f"{provider.url} 42"], [EMAIL])
