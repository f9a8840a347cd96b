"""An outsider uses up the limits of the IP address that they share with an owner."""

import pytest

from authserver.accounts import throttle
from tests.support.accounts import NEW_PASSWORD, add_totp, ask_for_code, ask_for_recovery, sign_up_by_form
from tests.support.visitor import query_of

LIMITS = {"failures_per_address": 3, "requests_per_address": 12, "messages_per_address": 3}
STRANGER = "stranger@example.com"
TV = {"client_id": "tv", "grant_types": ["device_code"]}


@pytest.fixture
def server(make_server):
    return make_server([TV], rate_limits=LIMITS, signin={"email_code": True})


def signed_out(visitor):
    visitor.get("/logout").submit("Sign out")
    assert not visitor.is_signed_in
    return visitor


def known_browser(server, email=None):
    return signed_out(server.sign_in(email or server.EMAIL).visitor)


def tries_until_refused(send, most=15):
    for number in range(most):
        if send(number).status == 429:
            return number
    raise AssertionError("no limit was reached")


def use_up_the_address(server):
    outsider = server.visitor()
    tries_until_refused(lambda number: server.sign_in(f"{number}@example.com", "wrong", outsider))
    page = ask_for_code(server, "nobody@example.com", outsider)
    tries_until_refused(lambda _: page.submit(code="00000000"))
    tries_until_refused(lambda number: ask_for_recovery(server, f"{number}@example.com", outsider))
    tries_until_refused(lambda _: outsider.get(server.app().authorization_url()))


def test_a_known_browser_signs_in_to_an_app_with_its_second_factor(server, mailbox):
    server.add_user(STRANGER)
    add_totp(server, mailbox, STRANGER)
    authenticator = add_totp(server, mailbox)
    owner, app = signed_out(authenticator.page.visitor), server.app()
    step = server.sign_in(STRANGER)
    tries_until_refused(lambda _: step.submit(code="000000"))
    use_up_the_address(server)

    assert server.sign_in().status == 429
    assert server.sign_in(password="mistyped", visitor=owner).status != 429
    page = app.authorize(owner).submit(code=authenticator.code()).submit("Allow")
    assert app.exchange(query_of(page.location)["code"]).ok


def test_a_known_browser_signs_in_with_a_mailed_code(server, mailbox):
    owner = known_browser(server)
    use_up_the_address(server)
    server.wait_for_outbox()
    mailbox.unread.clear()
    assert ask_for_code(server).status == 429
    ask_for_code(server, visitor=owner).submit(code=mailbox.take(server.EMAIL).code)
    assert owner.is_signed_in


def test_a_cookie_of_the_last_release_still_counts(server, monkeypatch):
    with monkeypatch.context() as patch:
        mark = throttle.browser_mark
        patch.setattr(throttle, "browser_mark", lambda core, user: mark(core, user).partition(".")[0])
        owner = known_browser(server)
    use_up_the_address(server)
    assert server.app().tokens(owner)


def test_an_account_of_ones_own_buys_no_guess_at_another_and_no_message_to_it(server):
    server.add_user(STRANGER)
    stranger = known_browser(server, STRANGER)
    code_page = ask_for_code(server, visitor=stranger)
    use_up_the_address(server)
    for target in (server.EMAIL, "unknown@example.com"):
        assert server.sign_in(target, "wrong", stranger).status == 429
        assert ask_for_recovery(server, target, stranger).status == 429
    assert code_page.submit(code="00000000").status == 429
    assert tries_until_refused(lambda _: server.sign_in(STRANGER, "wrong", stranger)) == 3
    assert tries_until_refused(lambda _: ask_for_recovery(server, STRANGER, stranger)) == 3


def test_further_accounts_buy_no_guess_at_a_device_code(server):
    server.add_user(STRANGER)
    first, second = (server.sign_in(email).visitor.get("/device") for email in (STRANGER, server.EMAIL))
    assert tries_until_refused(lambda _: first.submit(user_code="BCDF-GHJK")) == 3
    assert second.submit(user_code="BCDF-GHJK").status == 429


def test_what_an_accounts_browsers_store_is_bounded_and_a_new_password_does_not_renew_it(server):
    one, other = server.sign_in().visitor, known_browser(server)
    url = server.app().authorization_url(prompt="login")
    use_up_the_address(server)
    assert other.get(url, follow=False).status != 429
    fields = {"current_password": server.PASSWORD, "password": NEW_PASSWORD, "password_confirmation": NEW_PASSWORD}
    one.get("/account/password").submit(**fields)
    assert other.get(url, follow=False).status == 429  # It is no longer known.
    assert tries_until_refused(lambda _: one.get(url, follow=False), 200) == throttle.SPARE_REQUESTS - 1


def test_an_accounts_allowance_buys_no_further_account(make_server):
    server = make_server(
        signup={"flow": "form", "require_confirmation": False}, rate_limits={"requests_per_address": 5}
    )
    visitor = server.visitor()

    def sign_up(number):
        page = sign_up_by_form(server, visitor, email_address=f"{number}@example.com")
        if visitor.is_signed_in:
            signed_out(visitor)
        return page

    assert tries_until_refused(sign_up) == 5
