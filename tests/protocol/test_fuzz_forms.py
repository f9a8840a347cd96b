"""Spoiled fields for the forms that only someone with a code, a link or a secret gets to."""

import json
import secrets

import pytest
from werkzeug import Response

from tests.protocol import mutations
from tests.protocol.mutations import Answer, as_form, check_harmless, examples
from tests.support.visitor import query_of

PASSWORDS = dict.fromkeys(["password", "password_confirmation"], "another long passphrase")


def new_address():
    return f"{secrets.token_hex(6)}@example.com"


def signup_form(server, visitor, mailbox):
    action = visitor.get(server.app("spa").authorization_url(prompt="create")).form()["action"]
    return action, {"name": "New User", "email_address": new_address(), "mobile_number": "", **PASSWORDS}


def signup_details(server, visitor, mailbox):
    page = visitor.get("/signup").submit(email=(address := new_address()))
    form = page.submit(code=mailbox.take(address).code).form()
    names = [field["name"] for field in form.select("input[name]")]
    return form["action"], dict.fromkeys(names, "true") | {"email": address, **PASSWORDS}


def recovery_link(server, visitor, mailbox):
    server.add_user(address := new_address())
    visitor.get("/recover").submit(identification=address)
    return visitor.get(mailbox.take(address).link).form()["action"], PASSWORDS


def framed_password_change(server, visitor, mailbox):
    server.add_user(address := new_address())
    token = server.app().tokens(server.sign_in(address).visitor)["access_token"]
    fields = {"token": token, "callback": "done", "xd_receiver": "https://notes.example/xdcomm.html"}
    form = visitor.get("/oauth/profile_change_password", params=fields).form()
    return form["action"], fields | {"current_password": server.PASSWORD, **PASSWORDS}


def mobile_registration(server, visitor, mailbox):
    fields = {"appname": "mobile", "appsecret": "mobile-secret", "firstname": "New", "secondname": "User"}
    return "/user/mobile/register", fields | {"email": new_address(), "password": PASSWORDS["password"]}


def post(server, visitor, action, content_type, body):
    headers = {"Content-Type": content_type, "Cookie": mutations.cookies_of(visitor)}
    return Answer(server, "POST", action.removeprefix(server.issuer), body, headers)


@pytest.mark.parametrize(
    "reach", [signup_form, signup_details, recovery_link, framed_password_change, mobile_registration]
)
def test_spoiled_fields_do_no_harm(make_server, mailbox, reach):
    server = make_server([{"client_id": "spa", "signup_flow": "form"}], rate_limits={"enabled": False})
    visitor = server.visitor()
    action, fields = reach(server, visitor, mailbox)

    for chance in examples(40, reach.__name__):
        answer = post(server, visitor, action, *mutations.spoiled_body(chance, fields))
        check_harmless(server, answer, ["https://notes.example/xdcomm.html"])
        assert not answer.has_token, answer
        if answer.status < 400:
            visitor = server.visitor()
            action, fields = reach(server, visitor, mailbox)

    assert post(server, visitor, action, mutations.FORM, as_form(fields).encode()).status < 400


def test_a_spoiled_return_from_an_upstream_provider_signs_no_one_in(make_server, receiver):
    names = ("authorization_endpoint", "token_endpoint", "jwks_uri")
    document = {"issuer": receiver.url} | {name: f"{receiver.url}/{name}" for name in names}
    receiver.answer = lambda _: Response(json.dumps(document), mimetype="application/json")
    upstream = {"title": "Work", "issuer": receiver.url, "client_id": "us", "client_secret": "s"}
    server = make_server(upstreams={"work": upstream}, rate_limits={"enabled": False})
    visitor = server.visitor()

    for chance in examples(40):
        state = query_of(visitor.get("/login/upstream/work").location)["state"]
        outcome = chance.choice([{"code": "c"}, {"code": "c", "error": ""}])
        query = mutations.spoiled_form(chance, {"state": state, "iss": receiver.url} | outcome)
        headers = {"Cookie": mutations.cookies_of(visitor)}
        answer = Answer(server, "GET", f"/login/upstream/work/callback?{query}", headers=headers)
        # This provider gives no token, which is its fault and not ours.
        assert answer.status in (400, 413, 414, 502, 503), answer
        assert "_session=" not in str(answer.headers.get_all("Set-Cookie"))

    assert "/token_endpoint" in [request.path for request in receiver.unread]
