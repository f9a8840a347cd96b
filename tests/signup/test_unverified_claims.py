"""An unverified address gives no claim on it, whichever way either party came in."""

import pytest

from tests.support import accounts
from tests.support.accounts import NEW_EMAIL, NEW_PASSWORD, AuthenticatorApp, register_by_mobile_api, sign_up_by_form

SQUATTERS = "the squatter's password"
FORM_CLIENT = {"client_id": "spa", "signup_flow": "form"}


def form_sign_up(server, **changes):
    login = server.visitor().get(server.app("spa").authorization_url())
    return sign_up_by_form(server, login.visitor, login.href("Create an account"), **changes)


def owner_by_email_first(server, mailbox):
    accounts.give_details(accounts.prove_address(server.visitor().get("/signup"), mailbox))


def owner_by_form(server, mailbox):
    form_sign_up(server).submit(code=mailbox.take(NEW_EMAIL).code)


def owner_by_mobile_api(server, mailbox):
    assert register_by_mobile_api(server).status_code == 401
    server.visitor().get(mailbox.take(NEW_EMAIL).link).submit(password=NEW_PASSWORD)


def owner_by_admin(server, mailbox):
    server.add_user(NEW_EMAIL, NEW_PASSWORD)


OWNERS = [owner_by_email_first, owner_by_form, owner_by_mobile_api, owner_by_admin]


def assert_it_is_the_owners(server):
    assert server.sign_in(NEW_EMAIL, NEW_PASSWORD).path == "/account"
    assert not server.accepts(SQUATTERS, NEW_EMAIL)


@pytest.mark.parametrize("owner", OWNERS)
def test_an_inactive_claimant_from_the_form_leaves_nothing(make_server, mailbox, owner):
    server = make_server([FORM_CLIENT])
    page = form_sign_up(server, password=SQUATTERS)
    letter = mailbox.take()
    owner(server, mailbox)
    assert server.visitor().get(letter.link).status == 400
    assert page.submit(code=letter.code).status == 400
    assert_it_is_the_owners(server)


@pytest.mark.parametrize("owner", OWNERS)
def test_an_inactive_claimant_from_the_mobile_api_leaves_nothing(make_server, mailbox, owner):
    server = make_server([FORM_CLIENT])
    secret = register_by_mobile_api(server, password=SQUATTERS).text.split("\n")[0]
    link = mailbox.take().link
    owner(server, mailbox)
    assert server.get(link).headers["Location"].endswith("/activation_failed")
    assert server.app("mobile").introspect(secret) == {"active": False}
    assert_it_is_the_owners(server)


@pytest.mark.parametrize("owner", OWNERS)
def test_an_active_claimant_loses_password_sessions_tokens_and_factors(make_server, mailbox, owner):
    server = make_server([FORM_CLIENT], signup={"require_confirmation": False})
    visitor = form_sign_up(server, password=SQUATTERS).visitor
    tokens = server.app().tokens(visitor)
    AuthenticatorApp(visitor.get("/account/factors"))
    owner(server, mailbox)
    assert not visitor.is_signed_in
    assert not server.is_live(tokens["access_token"])
    assert server.sql("SELECT * FROM totp_secrets") == []
    assert_it_is_the_owners(server)


def test_an_active_account_is_not_lost_to_someone_who_proves_nothing(make_server):
    server = make_server([FORM_CLIENT], signup={"require_confirmation": False})
    visitor = form_sign_up(server).visitor
    assert form_sign_up(server, password=SQUATTERS).path == "/signup/confirm"
    register_by_mobile_api(server, password=SQUATTERS)
    assert visitor.is_signed_in
    assert_it_is_the_owners(server)


def test_a_code_from_a_later_sign_up_does_not_activate_that_one_in_the_owners_tab(make_server, mailbox):
    server = make_server([FORM_CLIENT])
    owners_page = form_sign_up(server)
    mailbox.take()
    form_sign_up(server, password=SQUATTERS)
    assert owners_page.submit(code=mailbox.take().code).status == 400
    assert not server.accepts(SQUATTERS, NEW_EMAIL)


def test_an_unverified_second_address_is_given_up_and_the_account_stays(make_server, mailbox, receiver):
    server = make_server([FORM_CLIENT], sms={"url": receiver.url})
    form_sign_up(server, email_address="first@example.com", mobile_number=accounts.MOBILE, password=SQUATTERS).submit(
        code=mailbox.take().code
    )
    form_sign_up(server, email_address="", mobile_number=accounts.MOBILE).submit(code=accounts.take_sms(receiver).code)
    assert server.accepts(NEW_PASSWORD, accounts.MOBILE)
    assert not server.accepts(SQUATTERS, accounts.MOBILE)
    assert server.accepts(SQUATTERS, "first@example.com")


def test_a_new_link_is_for_the_account_that_signs_in_with_the_address_and_not_for_a_later_sign_up(make_server, mailbox):
    server = make_server([FORM_CLIENT], signup={"require_confirmation": False})
    visitor = form_sign_up(server).visitor
    form_sign_up(server, password=SQUATTERS)
    mailbox.take()
    visitor.get("/verify").submit(email=NEW_EMAIL)
    assert visitor.get(mailbox.take().link).heading == "Your address is confirmed"
    assert_it_is_the_owners(server)


@pytest.mark.parametrize("shared", [{}, {"email_address": "", "mobile_number": accounts.MOBILE}])
def test_resend_sends_nothing_for_a_sign_up_that_replaced_this_tabs(make_server, mailbox, receiver, shared):
    server = make_server([FORM_CLIENT], sms={"url": receiver.url})
    page = form_sign_up(server, **shared)
    form_sign_up(server, **shared, password=SQUATTERS)
    server.wait_for_outbox()
    before = len(mailbox.unread + receiver.unread)
    assert "expired" in page.submit("Resend code").error
    server.wait_for_outbox()
    assert len(mailbox.unread + receiver.unread) == before
