"""What no way of setting a password accepts, and what every way does."""

import random
import string
import time

import pytest

from authserver.accounts.passwords import strength
from tests.cli.command import run
from tests.support import accounts
from tests.support.accounts import MOBILE, NEW_PASSWORD
from tests.support.console import CONSOLE, press, sign_in_admin
from tests.support.visitor import query_of

EMAIL, NAME = "z.quillon+id@example.com", "Zorvath Quillon"
COMMON = ("too easy to guess", "too common", "too_common", "400 Invalid password")
PERSONAL = ("too close to", "too personal", "too_personal", "400 Invalid password")


def by_email_first(server, mailbox):
    page = accounts.prove_address(server.visitor().get("/signup"), mailbox, EMAIL)
    return lambda password: accounts.give_details(page, name=NAME, password=password).text


def by_form(server, mailbox):
    page = server.visitor().get(server.app("spa").authorization_url()).follow("Create an account")
    return lambda password: page.submit(name=NAME, email_address=EMAIL, password=password).text


def by_invitation(server, mailbox):
    page = server.visitor().get(run(server.folder, "users", "invite", EMAIL).stdout.strip())
    return lambda password: accounts.give_details(page, name=NAME, password=password).text


def by_mobile_api(server, mailbox):
    def register(password):
        names = dict(zip(("firstname", "secondname"), NAME.split(), strict=True))
        answer = accounts.call_mobile_api(server, email=EMAIL, password=password, **names)
        return f"{answer.status_code} {answer.text}"

    return register


def by_adding_in_the_console(server, mailbox):
    page = sign_in_admin(server).get("/admin/users/add")
    return lambda password: press(page, "Add the user", email=EMAIL, full_name=NAME, password=password).text


def by_adding_in_the_api(server, mailbox):
    token, body = server.app("admin").own_token(), {"email": EMAIL, "profile": {"name": NAME}}
    return lambda password: server.request("POST", "/api/users", token, json=body | {"password": password}).text


def by_users_add(server, mailbox):
    return lambda password: server.cli("users", "add", EMAIL, "--name", NAME, "--password-stdin", stdin=password).stderr


def by_recovery_code(server, mailbox):
    server.add_user(EMAIL, name=NAME)
    page, code = accounts.ask_for_recovery(server, EMAIL), mailbox.take(EMAIL).code
    return lambda password: page.submit(code=code, password=password).text


def by_recovery_link(server, mailbox):
    server.add_user(EMAIL, name=NAME)
    page = accounts.ask_for_recovery(server, EMAIL).visitor.get(mailbox.take(EMAIL).link)
    return lambda password: page.submit(password=password).text


def by_embedded_reset(server, mailbox):
    server.add_user(EMAIL, name=NAME)
    accounts.ask_for_embedded_reset(server, EMAIL)
    token = server.app("ios").exchange(query_of(mailbox.take(EMAIL).link)["code"]).json()["token"]
    page = server.visitor().get(f"/oauth/profile_change_password?token={token}")
    return lambda password: page.submit(password=password).text


def by_account_page(server, mailbox):
    server.add_user(EMAIL, name=NAME)
    page = server.sign_in(EMAIL).follow("Change: Password")
    return lambda password: page.submit(current_password=server.PASSWORD, password=password).text


def by_console(server, mailbox):
    page = sign_in_admin(server).get(f"/admin/users/password?id={server.add_user(EMAIL, name=NAME).id}")
    return lambda password: press(page, "Set the password", password=password).text


def by_api(server, mailbox):
    token, path = server.app("admin").own_token(), f"/api/users/{server.add_user(EMAIL, name=NAME).id}/password"
    return lambda password: server.request("PUT", path, token, json={"password": password}).text


def by_set_password(server, mailbox):
    server.add_user(EMAIL, name=NAME)
    return lambda password: server.cli("users", "set-password", EMAIL, "--password-stdin", stdin=password).stderr


@pytest.mark.parametrize("way", [function for name, function in globals().items() if name.startswith("by_")])
def test_every_way_refuses_a_dressed_and_a_personal_password(make_server, mailbox, way):
    server = make_server([{"client_id": "spa", "signup_flow": "form"}], admin=CONSOLE)
    choose = way(server, mailbox)
    for password, sentences in (("Password1!", COMMON), (EMAIL, PERSONAL), ("Zorvath1985!", PERSONAL)):
        answer = choose(password)
        assert any(sentence in answer for sentence in sentences), (password, answer)
    choose(NEW_PASSWORD)
    stored = server.sql(
        "SELECT password_hash FROM users JOIN identities ON user_id = users.id WHERE key = :key", key=EMAIL
    )
    assert server.core.hasher.verify(NEW_PASSWORD, stored[0][0])


def test_each_of_the_users_details_counts_and_a_passphrase_may_hold_one(make_server):
    server = make_server(branding={"name": "Krellmax ID"}, rate_limits={"enabled": False})
    server.add_user(EMAIL, name=NAME, mobile=MOBILE, username="vexmoor")
    page = server.sign_in(EMAIL).follow("Change: Password")
    for password in (
        *(EMAIL.upper(), "z.quillon+id", "z.quillon", MOBILE, "07400 123456", "Vexmoor#77", "V3xm00r!"),
        *(NAME, "Quillon.Zorvath1", "Krellmax2027", "zorvath@krellmax", "ZorvathPassword1"),
        *(f"{EMAIL}1a", f"{EMAIL}!A1", "ZorvathQuillonXy"),
    ):
        assert "too close to" in page.submit(current_password=server.PASSWORD, password=password).error, password
    assert page.submit(current_password=server.PASSWORD, password="Zorvath juggles damp pianos").path == "/account"


def test_a_refusal_confirms_no_name_before_the_code_or_the_current_password(server):
    server.add_user(EMAIL, name=NAME)
    recovery, change = accounts.ask_for_recovery(server, EMAIL), server.sign_in(EMAIL).follow("Change: Password")
    for page, unproven in ((recovery, {"code": "00000000"}), (change, {"current_password": "wrong"})):
        assert (
            page.submit(password="Zorvath1985!", **unproven).text
            == page.submit(password="Vexmoor1985!", **unproven).text
        )


def test_a_stored_password_that_would_be_refused_still_signs_in(server):
    server.sql("UPDATE users SET password_hash = :weak", weak=server.core.hasher.hash("Password1!"))
    assert server.accepts("Password1!")


@pytest.mark.parametrize(
    "password",
    [
        *("Password1!", "P@ssw0rd!", "pAsSwOrD1!", "Pa$$w0rd2025!!", "Password123456789", "Summer2024!", "!Dragon7"),
        *("Welcome123", "Qwerty123!", "@dmin123", "Admin@123", "trustno1!", "Abc123!!", "123Monkey!", "12345678!"),
        *("Passw0rd!@#$", "Test1234!", "Liverpool2024!", "1qaz2wsx!", "Steveg1!", "13579-"),
        *("Password 123", "passwordpassword", "z" * 200, "password" * 3, "ab" * 15, "1234567890" * 3, "a" * 30 + "1"),
    ],
)
def test_a_dressed_common_password_is_common(password):
    assert strength.is_common(password)


@pytest.mark.parametrize(
    "password",
    [
        "correct horse battery staple",
        "my password is a damp piano",
        "love83749201837465",
        "tulip-gravel-9",
        "雨の日は猫と本を読む",
    ],
)
def test_a_good_password_is_not(password):
    assert not strength.is_common(password)


@pytest.mark.parametrize("alphabet", [string.printable[:94], string.ascii_letters + string.digits, "0123456789abcdef"])
def test_random_passwords_pass(alphabet):
    chance = random.Random(1)
    passwords = ["".join(chance.choices(alphabet, k=length)) for length in (12, 16, 32) for _ in range(60)]
    assert [each for each in passwords if strength.is_common(each) or strength.is_made_of(each, [EMAIL, NAME])] == []


@pytest.mark.parametrize("length", [20, 32, 1024])
def test_a_text_full_of_swaps_is_judged_quickly(length):
    strength.is_common("loads the dictionaries")
    password, began = ("a4@8({[<3691!|70$5+%2" * 50)[:length], time.thread_time()
    assert not (strength.is_common(password) or strength.is_made_of(password, [EMAIL, NAME]))
    assert time.thread_time() - began < 0.05
