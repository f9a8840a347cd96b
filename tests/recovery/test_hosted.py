"""Recovery on the server's own pages, by mail and SMS."""

import pytest

from tests.support.accounts import (
    MOBILE,
    NEW_EMAIL,
    NEW_PASSWORD,
    ask_for_recovery,
    register_by_mobile_api,
    sign_up_by_form,
    take_sms,
)
from tests.support.statements import StatementLog
from tests.support.visitor import query_of

WRONG_CODE = "That code isn’t right. Check it and try again."
DEAD_CODE = "That code or link has expired or was already used. Ask for a new one."


def test_a_typed_code_sets_the_password_and_continues_the_sign_in(server, mailbox):
    login = server.visitor().get(server.app().authorization_url())
    page = login.follow("Forgot password?").submit(identification=server.EMAIL)
    code = mailbox.take(server.EMAIL).code
    dialog = page.submit(code=f" {code[:4]} {code[4:]}\n", password=NEW_PASSWORD)
    assert query_of(dialog.submit("Allow").location)["state"] == "the state"
    assert (server.accepts(server.PASSWORD), server.accepts(NEW_PASSWORD)) == (False, True)
    assert page.submit(code=code, password="yet another password").error == DEAD_CODE


def test_the_link_opens_in_any_browser_and_opening_it_spends_nothing(server, mailbox):
    server.visitor().get(server.app().authorization_url()).follow("Forgot password?").submit(
        identification=server.EMAIL
    )
    link = mailbox.take().link
    scanner = server.visitor()
    assert scanner.get(link).status == 200
    assert not scanner.is_signed_in
    assert server.visitor().get(link).submit(password=NEW_PASSWORD).heading.startswith("Allow Notes")
    assert server.visitor().get(link).error == DEAD_CODE


@pytest.mark.parametrize("way", ["data", "json", "params"])
def test_code_and_password_can_be_posted_to_the_link(server, mailbox, way):
    ask_for_recovery(server)
    letter = mailbox.take()
    assert (
        server.visitor().post(letter.link, **{way: {"code": "00000000", "password": NEW_PASSWORD}}).error == WRONG_CODE
    )
    assert (
        server.visitor().post(letter.link, **{way: {"code": letter.code, "password": NEW_PASSWORD}}).path == "/account"
    )
    assert server.accepts(NEW_PASSWORD)


def test_another_site_cannot_use_its_own_link_to_sign_a_browser_in(server, mailbox):
    ask_for_recovery(server)
    page = server.visitor().post(
        mailbox.take().link, data={"password": NEW_PASSWORD}, headers={"Sec-Fetch-Site": "cross-site"}
    )
    assert page.path == "/login"
    assert not page.visitor.is_signed_in


def test_a_number_gets_its_code_and_link_by_sms(make_server, receiver):
    server = make_server(sms={"url": receiver.url}, phone_region="GB")
    server.add_user(None, mobile=MOBILE)
    page = ask_for_recovery(server, "07400 123456")
    sms = take_sms(receiver)
    assert sms.to == MOBILE
    assert server.visitor().get(sms.link).heading == "Choose a new password"
    assert page.submit(code=sms.code, password=NEW_PASSWORD).path == "/account"
    assert "Password changed" in take_sms(receiver).text


def test_unknown_and_unverified_addresses_look_like_known_ones_and_get_no_code(make_server, mailbox):
    server = make_server(signup={"flow": "form", "require_confirmation": False})
    sign_up_by_form(server)
    stories = []
    for address in (server.EMAIL, NEW_EMAIL, "nobody@example.com"):
        page = ask_for_recovery(server, address)
        guesses = [page.submit(code="00000000", password=NEW_PASSWORD).error for _ in range(6)]
        stories.append((page.status, page.text.replace(address, "ADDRESS"), guesses))
    assert stories[0] == stories[1] == stories[2]
    assert stories[0][2] == [WRONG_CODE] * 5 + [DEAD_CODE]
    server.wait_for_outbox()
    subjects = {letter.to: letter.subject for letter in mailbox.unread}
    assert subjects == {server.EMAIL: "Reset your password", NEW_EMAIL: "We can’t reset your password yet"}


@pytest.mark.parametrize(("path", "field"), [("/recover", "identification"), ("/verify", "email")])
def test_known_and_unknown_addresses_cost_the_same_statements(make_server, path, field):
    server = make_server(signup={"flow": "form"})
    sign_up_by_form(server)
    register_by_mobile_api(server, email="app@example.com")
    statements = StatementLog(server).seen
    work = []
    for address in (server.EMAIL, NEW_EMAIL, "nobody@example.com", "app@example.com"):
        form = server.visitor().get(path)
        statements.clear()
        assert form.submit(**{field: address}).status == 200
        work.append(list(statements))
    assert any("INSERT INTO outbox" in statement for statement in work[0])
    assert work[0] == work[1] == work[2] == work[3]


def test_five_wrong_tries_kill_the_code_but_not_the_owners_link(server, mailbox):
    page = ask_for_recovery(server)
    letter = mailbox.take()
    for _ in range(5):
        page.submit(code="00000000", password=NEW_PASSWORD)
    assert page.submit(code=letter.code, password=NEW_PASSWORD).error == DEAD_CODE
    assert server.visitor().get(letter.link).submit(password=NEW_PASSWORD).path == "/account"


def test_a_code_works_only_for_its_address_and_until_it_is_replaced_or_expires(server, mailbox, travel):
    server.add_user("other@example.com")
    page, other_page = ask_for_recovery(server), ask_for_recovery(server, "other@example.com")
    first = mailbox.take(server.EMAIL)
    assert other_page.submit(code=first.code, password=NEW_PASSWORD).error == WRONG_CODE
    ask_for_recovery(server)
    second = mailbox.take(server.EMAIL)
    assert server.visitor().get(first.link).error == DEAD_CODE
    travel(1801)
    assert page.submit(code=second.code, password=NEW_PASSWORD).error == DEAD_CODE
    assert server.visitor().get(second.link).error == DEAD_CODE


@pytest.mark.parametrize(
    ("fields", "sentence"),
    [
        ({"password": ""}, "Enter a password."),
        ({"password": "seven77"}, "Use at least 8 characters."),
        ({"password": "long " * 300}, "That password is too long."),
        ({"password": "Password1"}, "That password is too easy to guess. Try a few unrelated words."),
        ({"password": NEW_PASSWORD, "password_confirmation": "other"}, "The two passwords don’t match."),
    ],
)
def test_a_refused_password_spends_no_try(server, mailbox, fields, sentence):
    page, code = ask_for_recovery(server), mailbox.take().code
    assert [page.submit(code=code, **fields).error for _ in range(6)] == [sentence] * 6
    assert page.submit(code=code, password=NEW_PASSWORD).path == "/account"


def test_a_malformed_identification_is_kept_on_the_form(server):
    page = ask_for_recovery(server, "not an address")
    assert (page.status, page.value("identification")) == (400, "not an address")
    assert "valid email address" in page.error


def test_a_mailbox_cannot_be_flooded_and_its_owner_still_gets_a_link(server, mailbox, travel):
    assert [ask_for_recovery(server).status for _ in range(7)] == [200] * 5 + [429] * 2
    for _ in range(8):
        travel(901)
        for _ in range(6):
            ask_for_recovery(server)
    server.wait_for_outbox()
    assert len(mailbox.unread) <= 20 + 4
    assert any(server.visitor().get(letter.link).status == 200 for letter in mailbox.unread)


def test_one_address_cannot_write_to_many_mailboxes(make_server):
    server = make_server(rate_limits={"messages_per_address": 3})
    assert [ask_for_recovery(server, f"user{index}@example.com").status for index in range(4)] == [200, 200, 200, 429]


def test_disabling_a_user_ends_their_code_and_stops_new_ones(server, mailbox):
    ask_for_recovery(server)
    link = mailbox.take().link
    server.request(
        "PATCH", f"/api/users/{server.user.id}", server.app("admin").own_token(), json={"status": "disabled"}
    )
    assert server.visitor().get(link).error == DEAD_CODE
    assert ask_for_recovery(server).status == 200
    server.wait_for_outbox()
    assert not mailbox.unread
