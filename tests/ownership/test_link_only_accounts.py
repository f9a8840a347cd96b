"""An account that a bare link activated: what it may gain, how it is proven, and how its address's reader takes it."""

import pytest

from authserver import signals
from tests.ownership.parties import JSON, STRANGERS, described, form_sign_up, scanned_mobile_account
from tests.support import accounts
from tests.support.accounts import MOBILE, NEW_EMAIL, NEW_PASSWORD, AuthenticatorApp, register_by_mobile_api
from tests.support.visitor import query_of

UPSTREAM = {"corp": {"title": "Corp", "issuer": "http://127.0.0.1:9", "client_id": "us"}}


def test_it_works_but_gains_no_further_way_in(make, mailbox, receiver):
    server = make(upstreams=UPSTREAM)
    secret = scanned_mobile_account(server, mailbox)
    account = server.sign_in(NEW_EMAIL, STRANGERS)
    assert server.app("mobile").introspect(secret)["active"]
    assert server.is_live(server.app().tokens(account.visitor)["access_token"])
    token = query_of(account.form("Save")["action"])["csrf"]
    for name in ("email", "mobile", "factors"):
        assert account.visitor.get(f"/account/{name}").path == "/account/ownership"
    for name in ("email", "mobile", "factors", "passkey_options", "link/corp"):
        page = account.visitor.post(f"/account/{name}?csrf={token}", data={"address": MOBILE})
        assert page.path == "/account/ownership", name
    server.wait_for_outbox()
    assert not receiver.unread


def test_a_code_and_the_password_together_prove_it_and_the_sign_in_goes_on(make, mailbox):
    server = make({"client_id": "web", "require_second_factor": True})
    scanned_mobile_account(server, mailbox)
    login = server.visitor().get(server.app().authorization_url())
    page = login.submit(identification=NEW_EMAIL, password=STRANGERS).submit("Send")
    code = mailbox.take(NEW_EMAIL).code
    assert page.submit(code="00000000", current_password=STRANGERS).status == 400
    assert page.submit(code=code, current_password="a guess").error == "That isn’t your current password."
    assert page.visitor.get("/account/email").path == "/account/ownership"
    app = AuthenticatorApp(page.submit(code=code, current_password=STRANGERS))
    assert "code" in query_of(app.page.follow("Continue").submit("Allow").location)
    mailbox.take(NEW_EMAIL)
    accounts.ask_for_recovery(server, NEW_EMAIL).submit(code=mailbox.take().code, password=NEW_PASSWORD)
    assert server.sign_in(NEW_EMAIL, NEW_PASSWORD).path == "/login/second_factor"
    assert described(server)["profile"]["given_name"] == "Stranger"


@pytest.mark.parametrize("prover", ["the owner", "the link's reader"])
def test_the_proof_ends_what_the_link_alone_gave(make, mailbox, prover):
    server = make(auto_login=True)
    form_sign_up(server)
    scanner = server.visitor().get(mailbox.take().link).submit().visitor
    owner = server.sign_in(NEW_EMAIL, NEW_PASSWORD).visitor
    scanners, owners = (server.app().tokens(each)["access_token"] for each in (scanner, owner))
    page = (owner if prover == "the owner" else scanner).get("/account/ownership").submit("Send")
    page.submit(code=mailbox.take(NEW_EMAIL).code, current_password=NEW_PASSWORD)
    is_kept = prover != "the owner"  # That browser has now shown the password too.
    assert (scanner.is_signed_in, server.get("/oauth/userinfo", scanners).ok) == (is_kept, is_kept)
    assert owner.is_signed_in
    assert server.get("/oauth/userinfo", owners).ok


def by_recovery(server, mailbox):
    accounts.ask_for_recovery(server, NEW_EMAIL).submit(code=mailbox.take(NEW_EMAIL).code, password=NEW_PASSWORD)


def by_embedded_reset(server, mailbox):
    accounts.ask_for_embedded_reset(server, NEW_EMAIL)
    code = query_of(mailbox.take(NEW_EMAIL).link)["code"]
    token = server.app("ios").exchange(code, grant_type="code").json()["token"]
    server.request("POST", f"/oauth/profile_change_password?token={token}", data={"password": NEW_PASSWORD})


def by_signing_up(server, mailbox):
    accounts.give_details(accounts.prove_address(server.visitor().get("/signup"), mailbox))


@pytest.mark.parametrize("take", [by_recovery, by_embedded_reset, by_signing_up])
def test_nothing_that_the_stranger_set_survives_and_the_id_stays(make, mailbox, take):
    server = make(signup={"name_is_username": True})
    form_sign_up(server, name="stranger", mobile_number=MOBILE, password=STRANGERS)
    server.get(mailbox.take().link, headers=JSON)
    stranger, before = server.sign_in("stranger", STRANGERS).visitor, described(server)
    tokens = server.app().tokens(stranger)
    secret = accounts.call_mobile_api(server, password=STRANGERS).text.split("\n")[0]
    take(server, mailbox)
    after = described(server)
    assert (after["id"], [each["key"] for each in after["identities"]]) == (before["id"], [NEW_EMAIL])
    assert "stranger" not in str(after["profile"])
    assert not (stranger.is_signed_in or server.is_live(tokens["access_token"]) or server.accepts(STRANGERS, NEW_EMAIL))
    assert server.app("mobile").introspect(secret) == {"active": False}
    owner = server.sign_in(NEW_EMAIL, NEW_PASSWORD).visitor
    assert owner.get(server.app().authorization_url()).heading.startswith("Allow")
    assert owner.get("/account/factors").path == "/account/factors"


def test_opening_the_mobile_link_again_undoes_no_proof(make, mailbox):
    server = make()
    register_by_mobile_api(server, password=STRANGERS)
    link = mailbox.take().link
    server.get(link)
    by_recovery(server, mailbox)
    server.get(link)
    assert server.sign_in(NEW_EMAIL, NEW_PASSWORD).visitor.get("/account/factors").path == "/account/factors"


def test_a_disabled_one_cannot_be_taken_by_signing_up(make, mailbox):
    server = make()
    scanned_mobile_account(server, mailbox)
    late = accounts.prove_address(server.visitor().get("/signup"), mailbox)
    path = f"/api/users/{described(server)['id']}"
    server.request("PATCH", path, server.app("admin").own_token(), json={"status": "disabled"})
    assert accounts.give_details(late).error == "That email address already has an account."


@pytest.mark.parametrize("flow", ["email_first", "form", "closed"])
def test_a_second_mobile_registration_changes_nothing_and_mails_a_link_that_takes_over(make, mailbox, flow):
    server, hooked = make(signup={"flow": flow}), []
    secret = register_by_mobile_api(server, password=STRANGERS).text.split("\n")[0]
    activation, before = mailbox.take().link, described(server)
    assert (register_by_mobile_api(server).status_code, described(server)) == (401, before)
    link = mailbox.take(NEW_EMAIL).link
    scanner = server.visitor()
    scanner.get(link)
    assert not scanner.is_signed_in
    page = server.visitor().get(link)
    assert page.value("name") == "New User"
    elsewhere = page.visitor.post(page.form()["action"].replace("/details", "/email"), data={"email": "x@example.com"})
    assert "expired" in elsewhere.error
    assert page.submit(password=NEW_PASSWORD).path == "/account"
    assert server.visitor().get(link).path != "/signup/details"
    assert server.get(activation).headers["Location"].endswith("/activation_failed")
    assert server.app("mobile").introspect(secret) == {"active": False}
    with signals.user_registered.connected_to(lambda user_id, **_: hooked.append(user_id)):
        assert accounts.call_mobile_api(server).text.split("\n")[1:3] == ["New", "User"]
    assert hooked == [described(server)["id"]]


@pytest.mark.parametrize("ask", [accounts.ask_for_recovery, accounts.ask_for_embedded_reset])
@pytest.mark.parametrize("state", ["active", "pending"])
def test_recovery_of_an_unverified_address_says_what_to_do_and_opens_nothing(make, mailbox, tmp_path, ask, state):
    server = make()
    (tmp_path / "users.csv").write_text(f"email,email_verified,status\n{NEW_EMAIL},false,{state}\n")
    assert server.cli("users", "import", tmp_path / "users.csv").returncode == 0
    ask(server, NEW_EMAIL)
    letter = mailbox.take(NEW_EMAIL)
    assert letter.subject == "We can’t reset your password yet"
    assert (letter.link, f"{server.issuer}/signup" in letter.text) == (f"{server.issuer}/verify", True)
    assert not server.sql("SELECT * FROM one_time_codes WHERE user_id IS NOT NULL")


def test_recovery_of_an_unverified_number_does_too(make, receiver):
    server = make(confirm=False)
    form_sign_up(server, mobile_number=MOBILE)
    accounts.ask_for_recovery(server, MOBILE)
    assert "This number is not confirmed" in accounts.take_sms(receiver).text
