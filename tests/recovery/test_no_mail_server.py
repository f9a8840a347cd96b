"""A server in production that has no `mail.url` writes no mail to a file, and promises none."""

import pytest

from authserver import create_signup_url
from tests.cli.command import run
from tests.support import accounts
from tests.support.accounts import MOBILE, NEW_EMAIL, NEW_PASSWORD, AuthenticatorApp, give_details, take_sms
from tests.support.passkey import Passkey
from tests.support.public import ISSUER, browser
from tests.support.server import Server
from tests.upstream.providers import Google

REFUSAL = "We cannot send email"
FORM_CLIENT = {"client_id": "spa", "signup_flow": "form"}


@pytest.fixture
def make(make_server):
    made = []

    def make(**settings):
        usual = {"issuer": ISSUER, "trusted_proxies": 1, "mail": {"url": None}, "signin": {"email_code": True}}
        made.append(make_server([FORM_CLIENT], **usual | settings))
        return made[-1]

    yield make
    for server in made:
        server.wait_for_outbox()
        assert not [*server.folder.glob("instance/mail/*"), *server.folder.glob("instance/sms/*")]


def signed_in(server, *credentials):
    return server.sign_in(*credentials, visitor=browser(server)).visitor


def from_app(server, client, link, **parameters):
    return browser(server).get(server.app(client).authorization_url(**parameters)).follow(link)


def post(page, path, **fields):
    """As an override's form would, which does not know that mail is off."""
    query = page.visitor.get("/login?again=1&" + page.url.partition("?")[2]).form()["action"].partition("?")[2]
    return page.visitor.post(f"{path}?{query}", data=fields)


OFFERS = {
    "email_first": (lambda server: browser(server).get("/signup"), "/signup/email", "email"),
    "form": (lambda server: from_app(server, "spa", "Create an account"), "/signup", "email_address"),
    "recovery": (lambda server: browser(server).get("/recover"), "/recover", "identification"),
    "embedded reset": (
        lambda server: from_app(server, "ios", "Forgot password?", response_type="code_and_token"),
        "/recover",
        "identification",
    ),
    "sign-in code": (lambda server: browser(server).get("/login/email"), "/login/email", "identification"),
    "verification": (lambda server: browser(server).get("/verify"), "/verify", "email"),
    "address change": (lambda server: signed_in(server).get("/account/email"), "/account/email", "address"),
}


@pytest.mark.parametrize("reveal_existing", [False, True])
@pytest.mark.parametrize("offer", OFFERS)
def test_the_page_says_so_and_refuses_known_and_unknown_addresses_alike(make, offer, reveal_existing):
    server, (show, path, field) = make(signup={"reveal_existing": reveal_existing}), OFFERS[offer]
    page = show(server)
    assert (page.status, page.html.select("form")) == (200, []) and page.error.startswith(REFUSAL)
    assert "send a" not in page.text and "send you" not in page.text
    known, unknown = (
        post(page, path, name="Zoe", password=NEW_PASSWORD, **{field: address}) for address in (server.EMAIL, NEW_EMAIL)
    )
    assert (known.status, known.text) == (400, unknown.text) and known.error.startswith(REFUSAL)
    stored = [server.sql(f"SELECT count(*) FROM {table}")[0][0] for table in ("one_time_codes", "outbox", "users")]
    assert stored == [0, 0, 1]


def test_no_other_page_offers_a_mail(make):
    visitor = browser(make())
    assert "Email me a code" not in visitor.get("/login").text
    for page in map(visitor.get, ("/verify?spToken=old", "/user/mobile/activation_failed")):
        assert REFUSAL in page.text and "Send a new link" not in page.text


@pytest.mark.parametrize("email", [Server.EMAIL, "no address"])
def test_verification_as_json_says_so(make, email):
    answer = make().request("POST", "/verify", headers={"Accept": "application/json"}, json={"email": email})
    assert answer.status_code == 400 and answer.json()["error"].startswith(REFUSAL)


def test_the_mobile_api_signs_in_but_registers_no_one(make):
    server = make()
    refused = accounts.register_by_mobile_api(server)
    assert (refused.status_code, refused.text) == (503, "Cannot send email")
    assert accounts.call_mobile_api(server, email=server.EMAIL, password=server.PASSWORD).status_code == 200
    server.sql("UPDATE identities SET verified = false")
    assert accounts.register_by_mobile_api(server, email=server.EMAIL).status_code == 401
    assert server.sql("SELECT count(*) FROM users") == [(1,)]


def test_a_link_only_account_is_offered_no_code(make):
    server = make()
    server.sql("UPDATE identities SET link_only = true")
    page = signed_in(server).get("/account/factors")
    assert (page.path, page.html.select("form")) == ("/account/ownership", []) and page.error.startswith(REFUSAL)


def test_a_providers_user_is_offered_no_code(make, receiver):
    provider = Google(receiver)
    server = make(upstreams={"own": provider.settings})
    visitor = provider.sign_in(browser(server).get("/login")).visitor
    page = visitor.get("/account/export")
    assert (page.path, page.html.select("form")) == ("/login/reauthenticate", [])
    assert "we can’t send email" in page.text


def test_a_mailed_code_is_no_way_in_for_whoever_removes_their_last_passkey(make):
    server = make()
    visitor = signed_in(server)
    Passkey(ISSUER).enrol(visitor.get("/account/factors"))
    server.sql("UPDATE users SET password_hash = NULL")
    assert "only way to sign in" in visitor.get("/account").follow("Remove: Passkey").submit().error


def test_a_number_does_what_the_address_cannot(make, receiver):
    server = make(sms={"url": receiver.url}, signup={"flow": "form"})
    page = accounts.sign_up_by_form(server, browser(server), mobile_number=MOBILE)
    assert page.submit(code=take_sms(receiver).code).visitor.is_signed_in
    form = browser(server).get("/recover")
    assert form.html.label.get_text() == "Mobile number"
    assert (
        form.submit(identification=MOBILE).submit(code=take_sms(receiver).code, password=server.PASSWORD).status == 200
    )
    assert "Password changed" in take_sms(receiver).text


def test_a_sign_up_that_needs_no_confirmation_works(make):
    server = make(signup={"flow": "form", "require_confirmation": False})
    assert browser(server).get("/signup").error is None
    assert accounts.sign_up_by_form(server, browser(server)).visitor.is_signed_in
    assert accounts.sign_up_by_form(server, browser(server)).status == 409


@pytest.mark.parametrize("flow", ["email_first", "form", "closed"])
def test_an_invitation_works_by_its_printed_link(make, flow):
    server = make(signup={"flow": flow})
    printed = run(server.folder, "users", "invite", NEW_EMAIL)
    assert "pass it on yourself" in printed.stderr and server.sql("SELECT * FROM outbox") == []
    page = browser(server).get(printed.stdout.strip())
    assert page.error is None and give_details(page).visitor.is_signed_in


def test_an_invitation_replaces_an_unconfirmed_sign_up(make):
    server = make(signup={"flow": "form"})
    (server.folder / "users.csv").write_text(f"email,email_verified,status\n{NEW_EMAIL},false,pending\n")
    run(server.folder, "users", "import", "users.csv")
    link = run(server.folder, "users", "invite", NEW_EMAIL).stdout.strip()
    assert accounts.sign_up_by_form(server, browser(server), link).path == "/account"


def test_a_prefilled_link_completes_a_user_with_their_own_address(make):
    server = make(signup={"flow": "form"})
    own = {"type": "email", "key": NEW_EMAIL, "is_verified": True, "is_unique": True}
    link = create_signup_url(server.flask, {}, {"user_id": server.add_user(NEW_EMAIL, None).id, "identities": [own]})
    assert accounts.sign_up_by_form(server, browser(server), link).path == "/account"


def test_no_app_is_told_another_users_address_that_came_with_a_number(make, receiver):
    server = make(signup={"flow": "form"}, sms={"url": receiver.url})
    page = accounts.sign_up_by_form(server, browser(server), email_address=server.EMAIL, mobile_number=MOBILE)
    token = server.app().tokens(page.submit(code=take_sms(receiver).code).visitor)["access_token"]
    for path in ("/oauth/userinfo", "/entity", "/api/vanilla/v1/users/omniauth_hash"):
        answer = server.get(path, token)
        assert (answer.status_code, server.EMAIL in answer.text) == (200, False)


def test_the_api_and_the_console_claim_no_mail(make):
    server = make(admin={"group": "admins"})
    token = server.app("admin").own_token()
    assert server.request("POST", "/api/invitations", token, json={"email": NEW_EMAIL}).json()["is_mailed"] is False
    server.add_user("admin@example.com", groups=["admins"])
    admin = signed_in(server, "admin@example.com")
    AuthenticatorApp(admin.get("/admin"))
    invited = admin.get("/admin/users/invite").submit("Make the link", email=NEW_EMAIL)
    assert "pass the link on yourself" in invited.text and "on its way" not in invited.text
    assert "no mail tells the user" in admin.get(f"/admin/users/password?id={server.user.id}").text
    tried = admin.get("/admin").submit("Send a test mail")
    assert tried.status == 400 and "mail.url is unset, so mail is off." in tried.text


@pytest.mark.parametrize("user", [{"email": NEW_EMAIL}, {"email": None, "mobile": MOBILE}])
def test_no_notice_is_queued(make, user):
    server = make()
    user_id = server.add_user(**user).id
    run(server.folder, "users", "set-password", user_id, "--password-stdin", stdin=NEW_PASSWORD)
    assert server.sql("SELECT * FROM outbox") == []


def test_what_was_queued_earlier_stays_in_the_outbox(configure, receiver):
    server = configure(issuer=ISSUER, trusted_proxies=1, mail={"url": None})
    server.add_user(None, mobile=MOBILE)
    earlier = {"AUTHSERVER_MAIL__URL": "smtp://127.0.0.1", "AUTHSERVER_SMS__URL": receiver.url}
    run(server.folder, "users", "invite", NEW_EMAIL, **earlier)
    run(server.folder, "users", "set-password", MOBILE, "--password-stdin", stdin=NEW_PASSWORD, **earlier)
    server.start().wait_for_outbox()
    reasons = [message["last_error"] for message in server.core.outbox.undelivered()]
    assert reasons == ["mail.url is unset, so mail is off", "sms.url is unset, so SMS is off"]
    assert not [*server.folder.glob("instance/mail/*"), *server.folder.glob("instance/sms/*")]


def test_check_says_that_it_is_off(make):
    assert "mail.url is unset, so mail is off" in run(make().folder, "check").stdout


def test_in_development_it_is_saved_as_a_file(make_server):
    server = make_server(mail={"url": None})
    assert accounts.ask_for_recovery(server).path == "/recover/code"
    server.wait_for_outbox()
    assert len(list(server.folder.glob("instance/mail/*.eml"))) == 1
    assert "mail is saved in" in run(server.folder, "check").stdout
