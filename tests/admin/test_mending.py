"""A new address, a verified one, a changed profile and a recovery link, each by an admin."""

import pytest

from tests.cli.command import run
from tests.ownership.parties import STRANGERS, described, scanned_mobile_account
from tests.support import accounts
from tests.support.accounts import MOBILE, NEW_EMAIL, NEW_PASSWORD
from tests.support.parallel import race
from tests.support.visitor import query_of

MOVED = "moved@example.com"


@pytest.fixture
def server(make_server, receiver):
    return make_server(signup={"flow": "form"}, sms={"url": receiver.url})


@pytest.fixture
def users(server):
    return lambda *arguments, **options: run(server.folder, "users", *arguments, **options)


def test_a_new_address_ends_what_the_old_one_was_sent_and_tells_it(server, users, admin, mailbox):
    authenticator = accounts.add_totp(server, mailbox)
    code_page, recovery = accounts.ask_for_recovery(server), mailbox.take(server.EMAIL)
    changing = authenticator.page.visitor.get("/account/email").submit(address="thief@example.com")
    handed_over = users("recovery-link", server.EMAIL).stdout.strip()
    prefilled = admin("POST /signup_urls", {"signup_props": {"user_id": server.user.id}})["url"]
    completing = server.visitor().get(prefilled)

    users("set-email", server.EMAIL, "Moved@Example.com")
    assert mailbox.take(server.EMAIL).subject == "Email address changed"
    assert [server.visitor().get(link).status for link in (recovery.link, handed_over)] == [400, 400]
    assert code_page.submit(code=recovery.code, password=NEW_PASSWORD).status == 400
    assert changing.submit(code=mailbox.take("thief@example.com").code).status == 400
    assert completing.submit(name="Thief", email_address="thief@example.com", password=NEW_PASSWORD).status == 400
    assert described(server, server.EMAIL) is None
    page = server.sign_in(MOVED)
    assert page.path == "/login/second_factor"
    token = server.app().tokens(page.submit(code=authenticator.code()).visitor)["access_token"]
    claims = server.get("/oauth/userinfo", token).json()
    assert (claims["sub"], claims["email"], claims["email_verified"]) == (server.user.id, MOVED, True)


def test_an_address_that_is_taken_bad_or_the_same_changes_nothing(server, admin, mailbox):
    server.add_user(MOVED)
    path, before = f"/users/{server.user.id}", described(server, server.EMAIL)
    admin(f"PUT {path}/email", {"email": MOVED}, status=409)
    admin(f"PUT {path}/email", {"email": "nobody"}, status=400)
    assert admin(f"PUT {path}/email", {"email": server.EMAIL.upper()}) == before
    assert admin(f"POST {path}/verify", {"address": MOVED}, status=404)["error"] == "address_not_found"
    assert admin(f"POST {path}/verify", {}) == before
    server.wait_for_outbox()
    assert not mailbox.unread


def test_correcting_a_pending_users_address_activates_them_and_ends_the_first_link(server, admin, mailbox):
    accounts.sign_up_by_form(server)
    link = mailbox.take(NEW_EMAIL).link
    assert admin(f"PUT /users/{described(server)['id']}/email", {"email": MOVED})["status"] == "active"
    assert server.visitor().get(link).status == 400
    assert server.accepts(NEW_PASSWORD, MOVED)


@pytest.mark.parametrize("command", [["verify"], ["set-email", MOVED], ["set-email", NEW_EMAIL]], ids=" ".join)
def test_vouching_for_a_link_only_account_signs_out_whom_the_link_let_in(make_server, mailbox, command):
    server = make_server(signup={"flow": "form"}, verification={"auto_login": True})
    accounts.sign_up_by_form(server)
    scanner = server.visitor().get(mailbox.take(NEW_EMAIL).link).submit().visitor
    own, before = server.sign_in(NEW_EMAIL, NEW_PASSWORD).visitor, described(server)
    assert (before["link_only_address"], scanner.is_signed_in) == (NEW_EMAIL, True)
    run(server.folder, "users", command[0], NEW_EMAIL, *command[1:])
    assert (scanner.is_signed_in, own.is_signed_in) == (False, True)
    assert own.get("/account/export").response.json()["link_only_address"] is None
    assert own.get("/account/factors").path == "/account/factors"


def test_an_account_with_a_link_only_number_gains_no_address_until_that_is_verified(server, users, receiver):
    accounts.sign_up_by_form(server, email_address="", mobile_number=MOBILE)
    server.visitor().get(accounts.take_sms(receiver).link).submit()
    assert "users verify" in users("set-email", MOBILE, MOVED, status=1).stderr
    users("verify", MOBILE)
    users("set-email", MOBILE, MOVED)
    assert server.accepts(NEW_PASSWORD, MOVED)


def test_verify_marks_the_one_address_or_number_and_leaves_a_disabled_user_out(server, users, admin):
    accounts.sign_up_by_form(server, mobile_number=MOBILE)
    users("verify", NEW_EMAIL, MOBILE)
    user = described(server)
    assert (user["status"], [each["is_verified"] for each in user["identities"]]) == ("active", [False, True])
    users("disable", MOBILE)
    user = admin(f"POST /users/{user['id']}/verify", {})
    assert (user["status"], [each["is_verified"] for each in user["identities"]]) == ("disabled", [True, True])
    server.add_user(None, username="nameonly")
    assert "no email address" in users("verify", "nameonly", status=1).stderr


def test_set_profile(server, users):
    def change(*assignments, **options):
        users("set-profile", server.EMAIL, *assignments, **options)
        return described(server, server.EMAIL)["profile"]

    assert change("name=Zoë 山田", "team=a=b", "address.country=DE")["team"] == "a=b"
    expected = {"name": "Zoë 山田", "address": {"country": "DE", "locality": "Köln"}}
    assert change("team=", "address.locality=Köln") == expected
    for bad, status in (
        ("name", 2),
        ("level:=three", 2),
        ("level:=NaN", 1),
        ("email=a@example.com", 2),
        ("picture=javascript:1", 1),
        ("=x", 1),
        ("a=\udce9", 1),
    ):
        assert change("team=red", bad, status=status) == expected
    typed = change("address=", "zip=0123", "level:=0", "on_call:=false", 'sites:=["a"]')
    assert typed == {"name": "Zoë 山田", "zip": "0123", "level": 0, "on_call": False, "sites": ["a"]}


def test_a_recovery_link_works_once_and_is_no_way_around_the_second_factor(server, users, admin, mailbox):
    authenticator = accounts.add_totp(server, mailbox)
    replaced = users("recovery-link", server.EMAIL).stdout.strip()
    link = admin(f"POST /users/{server.user.id}/recovery_link", status=201)["url"]
    assert query_of(link)["token"] not in repr(server.sql("SELECT * FROM one_time_codes"))
    assert server.visitor().get(replaced).status == 400
    accounts.ask_for_recovery(server)  # An outsider cannot end it.
    assert mailbox.take(server.EMAIL).code
    pages = [server.visitor().get(link) for _ in range(5)]
    assert server.EMAIL in pages[0].text
    assert authenticator.page.visitor.is_signed_in
    (page,) = (page for page in race(5, lambda index: pages[index].submit(password=NEW_PASSWORD)) if page.status == 200)
    assert (page.path, page.visitor.is_signed_in) == ("/login/second_factor", False)
    assert page.submit(code=authenticator.code()).path == "/account"
    assert not authenticator.page.visitor.is_signed_in
    assert mailbox.take(server.EMAIL).subject == "Password changed"


def test_a_recovery_link_needs_no_address_and_proves_none(server, users, mailbox):
    server.add_user(None, None, username="nameonly")
    scanned_mobile_account(server, mailbox)
    for name in ("nameonly", NEW_EMAIL):
        link = users("recovery-link", name).stdout.strip()
        assert server.visitor().get(link).submit(password=NEW_PASSWORD).path == "/account"
        assert server.accepts(NEW_PASSWORD, name)
    assert described(server)["link_only_address"] == NEW_EMAIL
    assert not server.accepts(STRANGERS, NEW_EMAIL)


def test_a_recovery_link_ends_after_a_day_with_a_new_password_and_with_disabling(server, users, travel):
    for end in (
        lambda: travel(1),
        lambda: users("set-password", server.EMAIL, "--password-stdin", stdin=NEW_PASSWORD),
        lambda: users("disable", server.EMAIL),
    ):
        link = users("recovery-link", server.EMAIL).stdout.strip()
        travel(86399)
        assert server.visitor().get(link).status == 200
        end()
        assert server.visitor().get(link).status == 400
    assert "users enable" in users("recovery-link", server.EMAIL, status=1).stderr
    accounts.sign_up_by_form(server)
    assert "users verify" in users("recovery-link", NEW_EMAIL, status=1).stderr


def test_joining_a_group_warns_if_a_stranger_may_have_made_the_account(server, users, mailbox):
    assert users("join-group", server.EMAIL, "staff").stderr == ""
    accounts.sign_up_by_form(server)
    assert "users invite" in users("join-group", NEW_EMAIL, "unverified").stderr
    server.visitor().get(mailbox.take(NEW_EMAIL).link).submit()
    assert "users invite" in users("join-group", NEW_EMAIL, "link-only").stderr
    users("verify", NEW_EMAIL)
    assert users("join-group", NEW_EMAIL, "proven").stderr == ""
