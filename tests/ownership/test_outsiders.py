"""An outsider blocks no one, and floods no mailbox."""

import pytest

from tests.ownership.parties import STRANGERS, described, form_sign_up, scanned_mobile_account
from tests.support import accounts
from tests.support.accounts import MOBILE, NEW_EMAIL, NEW_PASSWORD, AuthenticatorApp, add_totp, ask_for_recovery
from tests.support.parallel import race


def lock_the_password(server):
    assert [server.sign_in(password="a guess").status for _ in range(11)][-1] == 429


def test_wrong_passwords_refuse_no_mailed_code_and_no_second_factor(make, mailbox):
    server = make()
    app = add_totp(server, mailbox)
    lock_the_password(server)
    second = ask_for_recovery(server).submit(code=mailbox.take().code, password=NEW_PASSWORD)
    lock_the_password(server)
    account = second.submit("Continue", code=app.code())
    assert account.path == "/account"
    lock_the_password(server)
    page = account.follow("Change: Email address").submit(address=NEW_EMAIL)
    for _ in range(11):
        server.sign_in(NEW_EMAIL, "a guess")
    assert "Email address changed" in page.submit(code=mailbox.take(NEW_EMAIL).code).text


def test_wrong_passwords_from_the_same_address_refuse_no_code(make, mailbox):
    server = make(rate_limits={"failures_per_address": 3})
    lock_the_password(server)
    assert ask_for_recovery(server).submit(code=mailbox.take().code, password=NEW_PASSWORD).path == "/account"


def test_wrong_codes_refuse_no_password_and_are_limited_for_their_address(make):
    server = make(rate_limits={"failures_per_account": 3, "failures_per_address": 4})
    pages = [ask_for_recovery(server) for _ in range(2)]
    statuses = [[page.submit(code="00000000", password=NEW_PASSWORD).status for _ in range(4)] for page in pages]
    assert statuses == [[400, 400, 400, 429], [400, 429, 429, 429]]
    assert server.accepts(server.PASSWORD)


def start_sign_up(server):
    return server.visitor().get("/signup").submit(email=NEW_EMAIL)


@pytest.mark.parametrize("which", [0, -1], ids=["own", "newest"])
@pytest.mark.parametrize(("ask", "landing"), [(ask_for_recovery, "/account"), (start_sign_up, "/signup/details")])
def test_an_outsiders_requests_and_guesses_spoil_no_code(make, mailbox, ask, landing, which):
    server = make()
    own, letters = ask(server), [mailbox.take()]
    for _ in range(3):
        outsider = ask(server)
        letters.append(mailbox.take())
        for _ in range(6):
            outsider.submit(code="00000000", password=NEW_PASSWORD)
    assert outsider.submit(code=letters[-1].code, password=NEW_PASSWORD).status == 400
    assert own.submit(code=letters[which].code, password=NEW_PASSWORD).path == landing


def test_a_browser_that_asked_for_no_code_has_no_tries(make, mailbox):
    server = make()
    page, code = ask_for_recovery(server), mailbox.take().code
    assert server.visitor().get(page.url).submit(code=code, password=NEW_PASSWORD).status == 400


def test_code_and_link_together_work_after_an_outsiders_guesses(make, mailbox):
    server = make()
    outsider, letter = ask_for_recovery(server), mailbox.take()
    for _ in range(5):
        outsider.submit(code="00000000", password=NEW_PASSWORD)
    assert server.visitor().post(letter.link, data={"code": letter.code, "password": NEW_PASSWORD}).path == "/account"


def test_the_owner_can_sign_up_when_an_outsider_has_used_up_the_messages(make, mailbox):
    server = make()
    assert [start_sign_up(server).status for _ in range(6)] == [200] * 5 + [429]
    server.wait_for_outbox()
    (letter,) = [letter for letter in mailbox.unread if "/signup?xs=" in letter.text]
    assert accounts.give_details(server.visitor().get(letter.link)).path == "/account"


@pytest.mark.parametrize("pattern", ["a+{}@example.com", "{}.b.c@gmail.com"])
def test_spellings_of_one_mailbox_share_its_allowance(make, mailbox, pattern):
    server, word = make(), "abcdefghi"
    names = [index if "+" in pattern else f"{word[:index]}.{word[index:]}" for index in range(1, 9)]
    statuses = [server.visitor().get("/signup").submit(email=pattern.format(name)).status for name in names]
    assert statuses == [200] * 5 + [429] * 3


def test_using_up_a_mailboxs_allowance_under_other_spellings_leaves_its_owner_recovery(make, mailbox):
    server = make(confirm=False)
    server.add_user("a+own@example.com")
    for index in range(8):
        form_sign_up(server, email_address=f"a+{index}@example.com")
        ask_for_recovery(server, f"a+{index}@example.com")
    page = ask_for_recovery(server, "a+own@example.com")
    server.wait_for_outbox()
    assert len(mailbox.unread) <= 6
    assert page.submit(code=mailbox.take("a+own@example.com").code, password=NEW_PASSWORD).path == "/account"


def guesses_allowed(pages, **fields):
    return sum(page.submit("Continue", **fields).status == 400 for page in pages for _ in range(4))


def test_browsers_from_before_a_second_factor_have_no_allowance_of_their_own(make):
    server = make()
    earlier = [server.sign_in().visitor for _ in range(4)]
    app = AuthenticatorApp(server.sign_in().visitor.get("/account/factors"))
    pages = [server.sign_in(visitor=visitor) for visitor in (*earlier, server.visitor())]
    assert guesses_allowed(pages, code="000000") == 10
    own = server.sign_in(visitor=app.page.visitor)
    assert own.submit("Continue", code=app.code()).path == "/account"


def test_known_browsers_share_one_allowance(make):
    server = make()
    pages = [server.sign_in().visitor.get("/login?again=1") for _ in range(4)]
    assert sum(page.submit(password="a guess").status == 400 for page in pages for _ in range(4)) == 10


@pytest.mark.parametrize("fields", [{"email_address": "third@example.com"}, {"email_address": ""}])
def test_naming_a_number_that_two_accounts_list_ends_no_session(make, mailbox, fields):
    server = make()
    visitors = [
        form_sign_up(server, email_address=address, mobile_number=MOBILE).submit(code=mailbox.take().code).visitor
        for address in ("first@example.com", "second@example.com")
    ]
    form_sign_up(server, mobile_number=MOBILE, **fields)
    assert [visitor.is_signed_in for visitor in visitors] == [True, True]


def test_naming_an_address_that_two_active_accounts_list_ends_no_session(make):
    server = make(confirm=False)
    visitors = [form_sign_up(server, mobile_number=number).visitor for number in ("", MOBILE)]
    form_sign_up(server, password=STRANGERS)
    assert [visitor.is_signed_in for visitor in visitors] == [True, True]


def test_a_second_address_that_gets_no_code_spoils_no_sign_up(make, mailbox, receiver):
    server = make()
    page = form_sign_up(server, email_address="", mobile_number=MOBILE)
    form_sign_up(server, mobile_number=MOBILE, password=STRANGERS)
    assert page.submit(code=accounts.take_sms(receiver).code).visitor.is_signed_in


def test_a_sign_up_keeps_its_code_when_an_outsider_names_its_number(make, mailbox):
    server = make()
    page = form_sign_up(server, mobile_number=MOBILE)
    form_sign_up(server, email_address="", mobile_number=MOBILE, password=STRANGERS)
    assert page.submit(code=mailbox.take().code).visitor.is_signed_in


def test_a_sign_up_that_is_made_again_keeps_its_number(make, mailbox):
    server = make(signup={"reveal_existing": True})
    form_sign_up(server, mobile_number=MOBILE)
    mailbox.take()
    form_sign_up(server, mobile_number=MOBILE).submit(code=mailbox.take().code)
    assert server.accepts(NEW_PASSWORD, MOBILE)


def test_parallel_changes_leave_one_address(make):
    server = make(rate_limits={"enabled": False})
    form = form_sign_up(server).follow("Change")
    user_id = described(server)["id"]
    race(6, lambda index: form.submit(email_address=f"other{index}@example.com", password=NEW_PASSWORD))
    assert len(server.sql("SELECT * FROM identities WHERE user_id = :id", id=user_id)) == 1


def test_asking_for_links_that_are_never_sent_blocks_no_sign_up(make, mailbox):
    server = make()
    assert [server.visitor().post("/verify", data={"email": NEW_EMAIL}).status for _ in range(6)][-1] == 429
    page = form_sign_up(server)
    assert page.path == "/signup/confirm"
    assert page.submit(code=mailbox.take().code).visitor.is_signed_in


def test_changing_a_link_only_accounts_password_floods_no_mailbox(make, mailbox):
    server = make()
    scanned_mobile_account(server, mailbox)
    stranger = server.sign_in(NEW_EMAIL, STRANGERS).visitor
    for _ in range(8):
        assert stranger.get("/account/password").submit(current_password=STRANGERS, password=STRANGERS).status == 200
    server.wait_for_outbox()
    assert len(mailbox.unread) == 4  # The activation link was the fifth.
