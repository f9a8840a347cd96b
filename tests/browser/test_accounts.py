"""Signing up and recovering, with the codes that a real SMTP server received."""

import time

import pytest
import requests
from playwright.sync_api import expect

from tests.browser.person import fill, follow, press, see
from tests.support.visitor import TIMEOUT, query_of

EMAIL, PASSWORD = "new@example.com", "a brand new passphrase"


@pytest.fixture(params=[True, False], ids=["javascript", "no javascript"])
def any_tab(request, make_tab):
    return make_tab(java_script_enabled=request.param)


def claims_at_the_client(app, tab):
    press(tab, "Allow")
    see(tab, "The app")
    token = app.exchange(query_of(tab.url)["code"]).json()["access_token"]
    return app.server.get("/oauth/userinfo", token).json()


def submit_signup_form(tab):
    fill(tab, {"Name": "Zoë 李", "Email address": EMAIL, "Password": PASSWORD})
    press(tab, "Create account")
    see(tab, "Enter your code")


def test_email_first_sign_up(make_client_server, mailbox, any_tab):
    app, tab = make_client_server(signup={"terms_url": "https://example.com/terms"}).app(), any_tab
    tab.goto(app.authorization_url())
    follow(tab, "Create an account")
    fill(tab, {"Email address": " New@Example.com "})
    press(tab, "Continue")
    code = mailbox.take(EMAIL).code
    fill(tab, {"Code": code[:-1]})
    press(tab, "Continue")
    expect(tab.get_by_role("alert")).to_contain_text("That code isn’t right")
    fill(tab, {"Code": f"{code[:4]} {code[4:]}"})
    press(tab, "Continue")
    fill(tab, {"Name": "Zoë 李", "Password": "password"})
    tab.get_by_label("I accept the terms").check()
    press(tab, "Create account")
    expect(tab.get_by_role("alert")).to_contain_text("too easy to guess")
    fill(tab, {"Password": PASSWORD})  # The name and the tick were kept.
    press(tab, "Create account")
    claims = claims_at_the_client(app, tab)
    assert (claims["name"], claims["email"], claims["email_verified"]) == ("Zoë 李", EMAIL, True)
    assert app.server.accepts(PASSWORD, EMAIL)


def test_form_sign_up(make_client_server, mailbox, any_tab):
    app, tab = make_client_server({"signup_flow": "form"}).app(), any_tab
    tab.goto(app.authorization_url())
    follow(tab, "Create an account")
    submit_signup_form(tab)
    assert not app.server.accepts(PASSWORD, EMAIL)
    fill(tab, {"Code": mailbox.take(EMAIL).code})
    press(tab, "Continue")
    claims = claims_at_the_client(app, tab)
    assert (claims["name"], claims["email"], claims["email_verified"]) == ("Zoë 李", EMAIL, True)
    assert app.server.accepts(PASSWORD, EMAIL)


@pytest.mark.parametrize("by", ["code", "link"])
def test_recovery(make_client_server, mailbox, any_tab, by):
    server, tab = make_client_server(), any_tab
    app = server.app()
    tab.goto(app.authorization_url())
    follow(tab, "Forgot password?")
    fill(tab, {"Email address": server.EMAIL})
    press(tab, "Send")
    see(tab, "Enter your code")
    letter = mailbox.take(server.EMAIL)
    if by == "code":
        fill(tab, {"Code": letter.code})
    else:
        assert requests.get(letter.link, timeout=TIMEOUT).ok  # The mail scanner.
        tab.goto(letter.link)
    fill(tab, {"New password": PASSWORD})
    press(tab, "Set password")
    assert claims_at_the_client(app, tab)["email"] == server.EMAIL
    assert server.accepts(PASSWORD)
    assert not server.accepts(server.PASSWORD)


@pytest.mark.parametrize("javascript", [True, False])
def test_with_auto_login_the_link_signs_in_another_browser(make_server, mailbox, make_tab, javascript):
    server = make_server(signup={"flow": "form"}, verification={"auto_login": True})
    first, other = make_tab(), make_tab(java_script_enabled=javascript)
    first.goto(f"{server.issuer}/signup")
    submit_signup_form(first)
    link = mailbox.take(EMAIL).link
    assert requests.get(link, timeout=TIMEOUT).ok  # The mail scanner.
    assert not server.accepts(PASSWORD, EMAIL)

    # A 204 keeps the browser on the page, which a slow machine would otherwise leave before we have read it.
    landing = f"{server.issuer}/"
    other.route(landing, lambda route: route.fulfill(status=204), times=1)
    opened_at = time.monotonic()
    with other.expect_response(landing), other.expect_response(lambda each: each.request.method == "POST") as posted:
        other.goto(link, wait_until="commit")
        if not javascript:
            press(other, "Confirm")
    assert posted.value.headers["refresh"].startswith("5;")
    assert time.monotonic() - opened_at >= 5
    see(other, "Your address is confirmed")
    other.goto(landing)
    see(other, "Your account")
    expect(other.get_by_text(EMAIL).first).to_be_visible()
    assert server.accepts(PASSWORD, EMAIL)
