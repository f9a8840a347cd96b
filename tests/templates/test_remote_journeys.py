"""A remote service's forms, holding only the listed fields, carry a user through every flow."""

import pytest

from tests.support.mailbox import Letter
from tests.support.visitor import query_of
from tests.templates.service import MESSAGES, PAGES, TemplateService, post

EMAIL, MOBILE, PASSWORD = "new@example.com", "+447400123456", "a brand new passphrase"
FORMATS = {"sms": ("plaintext", "text/plain"), "email": ("json", "application/json")}


@pytest.fixture
def service(make_receiver):
    return TemplateService(make_receiver())


@pytest.fixture
def server(make_server, service, receiver):
    """Set up as for an app from Vanilla, whose templates these are."""
    signup = {"flow": "form", "reveal_existing": True}
    server = make_server(templates=service.settings, signup=signup, sms={"url": receiver.url})
    server.client = server.app()
    return server


@pytest.fixture
def delivered(mailbox, receiver):
    def take(to):
        letter = mailbox.take(to) if "@" in to else Letter(**receiver.take().json)
        assert (letter.to, letter.text[:7]) == (to, "Remote:")
        return letter

    return take


def check(service, template, /, uid=None, error=None, **parameters):
    """What the template was asked with, both what all get and its own."""
    request, given = service.requests[template], service.received(template)
    format, media_type = FORMATS[template.rpartition("_")[2]] if template in MESSAGES else ("html", "text/html")
    assert (request.method, request.path, request.mimetype) == ("POST", "/render", "application/json")
    assert request.headers["Accept"] == media_type
    query = {"site": "one", "template": template, "format": format} | ({"uid": uid} if uid else {})
    assert request.args.to_dict() == query
    expected = {"format": format, "uid": uid, "error": error} | parameters
    assert {name: given[name] for name in expected} == expected
    assert "return_url" in given
    if template in PAGES:
        assert "/oauth/cancel?" in given["return_url"]


def start(server, service, link=None):
    login = server.visitor().get(server.client.authorization_url(scope="openid email notes.read"))
    assert login.heading == "login"
    return login.visitor.get(service.received("login")[link]) if link else login


def finish(server, dialog, way):
    """Allows the client, and returns who it was told has signed in."""
    assert dialog.heading == "authorize", dialog
    back = query_of(post(dialog, way, "allow_url").location)
    assert back["state"] == "the state"
    return server.get("/oauth/userinfo", server.client.exchange(back["code"]).json()["access_token"]).json()["sub"]


@pytest.mark.parametrize("way", ["form", "json"])
def test_login_and_consent(server, service, way):
    login = start(server, service)
    check(service, "login", identification="")
    login = post(login, way, identification=server.EMAIL, password="wrong")
    check(service, "login", identification=server.EMAIL, error="identification_not_recognized")
    assert "password" not in service.received("login")
    dialog = post(login, way, identification=server.EMAIL, password=server.PASSWORD, persistent=True)
    assert dialog.visitor.cookie("session").expires
    scopes = {"openid": "Know who you are", "email": "See your email address", "notes.read": "Read your notes"}
    check(service, "authorize", uid=server.user.id, client_title="Notes", scopes=scopes)
    assert finish(server, dialog, way) == server.user.id


@pytest.mark.parametrize("way", ["form", "json"])
def test_deny_and_cancel(server, service, way):
    login = start(server, service)
    assert query_of(login.visitor.get(service.received("login")["return_url"]).location)["error"] == "access_denied"
    dialog = post(start(server, service), way, identification=server.EMAIL, password=server.PASSWORD)
    assert dialog.visitor.cookie("session").expires is None
    assert query_of(post(dialog, way, "deny_url").location)["error"] == "access_denied"


@pytest.mark.parametrize("way", ["form", "json"])
@pytest.mark.parametrize(
    ("field", "to", "message"),
    [("email_address", EMAIL, "validation_code_email"), ("mobile_number", MOBILE, "validation_code_sms")],
)
def test_sign_up(server, service, delivered, way, field, to, message):
    form = start(server, service, "signup_url")
    empty = dict.fromkeys(PAGES["signup"][1], "")
    check(service, "signup", **empty)
    entered = {"name": "New User", field: to}
    form = post(form, way, **entered, password=PASSWORD, password_confirmation="another")
    check(service, "signup", error="password_confirmation_mismatch", **empty | entered)
    waiting = post(form, way, **entered, password=PASSWORD)
    assert waiting.heading == "Enter your code"  # The service has no such page, so the built-in one serves.
    letter = delivered(to)
    uid = finish(server, waiting.submit(code=letter.code), way)
    check(service, message, uid=uid, code=letter.code, url=letter.link)
    assert uid != server.user.id


@pytest.mark.parametrize("way", ["form", "json"])
def test_duplicate_sign_up_leads_back_and_on_to_recovery(server, service, delivered, way):
    entered = {"name": "Again", "email_address": server.EMAIL, "mobile_number": MOBILE}
    duplicate = post(start(server, service, "signup_url"), way, **entered, password=PASSWORD)
    recovery_url = service.received("duplicate_signup")["recovery_url"]
    shown = {"email_address": server.EMAIL, "mobile_number": MOBILE, "submit_url": recovery_url}
    check(service, "duplicate_signup", error="email_address_in_use", **shown)
    assert post(duplicate, way, "cancel_url").heading == "signup"
    check(service, "signup", **entered, password="")
    validation = post(duplicate, way, "recovery_url")
    dialog = post(validation, way, code=delivered(server.EMAIL).code, password=PASSWORD)
    assert finish(server, dialog, way) == server.user.id


@pytest.mark.parametrize("way", ["form", "json", "url"])
@pytest.mark.parametrize(("to", "message"), [(EMAIL, "recovery_code_email"), (MOBILE, "recovery_code_sms")])
def test_recovery_by_code(server, service, delivered, way, to, message):
    user = server.add_user(EMAIL, mobile=MOBILE)
    request = start(server, service, "recovery_url")
    check(service, "recovery_request")
    validation = post(request, way, identification=to)
    check(service, "recovery_code_validation", identification=to)
    letter = delivered(to)
    check(service, message, uid=user.id, code=letter.code, submit_url=letter.link)
    validation = post(validation, way, code=letter.code[:-1], password=PASSWORD)
    check(service, "recovery_code_validation", identification=to, error="invalid_code")
    dialog = post(validation, way, code=letter.code, password=PASSWORD, password_confirmation=PASSWORD)
    assert finish(server, dialog, way) == user.id
    assert post(start(server, service), "form", identification=to, password=PASSWORD).location


@pytest.mark.parametrize("way", ["form", "json", "url"])
def test_recovery_by_link_in_another_browser(server, service, delivered, way):
    post(start(server, service, "recovery_url"), way, identification=server.EMAIL)
    reset = server.visitor().get(delivered(server.EMAIL).link)
    check(service, "recovery_password_reset", identification=server.EMAIL)
    reset = post(reset, way, password="short")
    check(service, "recovery_password_reset", identification=server.EMAIL, error="password_is_too_short")
    assert finish(server, post(reset, way, password=PASSWORD), way) == server.user.id
    assert post(start(server, service), "form", identification=server.EMAIL, password=PASSWORD).location


def test_passwords_are_echoed_only_on_request(make_server, service):
    server = make_server(templates=service.settings | {"echo_passwords": True}, signup={"flow": "form"})
    entered = {"name": "New User", "email_address": EMAIL, "password": PASSWORD, "password_confirmation": "another"}
    post(server.visitor().get("/signup"), "form", **entered)
    assert service.received("signup").items() >= entered.items()
