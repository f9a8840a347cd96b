"""What the sign-in page and its neighbours ask for."""

import pytest

from tests.support.accounts import MOBILE, add_totp, ask_for_recovery, sign_up_by_form, take_sms


def label(page):
    return page.html.select_one("label[for=identification]").text


def focused(page):
    return [field["name"] for field in page.html.select("[autofocus]")]


@pytest.mark.parametrize(
    ("users", "at_sign_in", "at_recovery"),
    [
        ([], "Email address", "Email address"),
        ([{}], "Email address", "Email address"),
        ([{}, {"email": None, "mobile": MOBILE}], "Email address or mobile number", "Email address or mobile number"),
        ([{"username": "zoe"}], "Email address or user name", "Email address"),
        ([{"email": None, "username": "mobile"}], "User name", "Email address"),
        (
            [{"username": "zoe", "mobile": MOBILE}],
            "Email, mobile number or user name",
            "Email address or mobile number",
        ),
    ],
)
def test_the_label_names_the_identities_in_use(configure, users, at_sign_in, at_recovery):
    server = configure().start()
    for handles in users:
        server.add_user(**handles)
    assert [label(server.visitor().get(path)) for path in ("/login", "/recover")] == [at_sign_in, at_recovery]


def test_a_sign_up_changes_the_label_only_once_it_is_confirmed(make_server, receiver):
    server = make_server(signup={"flow": "form"}, sms={"url": receiver.url})
    waiting = sign_up_by_form(server, email_address="", mobile_number=MOBILE)
    assert [label(server.visitor().get(path)) for path in ("/login", "/recover")] == ["Email address"] * 2
    waiting.submit(code=take_sms(receiver).code)
    assert label(server.visitor().get("/login")) == "Email address or mobile number"


def test_the_first_field_that_needs_typing_has_the_focus(server):
    assert focused(server.visitor().get("/login")) == ["identification"]
    assert focused(server.visitor().get(f"/login?login_hint={server.EMAIL}")) == ["password"]
    assert focused(server.sign_in(password="wrong")) == focused(server.sign_in("", "wrong")) == ["password"]


@pytest.mark.parametrize(("typed", "carried"), [("Nobody@example.com", "nobody@example.com"), ("zoe", "")])
def test_a_tried_address_goes_along_to_recovery_but_not_readably(server, typed, carried):
    refused = server.sign_in(typed, "wrong")
    assert "nobody" not in refused.href("Forgot password?").lower()
    assert refused.follow("Forgot password?").value("identification") == carried


def test_a_code_field_shows_as_many_places_as_its_code_has_digits(server, mailbox):
    page = ask_for_recovery(server)
    assert page.html.select_one("#code")["data-length"] == str(len(mailbox.take().code))
    setup = server.sign_in().visitor.get("/account/factors")
    digits = len(add_totp(server, mailbox).code())
    assert f"The code has {digits} digits." in setup.text
    assert len(server.sign_in().html.select_one("#code")["placeholder"]) == digits


@pytest.mark.parametrize("has_gateway", [True, False])
def test_a_public_server_asks_for_a_number_only_if_it_can_text_it(make_server, receiver, has_gateway):
    sms = {"url": receiver.url} if has_gateway else {}
    server = make_server(issuer="https://auth.example", sms=sms, signup={"flow": "form"})
    server.add_user(None, mobile=MOBILE)
    assert ('name="mobile_number"' in server.get("/signup").text) == has_gateway
    assert ("mobile number" in server.get("/recover").text) == has_gateway
    assert "Email address or mobile number" in server.get("/login").text  # A password needs no text message.
