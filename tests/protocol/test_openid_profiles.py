"""What the Basic and Hybrid profiles of OpenID Connect ask of a provider, for each of their response types."""

import time

import pytest

from tests.protocol.wire import answer_of, half_hash, refusal, signer, unsigned, verified
from tests.support.visitor import fragment_of, query_of

PROFILE = {
    "name": "Test User",
    "given_name": "Test",
    "family_name": "User",
    "birthdate": "1990-01-31",
    "locale": "en",
    "picture": "https://notes.example/user.png",
}
BY_SCOPE = {
    "profile": PROFILE | {"preferred_username": "tester"},
    "email": {"email": "full@example.com", "email_verified": True},
    "phone": {"phone_number": "+4915112345678", "phone_number_verified": True},
    "address": {"address": {"locality": "Berlin", "country": "DE"}},
    "groups": {"groups": ["editors", "staff"]},
}


class Party:
    """A relying party that makes every check of OpenID Connect Core §3 on each sign-in."""

    def __init__(self, server, response_type):
        self.server, self.app, self.visitor = server, server.app(), server.visitor()
        self.returns = set(response_type.split())
        self.usual = {"response_type": response_type, "scope": "openid", "nonce": "the nonce"}

    def open(self, **changes):
        return self.visitor.get(self.app.authorization_url(**self.usual | changes))

    def sign_in(self, **changes):
        nonce = (self.usual | changes)["nonce"]
        return self.finish(self.app.authorize(self.visitor, **self.usual | changes), nonce)

    def finish(self, page, nonce="the nonce"):
        """The claims of the ID token."""
        self.answer = answer = self.read(page)
        assert ("access_token" in answer, "id_token" in answer) == ("token" in self.returns, "id_token" in self.returns)
        self.tokens = self.app.exchange(answer["code"]).json()
        claims = self._check(self.tokens["id_token"], self.tokens["access_token"], nonce)
        if "id_token" in answer:
            early = self._check(answer["id_token"], answer.get("access_token"), nonce)
            assert (early["c_hash"], early["sub"]) == (half_hash(answer["code"]), claims["sub"])
        for token in filter(None, (answer.get("access_token"), self.tokens["access_token"])):
            self.userinfo = self.server.get("/oauth/userinfo", token).json()
            assert self.userinfo["sub"] == claims["sub"]
        return claims

    def read(self, page):
        assert (page.location or "").startswith(self.app.redirect_uri + ("?" if self.returns == {"code"} else "#"))
        answer = answer_of(page)
        assert (answer["state"], answer["iss"]) == ("the state", self.server.issuer)
        return answer

    def _check(self, text, access_token, nonce):
        token = verified(self.server, text)
        claims = token.claims
        assert (token.header["alg"], bool(token.header["kid"])) == ("RS256", True)
        assert (claims["iss"], claims["aud"], claims.get("nonce")) == (self.server.issuer, "web", nonce)
        assert claims["auth_time"] <= claims["iat"] <= time.time() < claims["exp"]
        assert claims.get("at_hash") == (access_token and half_hash(access_token))
        return claims


@pytest.fixture(params=["code", "code id_token", "code token", "code id_token token"])
def party(request, make_server):
    return Party(make_server([{"client_id": "web", "response_types": [request.param]}]), request.param)


def test_optional_unknown_and_reordered_parameters_are_no_obstacle(party):
    for changes in [
        {},
        {"display": "page"},
        {"display": "popup"},
        {"unheard_of": "anything"},
        {"ui_locales": "se"},
        {"claims_locales": "se"},
        {"acr_values": "1 2"},
        {"scope": "email openid"},
        {"response_type": " ".join(sorted(party.returns, reverse=True))},
        {"nonce": "ü&=+ " * 50},
    ]:
        assert party.sign_in(**changes)["sub"] == party.server.user.id


def test_the_request_may_be_posted_and_the_secret_too(party):
    party.sign_in()
    answer = party.read(party.visitor.post("/oauth/authorize", data=party.app.authorization_parameters(**party.usual)))
    party.app.secret = None
    assert party.app.exchange(answer["code"], client_secret="web-secret").json()["id_token"]


def test_a_nonce_is_needed_only_for_an_id_token_in_the_url(party):
    if "id_token" in party.returns:
        assert party.read(party.open(nonce=None))["error"] == "invalid_request"
    else:
        assert "nonce" not in party.sign_in(nonce=None)


def test_each_scope_gives_its_claims_and_no_others(party):
    address = BY_SCOPE["address"]["address"]
    more = {"mobile": "+4915112345678", "username": "tester", "groups": ["staff", "editors"], "address": address}
    user = party.server.add_user("full@example.com", internal_note="not for clients", **more, **PROFILE)
    party.server.sign_in("full@example.com", visitor=party.visitor)
    for scopes in [[], *([scope] for scope in BY_SCOPE), [*BY_SCOPE]]:
        expected = {"sub": user.id} | {name: value for scope in scopes for name, value in BY_SCOPE[scope].items()}
        claims = party.sign_in(scope=" ".join(["openid", *scopes]))
        assert isinstance(party.userinfo.pop("updated_at", None), int) == ("profile" in scopes)
        assert party.userinfo == expected
        assert claims.items() >= expected.items()
    assert set(claims) - {"at_hash"} <= set(
        party.server.get("/.well-known/openid-configuration").json()["claims_supported"]
    )


def test_an_essential_claim_comes_without_its_scope(party):
    party.sign_in(claims='{"userinfo": {"name": {"essential": true}}}')
    assert party.userinfo == {"sub": party.server.user.id, "name": "Test User"}


def test_prompt_none_answers_at_once(party, travel):
    assert party.read(party.open(prompt="none"))["error"] == "login_required"
    first = party.sign_in()
    travel(10)
    for hint in (None, party.tokens["id_token"]):
        again = party.finish(party.open(prompt="none", id_token_hint=hint))
        assert (again["sub"], again["auth_time"]) == (first["sub"], first["auth_time"])


@pytest.mark.parametrize("demand", [{"prompt": "login"}, {"max_age": "1"}])
def test_a_new_sign_in_can_be_demanded(party, travel, demand):
    first = party.sign_in()
    travel(2)
    assert party.finish(party.open(max_age="10000"))["auth_time"] == first["auth_time"]
    assert party.open(**demand).path == "/login"
    assert party.sign_in(**demand)["auth_time"] >= first["auth_time"] + 2


def test_a_reused_code_revokes_every_access_token_of_the_sign_in(party, travel):
    party.sign_in()
    travel(30)
    assert refusal(party.app.exchange(party.answer["code"])) == (400, "invalid_grant")
    for token in filter(None, (party.answer.get("access_token"), party.tokens["access_token"])):
        assert not party.server.is_live(token)


def test_a_refresh_token_comes_from_the_token_endpoint_only(party):
    party.sign_in(scope="openid offline_access", prompt="consent")
    assert "refresh_token" not in party.answer
    assert party.server.is_live(party.app.refresh(party.tokens["refresh_token"]).json()["access_token"])


def test_what_is_missing_or_unsupported_is_refused_by_name(party):
    assert query_of(party.open(response_type=None).location)["error"] == "invalid_request"
    plain = unsigned(signer().request_object(party.app, **party.usual))
    assert party.read(party.open(request=plain))["error"] == "request_not_supported"
    assert party.read(party.open(request_uri="https://notes.example/request"))["error"] == "request_uri_not_supported"
    for changes in ({}, {"request": plain}):
        page = party.open(redirect_uri="https://notes.example/other", **changes)
        assert (page.status, page.location) == (400, None)


def test_a_redirect_uris_own_query_stays_beside_the_fragment(make_server):
    entry = {"client_id": "web", "response_types": ["code token"], "redirect_uris": ["https://notes.example/?a=b"]}
    back = make_server([entry]).app().authorize(response_type="code token").location
    assert (query_of(back), "code" in fragment_of(back)) == ({"a": "b"}, True)
