"""The mail that `signin.notify_new_device` sends, and when it does not."""

import shutil

import pytest

from tests.support.accounts import (
    MOBILE,
    NEW_EMAIL,
    NEW_PASSWORD,
    AuthenticatorApp,
    ask_for_code,
    ask_for_recovery,
    call_mobile_api,
    choose_passkey,
    give_details,
    prove_address,
    register_by_mobile_api,
    sign_up_by_form,
)
from tests.support.passkey import Passkey
from tests.support.server import ROOT
from tests.upstream import stand_in
from tests.upstream.providers import Okta

NOTICE = "New sign-in to authserver"


@pytest.fixture
def make(make_server, mailbox):
    mailbox.sign_in_notices = mailbox.unread
    return lambda **settings: make_server(**{"signin": {"email_code": True}} | settings)


@pytest.fixture
def server(make):
    return make()


@pytest.fixture
def arrived(mailbox):
    """The subjects of all mail since it was last called."""

    def subjects(server):
        server.wait_for_outbox()
        return [mailbox.take().subject for _ in range(len(mailbox.unread))]

    return subjects


@pytest.mark.parametrize(("signin", "subjects"), [({}, [NOTICE]), ({"notify_new_device": False}, [])])
def test_it_is_on_unless_the_settings_turn_it_off(make, arrived, signin, subjects):
    server = make(signin=signin)
    assert server.accepts(server.PASSWORD) and arrived(server) == subjects


def test_each_browser_is_announced_once_for_each_account(server, mailbox, arrived):
    visitor = server.visitor(User_Agent="Mozilla/5.0 (iPhone) Safari/604.1")
    server.sign_in(password="wrong", visitor=visitor)
    assert arrived(server) == []
    visitor.get(server.app().authorization_url()).submit(identification=server.EMAIL, password=server.PASSWORD)
    letter = mailbox.take(server.EMAIL)
    assert (letter.subject, letter.link) == (NOTICE, f"{server.issuer}/recover")
    assert {"Device: Safari, iPhone", "Network address: 127.0.0.1", "App: Notes"} <= set(letter.text.splitlines())
    visitor.get("/account").submit("Sign out")
    assert server.sign_in(visitor=visitor).path == "/account" and arrived(server) == []
    server.add_user(NEW_EMAIL)
    server.sign_in(NEW_EMAIL, visitor=visitor)
    assert mailbox.take(NEW_EMAIL).subject == NOTICE


def test_a_passkey_and_a_mailed_code_are_announced(server, mailbox, arrived):
    page = ask_for_code(server)
    page = page.submit(code=mailbox.take().code)
    assert arrived(server) == [NOTICE]
    key = Passkey(server.issuer)
    key.enrol(page.visitor.get("/account/factors"))
    assert NOTICE not in arrived(server)
    assert key.use(server.visitor().get("/login")).path == "/account" and arrived(server) == [NOTICE]


def test_it_waits_for_the_second_factor_and_a_signed_in_browser_is_not_new(server, arrived):
    first = server.sign_in().visitor
    app = AuthenticatorApp(first.get("/account/factors"))
    arrived(server)
    for _ in range(6):  # More than the notices that may go.
        step = server.sign_in()
    assert step.submit(code="000000").error and arrived(server) == []
    second = step.submit(code=app.code()).visitor
    assert arrived(server) == [NOTICE]
    Passkey(server.issuer).enrol(second.get("/account/factors"))  # This outdates the first browser's mark.
    arrived(server)
    assert server.sign_in(visitor=first).submit(code=app.backup_codes[0]).path == "/account"
    assert arrived(server) == []


def test_a_reset_sends_its_own_notice_only_and_makes_other_browsers_new(server, mailbox, arrived):
    thief = server.sign_in().visitor
    app = AuthenticatorApp(thief.get("/account/factors"))
    arrived(server)
    page = ask_for_recovery(server)
    step = page.submit(code=mailbox.take().code, password=NEW_PASSWORD)
    assert step.submit(code=app.code()).path == "/account" and arrived(server) == ["Password changed"]
    server.sign_in(password=NEW_PASSWORD, visitor=thief).submit(code=app.backup_codes[0])
    assert arrived(server) == [NOTICE]


@pytest.mark.parametrize("ending", ["password", "passkey", "code", "link"])
def test_the_end_of_a_sign_up_is_not_announced(make, mailbox, arrived, ending):
    server = make(signup={"flow": "form" if ending in ("code", "link") else "email_first"})
    if ending in ("code", "link"):
        page, letter = sign_up_by_form(server), mailbox.take()
        page = page if ending == "code" else server.visitor().get(letter.link)
        page = page.submit(code=letter.code, password=NEW_PASSWORD)
    else:
        page = prove_address(server.visitor().get("/signup"), mailbox)
        page = give_details(page) if ending == "password" else Passkey(server.issuer).enrol(choose_passkey(page))
    assert page.visitor.is_signed_in and arrived(server) == []


@pytest.mark.parametrize("account", ["new", "with a password", "without one"])
def test_a_provider_is_announced_from_its_second_sign_in(make, receiver, arrived, account):
    provider = Okta(receiver)
    server = make(upstreams={"own": provider.settings | {"domains": ["corp.example"]}})
    if account != "new":
        server.add_user(stand_in.EMAIL, server.PASSWORD if account == "with a password" else None)
    page = provider.sign_in(server.visitor().get("/login"))
    if account == "with a password":
        page = page.submit(password=server.PASSWORD)
    assert page.visitor.is_signed_in
    assert arrived(server) == ([] if account == "new" else ["Sign-in provider linked"])
    assert provider.sign_in(server.visitor().get("/login")).visitor.is_signed_in and arrived(server) == [NOTICE]


def test_the_mobile_api_is_no_way_round_it(server, mailbox, arrived):
    assert register_by_mobile_api(server).ok and call_mobile_api(server).ok
    assert NOTICE not in arrived(server)  # That address is not verified.
    assert call_mobile_api(server, email=server.EMAIL, password=server.PASSWORD).ok
    letter = mailbox.take(server.EMAIL)
    assert letter.subject == NOTICE and "App: Field notes" in letter.text


def test_an_app_in_a_web_view_names_its_device(server, mailbox):
    fields = {"email": server.EMAIL, "password": server.PASSWORD, "appname": "mobile", "appsecret": "mobile-secret"}
    server.request("POST", "/user/mobile/register", headers={"User-Agent": "Mozilla/5.0 (iPhone)"}, data=fields)
    assert "Device: iPhone" in mailbox.take(server.EMAIL).text.splitlines()


def test_whoever_signs_in_cannot_choose_its_language_for_the_owner(server, mailbox):
    server.add_user(NEW_EMAIL, locale="en")
    server.visitor().get("/login?ui_locales=fr").submit(identification=NEW_EMAIL, password=server.PASSWORD)
    assert mailbox.take(NEW_EMAIL).subject == NOTICE


def test_it_is_never_an_sms(make, receiver, arrived):
    server = make(sms={"url": receiver.url})
    server.add_user(None, mobile=MOBILE)
    assert server.accepts(server.PASSWORD, MOBILE)
    assert (arrived(server), receiver.unread) == ([], [])


def test_it_has_limits_of_its_own(make, arrived, travel):
    server = make(rate_limits={"messages_per_recipient": 2, "messages_per_recipient_per_day": 3})
    assert [ask_for_recovery(server).status for _ in range(3)] == [200, 200, 429]
    arrived(server)
    for notices in (2, 1, 0):
        assert all(server.accepts(server.PASSWORD) for _ in range(3))
        assert arrived(server) == [NOTICE] * notices
        travel(901)
    assert [ask_for_recovery(server).status for _ in range(2)] == [200, 429]


def test_a_strangers_accounts_at_one_mailbox_neither_flood_it_nor_silence_the_owners(make, mailbox, arrived):
    server = make(rate_limits={"messages_per_recipient": 2})
    spellings = ["user+1@example.com", "user+2@example.com"]
    for email in spellings:
        register_by_mobile_api(server, email=email)
        server.get(mailbox.take(email).link)  # As a mail scanner would.
    assert all(server.accepts(NEW_PASSWORD, email) for email in spellings * 2)
    assert arrived(server) == [NOTICE] * 2
    assert server.accepts(server.PASSWORD) and mailbox.take(server.EMAIL).subject == NOTICE


def test_nor_do_they_silence_those_of_an_owner_whose_account_is_link_only(make, mailbox, arrived):
    server = make(rate_limits={"messages_per_recipient": 2})
    for email in (NEW_EMAIL, "new+1@example.com"):
        register_by_mobile_api(server, email=email)
        server.get(mailbox.take(email).link)
    assert all(server.accepts(NEW_PASSWORD, "new+1@example.com") for _ in range(3))
    assert arrived(server) == [NOTICE] * 2
    assert server.accepts(NEW_PASSWORD, NEW_EMAIL) and arrived(server) == [NOTICE]


def test_a_new_secret_key_makes_no_browser_new(server, arrived):
    visitor = server.sign_in().submit("Sign out").visitor
    assert arrived(server) == [NOTICE]
    server.stop()
    old_keys = [server.settings["secret_key"], *server.settings["old_secret_keys"]]
    server.settings |= {"secret_key": "another key " * 6, "old_secret_keys": old_keys}
    del server.provider
    assert server.start().sign_in(visitor=visitor).path == "/account" and arrived(server) == []


def test_templates_exported_from_an_earlier_release_can_word_it(make, mailbox, tmp_path):
    shutil.copytree(ROOT / "tests/released/0.1.0/templates", tmp_path / "own")
    make(templates={"dir": str(tmp_path / "own")}).sign_in()
    assert mailbox.take().text.startswith("About your account at authserver: Signed in.")
