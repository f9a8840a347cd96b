"""The mobile API's wire format, activation and user secrets."""

import pytest

from authserver import signals
from tests.support.accounts import NEW_EMAIL, NEW_PASSWORD, add_totp, call_mobile_api, register_by_mobile_api
from tests.support.parallel import race
from tests.support.server import Server

KNOWN = {"email": Server.EMAIL, "password": Server.PASSWORD}
NAMES = {"firstname": "New", "secondname": "User"}
BAD_SECRET = (400, "Bad request", "Missing or incorrect shared app secret")
MISSING = (400, "Bad request", "Missing parameter")
WEAK = (400, "Invalid password", "Password not strong enough")
WRONG = (401, "Invalid password", "Invalid password")
MISMATCH = (409, "First or second name missmatch", "First or second name missmatch")
NO_NAME = (400, "Missing name parameter", "First or secondname empty")
NEW_SECRET, HOOK = "Creating new shared secret", "Associating indicia user id"


@pytest.fixture
def server(make_server):
    return make_server(mobile_api={"log": True})


def logged(caplog):
    return [record.getMessage() for record in caplog.records if record.name == "authserver.api.mobile"]


def secret_of(response):
    assert response.status_code == 200, response.text
    return response.text.split("\n")[0]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"email": None}, MISSING),
        ({"password": None}, MISSING),
        ({"appsecret": None, "email": "malformed"}, MISSING),
        ({"appsecret": "wrong", "email": "malformed"}, BAD_SECRET),
        ({"appsecret": ""}, BAD_SECRET),
        ({"appname": "other"}, BAD_SECRET),
        ({"appname": None}, BAD_SECRET),
        ({"appname": ""}, BAD_SECRET),
        ({"firstname": "\0"}, MISSING),
        ({"appname": "web", "appsecret": "web-secret"}, BAD_SECRET),
        ({"email": "malformed", "password": ""}, (400, "Invalid email", "Invalid email")),
        ({"email": ""}, (400, "Invalid email", "Invalid email")),
        (KNOWN | {"password": ""}, WEAK),
        (KNOWN | {"password": "wrong"}, WRONG),
        (KNOWN | NAMES | {"password": "wrong password"}, WRONG),
        (KNOWN | NAMES, MISMATCH),
        (KNOWN | {"secondname": "User"}, MISMATCH),
        ({}, NO_NAME),
        ({"firstname": "New", "password": "weak"}, NO_NAME),
        ({"firstname": " ", "secondname": "User"}, NO_NAME),
        (NAMES | {"password": "weak"}, WEAK),
        (NAMES | {"password": "password"}, WEAK),
    ],
)
def test_the_first_matching_refusal_wins(server, caplog, fields, expected):
    response = call_mobile_api(server, **fields)
    assert (response.status_code, response.text, *logged(caplog)) == expected
    assert response.headers["Content-Type"] == "text/plain; charset=utf-8"
    assert response.headers["Access-Control-Allow-Origin"] == "*"


def test_any_origin_may_call_it_without_cookies_and_read_every_answer(server):
    path, headers = "/user/mobile/register", {"Origin": "null", "Access-Control-Request-Method": "POST"}
    answers = [
        server.request("OPTIONS", path, headers=headers),
        call_mobile_api(server, **KNOWN),
        server.get(path),
        server.request("POST", path, data={"email": "x" * 70_000}),
    ]
    assert [answer.status_code for answer in answers] == [204, 200, 405, 413]
    assert answers[0].headers["Access-Control-Allow-Methods"] == "POST"
    for answer in answers:
        assert answer.headers["Access-Control-Allow-Origin"] == "*"
        assert not {"Access-Control-Allow-Credentials", "Set-Cookie"} & set(answer.headers)


def test_a_second_factor_makes_the_right_password_a_wrong_one(server, mailbox, caplog):
    add_totp(server, mailbox)
    for names in ({}, NAMES):
        caplog.clear()
        response = call_mobile_api(server, **KNOWN, **names)
        assert (response.status_code, response.text, *logged(caplog)) == WRONG


def test_an_account_made_on_the_web_signs_in(server, caplog):
    response = call_mobile_api(server, **KNOWN | {"email": " USER@example.com"})
    assert response.text == f"{secret_of(response)}\nTest\nUser\n"
    assert logged(caplog) == [NEW_SECRET, "User user@example.com logged in"]
    facts = server.app("mobile").introspect(secret_of(response))
    assert (facts["active"], facts["sub"], facts["username"]) == (True, server.user.id, server.EMAIL)


def test_a_new_user_registers_by_multipart_and_is_active_once_the_link_is_opened(server, mailbox, caplog, capfd):
    fields = {"email": NEW_EMAIL, "password": NEW_PASSWORD, "appname": "mobile", "appsecret": "mobile-secret"}
    fields |= {"firstname": "Zoë", "secondname": "山田"}
    response = server.request(
        "POST", "/user/mobile/register", files={name: (None, text) for name, text in fields.items()}
    )
    secret = secret_of(response)
    assert response.content == f"{secret}\nZoë\n山田\n".encode()
    assert secret_of(call_mobile_api(server)) != secret
    link = mailbox.take(NEW_EMAIL).link
    user_id, code = link.removeprefix(f"{server.issuer}/user/mobile/activate/").split("/")
    server.request("HEAD", link)
    assert server.app("mobile").introspect(secret) == {"active": False}
    assert not server.accepts(NEW_PASSWORD, NEW_EMAIL)
    for _ in range(2):
        page = server.visitor().get(link)
        assert page.heading == "Your account is active"
        assert not page.visitor.is_signed_in
    assert server.app("mobile").introspect(secret)["sub"] == user_id
    assert server.accepts(NEW_PASSWORD, NEW_EMAIL)
    assert logged(caplog)[:6] == [
        NEW_SECRET,
        HOOK,
        f"User {NEW_EMAIL} registered",
        NEW_SECRET,
        f"User {NEW_EMAIL} logged in",
        f"Activating user {user_id}",
    ]
    logs = caplog.text + capfd.readouterr().err
    assert "/user/mobile/activate/" in logs
    assert code not in logs


def test_an_inactive_account_refuses_a_wrong_password_and_names_with_the_right_one(server):
    register_by_mobile_api(server)
    assert call_mobile_api(server, password="wrong password").status_code == 401
    assert register_by_mobile_api(server).status_code == 409


def test_activation_leads_to_the_configured_pages_and_a_wrong_pair_activates_no_one(make_server, mailbox):
    server = make_server(
        mobile_api={"activated_url": "https://app.example/yes", "failed_url": "https://app.example/no"}
    )
    register_by_mobile_api(server)
    link = mailbox.take().link
    start, _, code = link.rsplit("/", 2)
    for wrong in (link + "x", f"{start}/{server.user.id}/{code}"):
        assert server.get(wrong).headers["Location"] == "https://app.example/no"
    assert not server.accepts(NEW_PASSWORD, NEW_EMAIL)
    assert server.get(link).headers["Location"] == "https://app.example/yes"


def test_a_wrong_pair_lands_on_our_own_page_by_default(server):
    assert server.visitor().get("/user/mobile/activate/1/2").heading == "This link no longer works"


def test_the_link_does_not_bring_a_disabled_user_back(server, mailbox):
    register_by_mobile_api(server)
    link = mailbox.take().link
    server.request(
        "PATCH", f"/api/users/{link.split('/')[-2]}", server.app("admin").own_token(), json={"status": "disabled"}
    )
    assert server.get(link).headers["Location"].endswith("/activation_failed")
    assert call_mobile_api(server).status_code == 401


def test_app_name_and_the_anonymous_app(make_server):
    apps = [
        {"client_id": "mobile", "app_name": "Field app"},
        {"client_id": "anonymous", "client_secret": "x", "mobile_api": True},
    ]
    server = make_server(apps)
    assert call_mobile_api(server, **KNOWN).status_code == 400
    assert call_mobile_api(server, **KNOWN, appname="Field app").ok
    assert call_mobile_api(server, **KNOWN, appname=None, appsecret="x").ok
    assert call_mobile_api(server, **KNOWN, appname="", appsecret="x").ok


def test_nothing_is_logged_by_default(make_server, caplog):
    assert call_mobile_api(make_server(), **KNOWN).ok
    assert logged(caplog) == []


def test_a_name_cannot_add_a_line(server):
    response = register_by_mobile_api(server, firstname="A\nB\r\nC", secondname="D\u2028E\x85F")
    assert response.text.splitlines()[1:] == ["A B C", "D E F"]


def test_other_devices_keep_their_secrets_up_to_the_limit(make_server):
    server = make_server(mobile_api={"max_secrets": 3})
    secrets = [secret_of(call_mobile_api(server, **KNOWN)) for _ in range(4)]
    assert [server.app("mobile").introspect(secret)["active"] for secret in secrets] == [False, True, True, True]


def test_a_secret_is_for_its_own_app_and_can_be_revoked(server):
    secret = secret_of(call_mobile_api(server, **KNOWN))
    assert not server.is_live(secret)
    assert server.app("web").introspect(secret) == {"active": False}
    server.app("web").call("/oauth/revoke", token=secret)
    assert server.app("api").introspect(secret)["token_type"] == "user_secret"
    server.app("mobile").call("/oauth/revoke", token=secret)
    assert server.app("api").introspect(secret) == {"active": False}


def test_a_removed_app_loses_its_secrets(server):
    secret = secret_of(call_mobile_api(server, **KNOWN))
    del server.clients["mobile"]
    server.write_clients()
    assert server.app("api").introspect(secret) == {"active": False}


def test_a_failed_hook_is_the_fourth_line_and_is_tried_again_until_it_works(server, caplog):
    calls = []

    def link_downstream(user_id, email, **details):
        calls.append(email)
        if len(calls) < 3:
            raise RuntimeError("The warehouse\nis down")

    with signals.user_registered.connected_to(link_downstream):
        replies = [register_by_mobile_api(server), *(call_mobile_api(server) for _ in range(3))]
    assert [reply.text.split("\n")[3:] for reply in replies] == [["The warehouse is down"]] * 2 + [[""]] * 2
    assert calls == [NEW_EMAIL] * 3
    assert (logged(caplog).count(HOOK), logged(caplog).count(NEW_SECRET)) == (3, 4)


def test_twenty_parallel_registrations_make_one_account(make_server):
    server = make_server(rate_limits={"enabled": False})
    answers = race(20, lambda _: register_by_mobile_api(server))
    # The others find the account there, or get 401 if it appeared while their password was being hashed.
    assert [answer.status_code for answer in answers if answer.status_code not in (401, 409)] == [200]
    assert server.sql("SELECT count(*) FROM users") == [(2,)]


def test_registering_again_and_again_cannot_flood_a_mailbox(server, mailbox):
    answers = [register_by_mobile_api(server, password=f"candidate number {index}") for index in range(8)]
    assert [answer.status_code for answer in answers] == [200] + [401] * 7
    server.wait_for_outbox()
    assert len(mailbox.unread) == 5


def test_guesses_at_the_app_secret_are_throttled(make_server):
    server = make_server(rate_limits={"failures_per_client": 2})
    answers = [call_mobile_api(server, appsecret="wrong") for _ in range(3)]
    assert [answer.status_code for answer in answers] == [400, 400, 429]
    assert answers[-1].headers["Retry-After"]
    assert "Retry-After" in answers[-1].headers["Access-Control-Expose-Headers"]
