"""By default, nothing that a stranger does with a sign-up shows whether its address or number has an account."""

import pytest

from authserver import create_signup_url
from tests.cli.command import run
from tests.support.accounts import MOBILE, NEW_EMAIL, NEW_PASSWORD, ask_for_recovery, sign_up_by_form, take_sms
from tests.support.server import Server
from tests.support.statements import StatementLog

OWN_EMAIL, OWN_NUMBER, NEW_NUMBER = "stranger@example.com", "+447400111222", "+447400654321"
PAIRS = {"address": (Server.EMAIL, NEW_EMAIL), "number": (MOBILE, NEW_NUMBER)}


@pytest.fixture
def make(make_server, receiver):
    def make(**signup):
        signup = {"flow": "form", "name_is_username": True} | signup
        server = make_server(signup=signup, sms={"url": receiver.url}, rate_limits={"failures_per_account": 3})
        server.add_user(None, mobile=MOBILE)
        return server

    return make


def given(target):
    return (
        {"email_address": target, "mobile_number": ""}
        if "@" in target
        else {"email_address": "", "mobile_number": target}
    )


def sign_up(server, target, name="zoe", **more):
    return sign_up_by_form(server, name=name, **given(target) | more)


def guess_and_resend(server, target):
    page = sign_up(server, target)
    return [page, page.submit(code="00000000"), page.submit("Resend code"), page.follow("I already have an account")]


def sign_in_until_throttled(server, target):
    sign_up(server, target)
    pages = [server.sign_in(name, NEW_PASSWORD) for name in (target, "zoe") for _ in range(4)]
    assert [page.status for page in pages] == [400, 400, 400, 429] * 2
    return pages


def take_the_name_again(server, target):
    sign_up(server, target)
    return [sign_up(server, OWN_EMAIL), sign_up(server, target)]


def change_and_take_the_name(server, target):
    changed = sign_up(server, target).follow("Change").submit(name="other", password=NEW_PASSWORD, **given(OWN_EMAIL))
    return [changed, sign_up(server, "third@example.com")]


def resend_in_a_replaced_tab(server, target):
    first = sign_up(server, target)
    return [sign_up(server, target, "other"), first.submit("Resend code"), sign_up(server, OWN_EMAIL)]


def open_a_prefilled_link_again(server, target):
    url = create_signup_url(server.flask, {"name": "prefilled"})
    return [sign_up(server, target, url=url), server.visitor().get(url)]


def seen(page, target):
    values = [field.get("value", "").replace(target, "") for field in page.html.select("input")]
    return page.status, page.path, page.text.replace(target, ""), values


@pytest.mark.parametrize("kind", PAIRS)
@pytest.mark.parametrize(
    "probe",
    [
        guess_and_resend,
        sign_in_until_throttled,
        take_the_name_again,
        change_and_take_the_name,
        resend_in_a_replaced_tab,
        open_a_prefilled_link_again,
    ],
)
def test_what_follows_a_form_sign_up_reads_the_same(make, probe, kind):
    known, new = ([seen(page, target) for page in probe(make(), target)] for target in PAIRS[kind])
    assert known == new


@pytest.mark.parametrize(("flow", "kind"), [("form", "address"), ("form", "number"), ("email_first", "address")])
def test_a_sign_up_its_resend_and_a_sign_in_cost_the_same_statements(make, flow, kind):
    work = []
    for target in PAIRS[kind]:
        server = make(flow=flow)
        work.append(StatementLog(server).seen)
        page = sign_up(server, target) if flow == "form" else server.visitor().get("/signup").submit(email=target)
        assert (
            page.submit("Resend code").follow("I already have an account").submit(password=NEW_PASSWORD).status == 400
        )
    assert any("INSERT INTO outbox" in statement for statement in work[0])
    assert work[0] == work[1]


def test_a_second_number_does_not_show_whether_it_is_free(make, mailbox):
    stories = []
    for number in PAIRS["number"]:
        server = make()
        account = sign_up(server, OWN_EMAIL, mobile_number=number).submit(code=mailbox.take(OWN_EMAIL).code)
        stories.append((f"{number} (not confirmed)" in account.text, server.accepts(NEW_PASSWORD, number)))
    assert stories == [(True, False)] * 2


def test_the_strangers_own_phone_learns_nothing_of_the_address(make, receiver):
    for address in PAIRS["address"]:
        server = make()
        sign_up(server, address, mobile_number=OWN_NUMBER)
        ask_for_recovery(server, OWN_NUMBER)
        server.wait_for_outbox()
    assert not receiver.unread


def test_a_second_number_signs_in_once_it_is_confirmed(make, mailbox, receiver):
    server = make()
    account = sign_up(server, OWN_EMAIL, mobile_number=NEW_NUMBER).submit(code=mailbox.take().code)
    account.follow("Confirm: Mobile number").submit().submit(code=take_sms(receiver).code)
    assert server.accepts(NEW_PASSWORD, NEW_NUMBER)


def test_the_owner_gets_notices_and_no_code_and_keeps_the_account(make, mailbox):
    server = make()
    sign_up(server, server.EMAIL).submit("Resend code")
    server.visitor().get("/verify").submit(email=server.EMAIL)
    server.wait_for_outbox()
    assert [letter.subject for letter in mailbox.unread] == ["Someone tried to sign up with your address"] * 2
    assert (server.accepts(server.PASSWORD), server.accepts(NEW_PASSWORD)) == (True, False)
    assert not server.accepts(NEW_PASSWORD, "zoe")
    assert "in use" in run(server.folder, "users", "verify", "zoe", status=1).stderr


def test_no_app_is_told_another_users_number_that_came_with_an_address(make, mailbox):
    server = make()
    visitor = sign_up(server, OWN_EMAIL, mobile_number=MOBILE).submit(code=mailbox.take(OWN_EMAIL).code).visitor
    claims = server.get("/oauth/userinfo", server.app().tokens(visitor, scope="openid email phone")["access_token"])
    assert (claims.json()["email"], claims.json().get("phone_number")) == (OWN_EMAIL, None)


def test_no_app_is_told_the_owners_address_if_an_admin_enables_the_attempt(make):
    server = make()
    sign_up(server, server.EMAIL)
    run(server.folder, "users", "enable", "zoe")
    token = server.app().tokens(server.sign_in("zoe", NEW_PASSWORD).visitor)["access_token"]
    assert "email" not in server.get("/oauth/userinfo", token).json()


def test_a_prefilled_link_gives_an_active_user_no_known_address(make, mailbox):
    server = make()
    guest = server.add_user(None, None, username="guest")
    page = sign_up(server, server.EMAIL, url=create_signup_url(server.flask, {}, {"user_id": guest.id}))
    assert (page.path, page.visitor.is_signed_in) == ("/signup/confirm", False)
    assert mailbox.take(server.EMAIL).subject == "Someone tried to sign up with your address"
    assert server.EMAIL not in run(server.folder, "users", "show", "guest").stdout


@pytest.mark.parametrize("name_is_username", [True, False])
def test_an_export_and_import_leave_the_address_to_its_owner(make, configure, tmp_path, name_is_username):
    server, other = make(name_is_username=name_is_username), configure().start()
    sign_up(server, server.EMAIL)
    rows = run(server.folder, "users", "export").stdout.splitlines()
    (tmp_path / "users.jsonl").write_text("\n".join(sorted(rows, key=lambda row: "zoe" not in row)))
    run(other.folder, "users", "import", tmp_path / "users.jsonl")
    assert other.accepts(server.PASSWORD)


def test_whoever_signs_in_before_confirming_is_led_to_a_new_link(make, mailbox):
    server = make()
    sign_up(server, NEW_EMAIL)
    mailbox.take()
    refused = server.sign_in(NEW_EMAIL, NEW_PASSWORD)
    assert "Just signed up?" in refused.text
    refused.follow("Send a new link").submit(email=NEW_EMAIL)
    assert refused.visitor.get(mailbox.take().link).submit(password=NEW_PASSWORD).visitor.is_signed_in


def test_with_a_number_the_way_on_is_to_sign_up_again(make, receiver):
    server = make()
    sign_up(server, NEW_NUMBER)
    take_sms(receiver)
    again = server.sign_in(NEW_NUMBER, NEW_PASSWORD).follow("Sign up again")
    again = again.submit(name="zoe", password=NEW_PASSWORD, **given(NEW_NUMBER))
    assert again.submit(code=take_sms(receiver).code).visitor.is_signed_in


def test_one_client_with_the_form_is_enough_to_hide_unconfirmed_accounts(make_server):
    server = make_server([{"client_id": "spa", "signup_flow": "form"}])
    login = server.visitor().get(server.app("spa").authorization_url())
    sign_up_by_form(server, login.visitor, login.href("Create an account"))
    assert server.sign_in(NEW_EMAIL, NEW_PASSWORD).text == server.sign_in(server.EMAIL, NEW_PASSWORD).text


def test_reveal_existing_says_that_an_account_is_not_confirmed(make):
    server = make(reveal_existing=True)
    sign_up(server, NEW_EMAIL)
    assert "isn’t confirmed" in server.sign_in(NEW_EMAIL, NEW_PASSWORD).error


def test_a_change_of_address_hides_other_accounts_but_not_the_users_own(server):
    server.add_user(OWN_EMAIL)
    form = server.sign_in(OWN_EMAIL).follow("Change: Email address")
    known, new = (seen(form.submit(address=target), target) for target in PAIRS["address"])
    assert known == new and "unless that belongs to another account" in known[2]
    assert form.submit(address=OWN_EMAIL).status == 409
