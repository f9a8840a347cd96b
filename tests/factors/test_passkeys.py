"""What the server checks of a passkey's answer."""

import pytest
from cryptography.hazmat.primitives.asymmetric import ec

from tests.support.passkey import PRESENT, Passkey

REFUSED = "That passkey didn’t work. Try again, or choose another way."


@pytest.fixture
def passkey(server):
    made = Passkey(server.issuer)
    assert made.enrol(server.sign_in().visitor.get("/account/factors")).heading == "Save your backup codes"
    return made


def amr_of(server, page):
    return server.app().introspect(server.app().tokens(page.visitor)["access_token"])["amr"]


def test_alone_it_must_verify_its_user_and_after_a_password_it_need_not(server, passkey):
    assert passkey.use(server.visitor().get("/login"), flags=PRESENT).error == REFUSED
    assert amr_of(server, passkey.use(server.visitor().get("/login"))) == ["hwk", "user", "mfa"]
    assert amr_of(server, passkey.use(server.sign_in(), flags=PRESENT)) == ["pwd", "hwk", "mfa"]


def test_an_answer_works_once_and_only_in_the_browser_that_asked(server, passkey):
    login = server.visitor().get("/login")
    answer = passkey.answer(login)
    assert passkey.use(server.visitor().get("/login"), answer).error == REFUSED
    assert passkey.use(login, answer).path == "/account"
    assert passkey.use(login, answer).error == REFUSED


@pytest.mark.parametrize(
    "change",
    [{"origin": "https://evil.example"}, {"key": ec.generate_private_key(ec.SECP256R1())}, {"id": bytes(16)}],
    ids=["origin", "key", "id"],
)
def test_another_origin_key_or_id_is_refused(server, passkey, change):
    vars(passkey).update(change)
    assert passkey.use(server.visitor().get("/login")).error == REFUSED


def test_a_counter_that_goes_back_shows_a_clone(server, passkey):
    passkey.count = 5
    assert passkey.use(server.visitor().get("/login")).path == "/account"
    passkey.count = 4
    assert passkey.use(server.visitor().get("/login")).error == REFUSED


def test_another_users_passkey_is_no_second_factor_and_cannot_be_taken_over(server, passkey):
    server.add_user("other@example.com")
    setting_up = server.sign_in("other@example.com").visitor.get("/account/factors")
    assert passkey.enrol(setting_up).error == REFUSED
    others = Passkey(server.issuer)
    others.enrol(setting_up)
    assert others.use(server.sign_in()).error == REFUSED


@pytest.mark.parametrize("answer", ["x", "[]", '{"id": "a", "rawId": "a", "type": "public-key", "response": {}}'])
def test_a_damaged_answer_is_refused(server, passkey, answer):
    assert passkey.use(server.visitor().get("/login"), answer).error == REFUSED


def test_a_disabled_user_and_a_removed_passkey_do_not_sign_in(server, passkey):
    account = passkey.use(server.visitor().get("/login"))
    second = Passkey(server.issuer)
    second.enrol(account.visitor.get("/account/factors"))
    account.submit("Remove: Passkey")
    assert passkey.use(server.visitor().get("/login")).error == REFUSED
    server.request(
        "PATCH", f"/api/users/{server.user.id}", server.app("admin").own_token(), json={"status": "disabled"}
    )
    assert "disabled" in second.use(server.visitor().get("/login")).error
