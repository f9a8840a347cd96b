"""The verification link, as HTML and as JSON."""

import pytest

from tests.support.accounts import NEW_EMAIL, NEW_PASSWORD, sign_up_by_form
from tests.support.parallel import race

JSON = {"Accept": "application/json"}


@pytest.fixture
def signed_up(make_server, mailbox):
    def sign_up(**verification):
        server = make_server(signup={"flow": "form"}, verification=verification)
        return server, sign_up_by_form(server).visitor, mailbox.take(NEW_EMAIL).link

    return sign_up


def is_active(server):
    return server.accepts(NEW_PASSWORD, NEW_EMAIL)


def test_a_valid_token_activates_confirms_and_goes_on_after_five_seconds(signed_up):
    server, visitor, link = signed_up()
    assert link.startswith(f"{server.issuer}/verify?spToken=")
    page = visitor.get(link)
    assert (page.status, page.heading) == (200, "Your address is confirmed")
    assert page.headers["Refresh"] == f"5; url={server.issuer}/"
    assert is_active(server)
    assert visitor.get(link).status == 400


def test_a_valid_token_as_json_gives_an_empty_200_once(signed_up):
    server, _, link = signed_up(auto_login=True)
    answers = race(8, lambda _: server.get(link, headers=JSON))
    assert sorted(answer.status_code for answer in answers) == [200] + [400] * 7
    (winner,) = [answer for answer in answers if answer.ok]
    assert winner.content == b""
    assert server.is_live(winner.cookies["access_token"])
    assert is_active(server)


def test_an_invalid_token_links_to_the_resend_form(server):
    page = server.visitor().get("/verify?spToken=wrong")
    assert page.status == 400
    assert page.follow("Send a new link").html.select("form [name=email]")


def test_no_token_asks_for_the_address(server):
    page = server.visitor().get("/verify")
    assert page.status == 200
    assert page.html.select("form [name=email]")


@pytest.mark.parametrize("path", ["/verify?spToken=wrong", "/verify"])
def test_an_invalid_or_missing_token_as_json_gives_a_sentence(server, path):
    response = server.get(path, headers=JSON)
    assert (response.status_code, list(response.json())) == (400, ["error"])
    assert response.json()["error"].startswith("This link")


def test_posting_any_address_gives_the_same_page_and_only_the_unverified_one_gets_mail(signed_up, mailbox):
    server, _, old_link = signed_up()
    typed = (NEW_EMAIL, server.EMAIL, "no@example.com", "no address", "")
    pages = [server.visitor().get("/verify").submit(email=address) for address in typed]
    assert {(page.status, page.response.text) for page in pages} == {(200, pages[0].response.text)}
    assert "mail is on its way" in pages[0].text
    server.wait_for_outbox()
    (letter,) = mailbox.unread
    assert pages[0].visitor.get(old_link).status == 400
    assert pages[0].visitor.get(letter.link).submit().heading == "Your address is confirmed"


@pytest.mark.parametrize("way", ["json", "data"])
def test_posting_as_a_program_needs_no_csrf_token(signed_up, mailbox, way):
    server, _, _ = signed_up()
    for address in (NEW_EMAIL, "no@example.com", "x", ""):
        response = server.request("POST", "/verify", headers=JSON, **{way: {"email": address}})
        assert (response.status_code, response.content) == (200, b"")
    assert server.get(mailbox.take(NEW_EMAIL).link, headers=JSON).ok


def test_stormpaths_later_spellings_work_too(signed_up, mailbox):
    server, _, _ = signed_up()
    server.request("POST", "/verify", headers=JSON, json={"login": NEW_EMAIL})
    assert server.get(mailbox.take(NEW_EMAIL).link.replace("spToken", "sptoken"), headers=JSON).ok


def test_resend_cannot_flood_a_mailbox(signed_up):
    server, _, _ = signed_up()
    answers = [server.request("POST", "/verify", headers=JSON, json={"email": NEW_EMAIL}) for _ in range(5)]
    assert [answer.status_code for answer in answers] == [200] * 4 + [429]
    assert answers[-1].headers["Retry-After"]


def test_by_default_the_link_signs_in_another_browser_only_with_the_password(signed_up):
    server, _, link = signed_up()
    page = server.visitor().get(link)
    assert not page.html.select("form[data-autosubmit]")
    assert page.submit(password=NEW_PASSWORD).visitor.is_signed_in


@pytest.mark.parametrize("headers", [{}, JSON])
def test_by_default_the_reader_of_a_strangers_link_gets_no_session(signed_up, headers):
    server, _, link = signed_up()
    reader = server.visitor().post(link, headers=headers).visitor
    assert not (reader.is_signed_in or reader.cookie("access_token"))


def test_a_scanner_neither_burns_the_link_nor_gets_a_session(signed_up):
    server, visitor, link = signed_up(auto_login=True)
    scanner = server.visitor()
    assert visitor.request("HEAD", link).status == 200
    assert server.request("HEAD", link, headers=JSON).status_code == 200
    assert scanner.get(link).status == scanner.get(link).status == 200
    assert not (scanner.is_signed_in or scanner.cookie("access_token") or is_active(server))
    elsewhere = server.visitor().get(link)
    assert elsewhere.html.select("form[data-autosubmit] button")
    assert elsewhere.submit().heading == "Your address is confirmed"
    assert elsewhere.visitor.is_signed_in


def test_another_site_cannot_post_its_own_token_to_sign_a_browser_in(signed_up):
    server, _, link = signed_up(auto_login=True)
    assert not server.visitor().post(link, headers={"Sec-Fetch-Site": "cross-site"}).visitor.is_signed_in


def test_auto_login_sets_a_short_lived_token_that_sign_out_clears_and_revokes(signed_up):
    server, visitor, link = signed_up()
    visitor.get(link)
    cookie = visitor.cookie("access_token")
    assert cookie.name == "access_token"
    assert cookie.has_nonstandard_attr("HttpOnly")
    assert server.get("/oauth/userinfo", cookie.value).json()["email"] == NEW_EMAIL
    assert server.get(f"/oauth/profile_change_password?token={cookie.value}").status_code == 400
    visitor.get("/logout").submit()
    assert visitor.cookie("access_token") is None
    assert not server.is_live(cookie.value)


def test_that_token_expires(signed_up, travel):
    server, visitor, link = signed_up()
    token = visitor.get(link).visitor.cookie("access_token").value
    travel(901)
    assert not server.is_live(token)


def test_the_settings_move_the_path_and_the_landing_page_and_turn_auto_login_off(signed_up):
    server, visitor, link = signed_up(url="/confirm/mail", auto_login=False, redirect_url="/login")
    assert link.startswith(f"{server.issuer}/confirm/mail?spToken=")
    assert visitor.get(link).href("Continue") == f"{server.issuer}/login"
    assert not (visitor.is_signed_in or visitor.cookie("access_token"))
    assert is_active(server)


def test_the_link_lives_a_day(signed_up, travel):
    _, visitor, link = signed_up()
    travel(86000)
    assert visitor.request("HEAD", link).status == 200
    travel(401)
    assert visitor.get(link).status == 400


def test_a_strangers_link_does_not_swap_the_account_that_is_signed_in(signed_up):
    server, _, link = signed_up()
    visitor = server.sign_in().visitor
    assert visitor.get(link).submit().heading == "Your address is confirmed"
    assert server.EMAIL in visitor.get("/account").text
    assert visitor.cookie("access_token") is None
