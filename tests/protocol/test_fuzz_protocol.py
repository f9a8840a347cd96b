"""Sound protocol requests with one or two things wrong, so that each gets as deep as it can."""

import json
import secrets
import time
from base64 import urlsafe_b64decode
from contextlib import suppress

import pytest
from joserfc import jws

from tests.protocol import mutations
from tests.protocol.mutations import FORM, Answer, as_form, check_harmless, examples
from tests.protocol.wire import ACCESS_TOKEN, DEVICE_CODE, NOTES, TOKEN_EXCHANGE, b64, signer
from tests.support.app import App

EXAMPLES = 40
SECRET = {"client_id": "web", "client_secret": "web-secret"}


@pytest.fixture
def scene(make_server):
    entry = {
        "client_id": "web",
        "grant_types": ["authorization_code", "refresh_token", "client_credentials", DEVICE_CODE, TOKEN_EXCHANGE],
        "response_types": ["code", "code id_token token"],
        "access_token_format": "jwt",
        "skip_consent": True,
        "jwks": signer().jwks,
        "resources": [NOTES],
        "audiences": ["backend"],
    }
    return Scene(make_server([entry], rate_limits={"enabled": False}, registration={"mode": "open"}))


class Scene:
    """Apart from `post` and `send`, each method gives the path and the fields of a request that would succeed."""

    def __init__(self, server):
        self.server, self.app, self.visitor = server, server.app(), server.sign_in().visitor
        self.tokens = self.app.tokens(self.visitor)

    def post(self, path, content_type, body, headers=None):
        cookies = mutations.cookies_of(self.visitor)
        answer = Answer(
            self.server, "POST", path, body, {"Content-Type": content_type, "Cookie": cookies} | (headers or {})
        )
        check_harmless(self.server, answer)
        return answer

    def send(self, path, fields, headers=None):
        return self.post(path, FORM, as_form(fields).encode(), headers)

    def authorize(self):
        more = {"response_type": "code id_token token", "response_mode": "fragment", "scope": "openid", "nonce": "n"}
        more |= {"prompt": "none", "max_age": "9999", "id_token_hint": self.tokens["id_token"], "login_hint": "me"}
        more |= {"ui_locales": "en", "acr_values": "1", "claims": "{}", "resource": NOTES, "dpop_jkt": "a" * 43}
        return "/oauth/authorize", self.app.authorization_parameters(**more)

    def signed(self):
        return "/oauth/authorize", {
            "client_id": "web",
            "request": signer().request_object(self.app, **self.authorize()[1]),
        }

    def push(self):
        return "/oauth/par", self.authorize()[1] | SECRET

    def pushed(self):
        return "/oauth/authorize", {
            "client_id": "web",
            "request_uri": json.loads(self.send(*self.push()).text)["request_uri"],
        }

    def code(self):
        fields = {"code": self.app.code(self.visitor), "code_verifier": self.app.verifier, "resource": NOTES}
        return "/oauth/token", {"grant_type": "code", "redirect_uri": self.app.redirect_uri, **fields, **SECRET}

    def refresh(self):
        token = self.app.tokens(self.visitor)["refresh_token"]
        return "/oauth/token", {"grant_type": "refresh_token", "refresh_token": token, "scope": "openid", **SECRET}

    def credentials(self):
        return "/oauth/token", {"grant_type": "client_credentials", "scope": "notes.read", "resource": NOTES, **SECRET}

    def assertion(self):
        return "/oauth/token", {"grant_type": "client_credentials", **signer().assertion(self.server, "web")}

    def device(self):
        return "/oauth/device_authorization", {"scope": "openid", "resource": NOTES, **SECRET}

    def poll(self):
        started = json.loads(self.send(*self.device()).text)
        self.visitor.get(started["verification_uri_complete"]).submit().submit("Allow")
        return "/oauth/token", {"grant_type": DEVICE_CODE, "device_code": started["device_code"], **SECRET}

    def exchange(self):
        fields = {"subject_token": self.tokens["access_token"], "actor_token": self.app.own_token(), "scope": "email"}
        fields |= dict.fromkeys(["subject_token_type", "actor_token_type", "requested_token_type"], ACCESS_TOKEN)
        return "/oauth/token", {"grant_type": TOKEN_EXCHANGE, "audience": "backend", **fields, **SECRET}

    def introspect(self):
        return "/oauth/introspect", {"token": self.tokens["access_token"], "token_type_hint": "access_token", **SECRET}

    def revoke(self):
        return "/oauth/revoke", {"token": self.app.own_token(), "token_type_hint": "access_token", **SECRET}

    def userinfo(self):
        return "/oauth/userinfo", {"access_token": self.tokens["access_token"]}

    def logout(self):
        fields = {"id_token_hint": self.tokens["id_token"], "post_logout_redirect_uri": "https://notes.example/bye"}
        return "/oauth/logout", {"client_id": "web", "state": "s", "ui_locales": "en", **fields}


def names_another_key(token, original):
    with suppress(ValueError, TypeError, KeyError):
        headers = [json.loads(urlsafe_b64decode(each.partition(".")[0] + "==")) for each in (token, original)]
        return headers[0]["kid"] != headers[1]["kid"]
    return False


def succeeded(answer):
    return answer.status < 400 and "error=" not in answer.location and '"active":false' not in answer.text


@pytest.mark.parametrize("name", [name for name in vars(Scene) if name[0] != "_" and name not in ("post", "send")])
def test_spoiled_parameters_do_no_harm(scene, name):
    path, fields = getattr(scene, name)()
    assert succeeded(scene.send(path, fields))
    path, fields = getattr(scene, name)()

    for chance in examples(EXAMPLES, name):
        answer = scene.post(path, *mutations.spoiled_body(chance, fields))
        if answer.location.startswith(scene.server.issuer):
            page = scene.visitor.get(answer.location)
            assert page.status < 500
            assert (page.location or "https://notes.example/").startswith("https://notes.example/")


@pytest.mark.parametrize(
    ("name", "credential"),
    [
        ("authorize", "id_token_hint"),
        ("authorize", "redirect_uri"),
        ("signed", "request"),
        ("pushed", "request_uri"),
        ("code", "code"),
        ("code", "code_verifier"),
        ("refresh", "refresh_token"),
        ("credentials", "client_secret"),
        ("assertion", "client_assertion"),
        ("poll", "device_code"),
        ("exchange", "subject_token"),
        ("exchange", "actor_token"),
        ("introspect", "token"),
        ("userinfo", "access_token"),
    ],
)
def test_a_damaged_credential_gets_no_token(scene, name, credential):
    path, fields = getattr(scene, name)()

    for chance in examples(EXAMPLES, f"{name} {credential}"):
        damaged = mutations.damaged(chance, fields[credential])
        if credential == "id_token_hint" and names_another_key(damaged, fields[credential]):
            continue  # A hint may outlive its key, as docs/standards.md says. The session is what earns the token.
        answer = scene.send(path, fields | {credential: damaged})
        assert not (succeeded(answer) or answer.has_token), answer

    sound = scene.send(path, fields)
    assert succeeded(sound)
    assert sound.has_token == (name not in ("introspect", "userinfo"))


def test_a_damaged_proof_gets_no_token(scene):
    proof = signer().proof(f"{scene.server.issuer}/oauth/token")["DPoP"]

    for chance in examples(EXAMPLES):
        assert not scene.send(*scene.credentials(), {"DPoP": mutations.damaged(chance, proof)[:8000]}).has_token

    assert scene.send(*scene.credentials(), {"DPoP": proof}).has_token


def test_a_damaged_logout_hint_neither_signs_out_nor_leads_back(scene):
    path, fields = scene.logout()

    for chance in examples(EXAMPLES):
        hint = mutations.damaged(chance, fields["id_token_hint"])
        assert scene.visitor.post(path, data=fields | {"id_token_hint": hint}).location is None

    assert scene.visitor.is_signed_in


@pytest.mark.parametrize("kind", ["assertion", "proof", "request object"])
def test_well_signed_jwts_with_spoiled_members_do_no_harm(scene, kind):
    key, issuer, now = signer(), scene.server.issuer, int(time.time())
    header = {"alg": "ES256", "kid": key.key.kid, "typ": "dpop+jwt", "jwk": key.public, "x5c": []}
    claims = {"iss": "web", "sub": "web", "aud": issuer, "exp": now + 600, "nbf": now, "iat": now}
    claims |= scene.authorize()[1] if kind == "request object" else {"htm": "POST", "htu": f"{issuer}/oauth/token"}

    def send(header, claims):
        signed = ".".join(b64(json.dumps(part).encode()) for part in (header, claims))
        token = f"{signed}.{b64(jws.JWSRegistry.algorithms['ES256'].sign(signed.encode(), key.key))}"
        if kind == "proof":
            return scene.send(*scene.credentials(), {"DPoP": token[:30000]})
        if kind == "assertion":
            return scene.send("/oauth/token", scene.assertion()[1] | {"client_assertion": token})
        return scene.send("/oauth/authorize", {"client_id": "web", "request": token})

    assert send(header, claims | {"jti": "first"}).has_token

    for chance in examples(EXAMPLES * 2, kind):
        fresh = claims | {"jti": "placeholder"}
        spoiled = mutations.spoiled_object(chance, fresh)
        spoiled |= {"jti": secrets.token_hex()} if spoiled.get("jti") == "placeholder" else {}
        send(chance.choice([header, mutations.spoiled_object(chance, header, 1)]), spoiled)


def test_spoiled_metadata_registers_nothing_that_breaks_the_server(scene):
    server, uri = scene.server, "https://notes.example/callback"
    document = {"redirect_uris": [uri], "post_logout_redirect_uris": [uri], "jwks": signer().jwks, "jwks_uri": None}
    document |= {"client_name": "App", "client_uri": uri, "backchannel_logout_uri": uri, "scope": "openid"}
    document |= {"grant_types": ["authorization_code"], "response_types": ["code"], "dpop_bound_access_tokens": False}
    document |= {"token_endpoint_auth_method": "client_secret_post", "id_token_signed_response_alg": "RS256"}
    own = server.request("POST", "/oauth/register", json=document).json()
    document |= {name: own[name] for name in ("client_id", "client_secret")}
    bearer, registered = {"Authorization": f"Bearer {own['registration_access_token']}"}, []

    for chance in examples(EXAMPLES * 3):
        method, path = chance.choice([("POST", ""), ("PUT", f"/{own['client_id']}")])
        body = json.dumps(mutations.spoiled_object(chance, document)).encode()
        answer = Answer(server, method, f"/oauth/register{path}", body, bearer)
        assert answer.status < 500, answer
        if answer.status < 400:
            registered.append(App(server, json.loads(answer.text)))
            assert scene.visitor.get(registered[-1].authorization_url()).status < 500

    assert registered
