"""The sign-up that makes an inactive account from one form."""

import pytest

from authserver.storage.purge import purge
from tests.support.accounts import MOBILE, NEW_EMAIL, NEW_PASSWORD, sign_up_by_form, take_sms
from tests.support.parallel import race
from tests.support.visitor import query_of


@pytest.fixture
def make(make_server, receiver):
    def make(settings=None, **signup):
        return make_server(signup={"flow": "form", **signup}, sms={"url": receiver.url}, **settings or {})

    return make


def test_the_typed_code_activates_and_the_sign_in_continues(make, mailbox):
    server = make()
    login = server.visitor().get(server.app().authorization_url())
    page = sign_up_by_form(server, login.visitor, login.href("Create an account"), password_confirmation=NEW_PASSWORD)
    assert not server.accepts(NEW_PASSWORD, NEW_EMAIL)
    assert page.submit(code="00000000").status == 400
    assert query_of(page.submit(code=mailbox.take(NEW_EMAIL).code).submit("Allow").location)["state"] == "the state"
    assert server.accepts(NEW_PASSWORD, NEW_EMAIL)


def test_the_link_activates_and_the_sign_in_continues(make, mailbox):
    server = make()
    login = server.visitor().get(server.app().authorization_url())
    sign_up_by_form(server, login.visitor, login.href("Create an account"))
    assert login.visitor.get(mailbox.take().link).follow("Continue").heading.startswith("Allow Notes")


def test_a_number_alone_is_confirmed_by_sms_and_resend_replaces_the_code(make, receiver):
    server = make()
    page = sign_up_by_form(server, email_address="", mobile_number="0044 7400-123456")
    old = take_sms(receiver)
    page = page.submit("Resend code")
    new = take_sms(receiver)
    assert new.to == MOBILE
    assert page.visitor.get(old.link).status == 400
    assert page.submit(code=new.code).path == "/account"
    assert server.accepts(NEW_PASSWORD, MOBILE)


@pytest.mark.parametrize(("reveal_existing", "told"), [(True, (MOBILE, False)), (False, (None, None))])
def test_with_both_only_the_one_that_got_the_code_is_verified(make, mailbox, reveal_existing, told):
    server = make(reveal_existing=reveal_existing)
    visitor = sign_up_by_form(server, mobile_number=MOBILE).submit(code=mailbox.take().code).visitor
    claims = server.get("/oauth/userinfo", server.app().tokens(visitor, scope="email phone")["access_token"]).json()
    assert (claims["email_verified"], claims.get("phone_number"), claims.get("phone_number_verified")) == (True, *told)


@pytest.mark.parametrize(
    ("signup", "changes", "sentence"),
    [
        ({}, {"name": ""}, "Enter your name."),
        ({}, {"email_address": ""}, "Enter your email address."),
        ({}, {"email_address": "new@"}, "Enter a valid email address, such as name@example.com."),
        ({}, {"mobile_number": "7400 123456"}, "Enter a valid mobile number, with its country code."),
        ({}, {"password": ""}, "Enter a password."),
        ({}, {"password_confirmation": "other"}, "The two passwords don’t match."),
        ({"require_mobile": True}, {}, "Enter your mobile number."),
        ({"require_email": True}, {"email_address": "", "mobile_number": MOBILE}, "Enter your email address."),
    ],
)
def test_bad_input_is_named_and_what_was_typed_is_kept(make, signup, changes, sentence):
    typed = {"name": "New User", "email_address": NEW_EMAIL, "mobile_number": ""} | changes
    page = sign_up_by_form(make(**signup), **typed)
    assert (page.status, page.error, page.value("password")) == (400, sentence, "")
    assert all(page.value(name) == typed[name] for name in ("name", "email_address", "mobile_number"))


def test_echo_passwords_keeps_the_password_too(make):
    page = sign_up_by_form(make({"templates": {"echo_passwords": True}}), name="")
    assert page.value("password") == NEW_PASSWORD


def test_an_address_in_use_offers_recovery_and_the_way_back(make, mailbox):
    server = make(reveal_existing=True)
    page = sign_up_by_form(server, email_address="USER@example.com")
    assert page.heading == "You already have an account"
    assert page.submit("Back to sign-up").value("name") == "New User"
    assert page.visitor.get(page.form("Reset your password")["action"]).value("identification") == server.EMAIL
    code_page = page.submit("Reset your password")
    assert code_page.submit(code=mailbox.take(server.EMAIL).code, password=NEW_PASSWORD).path == "/account"


def test_a_number_in_use_does_too(make):
    server = make(reveal_existing=True)
    server.add_user(None, mobile=MOBILE)
    assert sign_up_by_form(server, mobile_number=MOBILE).error == "That mobile number already has an account."


def test_a_known_address_looks_new_and_its_owner_is_told(make, mailbox):
    server = make()
    stories = []
    for address in (server.EMAIL, NEW_EMAIL):
        page = sign_up_by_form(server, email_address=address)
        pages = [page, page.submit(code="00000000"), page.submit("Resend code")]
        stories.append([(each.status, each.text.replace(address, "ADDRESS")) for each in pages])
    assert stories[0] == stories[1]
    assert mailbox.take(server.EMAIL).subject == "Someone tried to sign up with your address"
    assert (server.accepts(server.PASSWORD), server.accepts(NEW_PASSWORD)) == (True, False)


def test_without_confirmation_the_user_is_active_at_once_and_unverified(make):
    server = make(require_confirmation=False)
    page = sign_up_by_form(server)
    assert f"{NEW_EMAIL} (not confirmed)" in page.text
    assert server.accepts(NEW_PASSWORD, NEW_EMAIL)


def test_unconfirmed_users_are_purged_after_seven_days(make, travel):
    server = make()
    sign_up_by_form(server)
    travel(7 * 86400 - 60)
    assert purge(server.core.db, server.core.settings)["users"] == 0
    travel(120)
    purge(server.core.db, server.core.settings)
    assert server.sql("SELECT id FROM users") == [(server.user.id,)]


def test_twenty_parallel_sign_ups_make_one_account(make):
    server = make({"rate_limits": {"enabled": False}})
    pages = race(20, lambda index: sign_up_by_form(server, password=f"candidate number {index}"))
    assert {page.path for page in pages} == {"/signup/confirm"}
    assert server.sql("SELECT count(*) FROM users WHERE status = 'pending'") == [(1,)]
    assert server.sql("SELECT count(*) FROM one_time_codes") == [(1,)]
