"""A server in production that has no `sms.url` never says that it has sent an SMS."""

import pytest

from tests.cli.command import run
from tests.support.accounts import MOBILE, NEW_EMAIL, ask_for_recovery, sign_up_by_form, take_sms
from tests.support.public import ISSUER, browser

UNKNOWN = "+447400654321"
REFUSAL = "We can’t send text messages"


@pytest.fixture
def make(make_server):
    def make(signup=None, **settings):
        server = make_server(issuer=ISSUER, signup={"flow": "form"} | (signup or {}), **settings)
        server.add_user(None, mobile=MOBILE)
        return server

    return make


def recover(server, number):
    return ask_for_recovery(server, number, browser(server))


def sign_up(server, number):
    return sign_up_by_form(server, browser(server), email_address="", mobile_number=number)


def add_number(server, number):
    visitor = server.sign_in(visitor=browser(server)).visitor
    csrf = visitor.get("/account/email").form()["action"].partition("?")[2]
    return visitor.post(f"/account/mobile?{csrf}", data={"address": number})


@pytest.mark.parametrize("reveal_existing", [True, False])
@pytest.mark.parametrize("ask", [recover, sign_up, add_number])
def test_known_and_unknown_numbers_are_refused_alike_and_nothing_is_stored(make, ask, reveal_existing):
    server = make({"reveal_existing": reveal_existing})
    known, unknown = ask(server, MOBILE), ask(server, UNKNOWN)
    assert (known.status, known.text) == (400, unknown.text) and known.error.startswith(REFUSAL)
    stored = [server.sql(f"SELECT count(*) FROM {table}")[0][0] for table in ("one_time_codes", "outbox", "users")]
    assert stored == [0, 0, 2]


def test_a_sign_up_with_an_address_and_a_number_goes_on_by_mail(make, mailbox):
    server = make()
    page = sign_up_by_form(server, browser(server), mobile_number=UNKNOWN)
    assert page.submit(code=mailbox.take(NEW_EMAIL).code).visitor.is_signed_in


def test_check_says_what_is_off(make):
    said = run(make({"require_mobile": True}).folder, "check").stdout
    assert "sms.url is unset, so SMS is off" in said and "signup.require_mobile asks for a number" in said


def test_a_gateway_turns_it_on(make, receiver):
    server = make(sms={"url": receiver.url})
    assert recover(server, MOBILE).path == "/recover/code" and take_sms(receiver).to == MOBILE
    assert "SMS is off" not in run(server.folder, "check").stdout


def test_in_development_it_is_saved_as_a_file(server):
    server.add_user(None, mobile=MOBILE)
    assert ask_for_recovery(server, MOBILE).path == "/recover/code"
    server.wait_for_outbox()
    assert len(list((server.folder / "instance/sms").glob("*.txt"))) == 1
    assert "SMS is off" not in run(server.folder, "check").stdout
