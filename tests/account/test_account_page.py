"""What a signed-in user does with their own account."""

import pytest

from tests.support.accounts import (
    MOBILE,
    NEW_EMAIL,
    NEW_PASSWORD,
    add_totp,
    ask_for_recovery,
    call_mobile_api,
    take_sms,
)
from tests.support.visitor import query_of

FIREFOX = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"


def claims_of(server, visitor):
    return server.get(
        "/oauth/userinfo", server.app().tokens(visitor, scope="profile email phone")["access_token"]
    ).json()


def test_the_root_leads_there_through_sign_in(server):
    page = server.visitor().get("/").submit(identification=server.EMAIL, password=server.PASSWORD)
    assert (page.path, page.heading) == ("/account", "Your account")


def test_the_profile_is_saved_and_reaches_clients(server):
    account = server.sign_in()
    refused = account.submit("Save", name="x" * 200)
    assert (refused.error, refused.value("name")) == ("That name is too long.", "x" * 200)
    assert "Profile saved" in account.submit("Save", name="Новое Имя", locale="en").text
    assert claims_of(server, account.visitor).items() >= {"name": "Новое Имя", "locale": "en"}.items()


def test_a_new_address_counts_once_it_is_confirmed_and_the_old_one_is_told(server, mailbox):
    ask_for_recovery(server)
    old_recovery_link = mailbox.take().link
    page = server.sign_in().follow("Change: Email address").submit(address="New@example.com")
    code = mailbox.take(NEW_EMAIL).code
    assert page.submit(code="00000000").status == 400
    assert not server.accepts(server.PASSWORD, NEW_EMAIL)
    assert "Email address changed" in page.submit(code=code).text
    assert mailbox.take(server.EMAIL).subject == "Email address changed"
    assert (server.accepts(server.PASSWORD), server.accepts(server.PASSWORD, NEW_EMAIL)) == (False, True)
    assert server.visitor().get(old_recovery_link).status == 400


def test_a_first_number_is_told_by_mail_and_a_change_to_the_old_number(make_server, mailbox, receiver):
    server = make_server(sms={"url": receiver.url})
    account = server.sign_in().follow("Add: Mobile number").submit(address=MOBILE).submit(code=take_sms(receiver).code)
    assert mailbox.take(server.EMAIL).subject == "Mobile number changed"
    account.follow("Change: Mobile number").submit(address="+4915123456789").submit(code=take_sms(receiver).code)
    assert take_sms(receiver).to == MOBILE
    assert claims_of(server, account.visitor)["phone_number"] == "+4915123456789"


@pytest.mark.parametrize("reveal", [True, False])
def test_someone_elses_address_cannot_be_taken(make_server, mailbox, reveal):
    server = make_server(signup={"reveal_existing": reveal})
    server.add_user(NEW_EMAIL)
    page = server.sign_in().follow("Change: Email address").submit(address=NEW_EMAIL)
    assert page.error == ("That email address already has an account." if reveal else None)
    server.wait_for_outbox()
    assert not mailbox.unread


def test_a_code_confirms_the_address_only_for_the_user_who_asked(server, mailbox):
    server.add_user("other@example.com")
    others = server.sign_in("other@example.com").follow("Change: Email address").submit(address=NEW_EMAIL)
    mailbox.take()
    server.sign_in().follow("Change: Email address").submit(address=NEW_EMAIL)
    assert others.submit(code=mailbox.take().code).status == 400


def test_a_new_password_keeps_this_session_and_ends_the_rest(server, mailbox):
    elsewhere, page = server.sign_in().visitor, server.sign_in().follow("Change: Password")
    token = server.app().tokens(page.visitor)["access_token"]
    changing = page.visitor.get("/account/email").submit(address=NEW_EMAIL)
    code = mailbox.take().code
    assert page.submit(current_password="wrong", password=NEW_PASSWORD).error == "That isn’t your current password."
    assert "Password changed" in page.submit(current_password=server.PASSWORD, password=NEW_PASSWORD).text
    assert (page.visitor.is_signed_in, elsewhere.is_signed_in, server.is_live(token)) == (True, False, False)
    assert changing.submit(code=code).status == 400
    assert mailbox.take(server.EMAIL).subject == "Password changed"
    assert server.is_live(server.app().tokens(page.visitor)["access_token"])


def test_another_device_can_be_signed_out(server):
    other = server.sign_in(visitor=server.visitor(User_Agent=FIREFOX)).visitor
    account = server.sign_in()
    assert "This device" in account.text
    account.submit("Sign out: Firefox, Linux")
    assert (other.is_signed_in, account.visitor.is_signed_in) == (False, True)


def test_disconnecting_an_app_ends_its_tokens_secrets_and_consent(server):
    visitor = server.visitor()
    tokens, kept = server.app().tokens(visitor), server.app("spa").tokens(visitor)
    secret = call_mobile_api(server, email=server.EMAIL, password=server.PASSWORD).text.split("\n")[0]
    visitor.get("/account").submit("Disconnect: Notes").submit("Disconnect: Field notes")
    assert (server.is_live(tokens["access_token"]), server.is_live(kept["access_token"])) == (False, True)
    assert server.app().refresh(tokens["refresh_token"]).status_code == 400
    assert server.app("mobile").introspect(secret) == {"active": False}
    assert visitor.get(server.app().authorization_url()).heading.startswith("Allow")


def test_no_one_can_remove_another_users_device(server):
    server.add_user("other@example.com")
    victim = server.sign_in("other@example.com").visitor
    ((session_id,),) = server.sql("SELECT id FROM sessions")
    account = server.sign_in()
    token = query_of(account.form("Save")["action"])["csrf"]
    account.visitor.post("/account/remove/device", params={"id": session_id, "csrf": token})
    assert victim.is_signed_in


def test_recent_events_are_shown(server):
    server.sign_in(password="wrong")
    assert "Wrong password entered 127.0.0.1" in server.sign_in().text


def test_the_download_holds_the_users_data_and_no_secret(server, mailbox):
    app = add_totp(server, mailbox)
    server.app().tokens(app.page.visitor)
    download = app.page.visitor.get("/account").follow("Download my data")
    data = download.response.json()
    assert "attachment" in download.headers["Content-Disposition"]
    assert (data["id"], data["identities"][0]["key"], data["apps"][0]["client_id"]) == (
        server.user.id,
        server.EMAIL,
        "web",
    )
    assert all(data[part] for part in ("sessions", "grants", "events", "totp_added_at"))
    assert not any(secret in download.response.text for secret in ("bcrypt", app.totp.secret, "_hash"))


def test_deleting_asks_first_and_leaves_only_the_audit_log(server, mailbox):
    visitor = add_totp(server, mailbox).page.visitor
    token = server.app().tokens(visitor)["access_token"]
    page = visitor.get("/account").follow("Delete my account")
    assert page.submit().error == "Tick the box to confirm."
    assert page.submit(confirm="true").heading == "Account deleted"
    assert not (visitor.is_signed_in or server.is_live(token))
    assert mailbox.take(server.EMAIL).subject == "Account deleted"
    for table in ("users", "identities", "sessions", "grants", "consents", "totp_secrets", "backup_codes"):
        assert server.sql(f"SELECT * FROM {table}") == []
    assert server.EMAIL not in str(server.sql("SELECT * FROM audit_events"))


def test_sensitive_changes_ask_for_a_fresh_sign_in(server, mailbox, travel):
    app = add_totp(server, mailbox)
    visitor = app.page.visitor
    token = query_of(visitor.get("/account").form("Save")["action"])["csrf"]
    travel(601)
    pages = ["email", "mobile", "password", "factors", "delete"]
    for name in (*pages, "export"):
        assert visitor.get(f"/account/{name}").path == "/login", name
    for name in (*pages, "backup_codes", "passkey_options", "remove/totp", "remove/passkey", "remove/link", "link/any"):
        assert visitor.post(f"/account/{name}?csrf={token}", data={"confirm": "true"}).path == "/login", name
    login = visitor.get("/account").follow("Change: Email address")
    assert login.submit(password=server.PASSWORD).submit(code=app.code()).path == "/account/email"


def test_a_user_agent_is_stored_as_one_short_line(server):
    server.sign_in(visitor=server.visitor(User_Agent="Odd\t\x85 Browser " + "x" * 2000))
    assert server.sql("SELECT user_agent FROM sessions") == [("Odd Browser " + "x" * 288,)]
