"""The sign-up that proves the mailbox first."""

import pytest

from tests.support.accounts import NEW_EMAIL, NEW_PASSWORD, give_details, prove_address
from tests.support.parallel import race
from tests.support.visitor import query_of
from tests.support.waiting import wait_for


def count_users(server):
    return server.sql("SELECT count(*) FROM users")[0][0]


def test_it_starts_in_an_authorization_request_and_ends_at_the_client(server, mailbox):
    app = server.app()
    first = server.visitor().get(app.authorization_url()).follow("Create an account")
    second = first.submit(email=" New@Example.com ")
    assert NEW_EMAIL in second.text
    third = second.submit(code=mailbox.take(NEW_EMAIL).code)
    assert count_users(server) == 1
    back = give_details(third, name="李 明").submit("Allow").location
    claims = server.get("/oauth/userinfo", app.exchange(query_of(back)["code"]).json()["access_token"]).json()
    assert (claims["name"], claims["email"], claims["email_verified"]) == ("李 明", NEW_EMAIL, True)
    assert server.accepts(NEW_PASSWORD, NEW_EMAIL)
    assert server.sql("SELECT * FROM one_time_codes") == []


def test_with_reveal_existing_a_known_address_gets_a_sign_in_link_and_no_mail(make_server, mailbox):
    server = make_server(signup={"reveal_existing": True})
    page = server.visitor().get("/signup").submit(email=server.EMAIL)
    assert not page.html.select("[name=code]")
    assert page.follow("Sign in").value("identification") == server.EMAIL
    server.wait_for_outbox()
    assert not mailbox.unread


def test_a_known_address_looks_new_and_its_owner_is_told(server, mailbox):
    stories = []
    for address in (server.EMAIL, NEW_EMAIL):
        page = server.visitor().get("/signup").submit(email=address)
        server.wait_for_outbox()
        guesses = [page.submit(code="00000000").text.replace(address, "ADDRESS") for _ in range(6)]
        stories.append((page.status, guesses))
    assert stories[0] == stories[1]
    assert mailbox.take(server.EMAIL).subject == "Someone tried to sign up with your address"


def test_resend_replaces_the_code_and_change_starts_over(server, mailbox):
    page = server.visitor().get("/signup").submit(email=NEW_EMAIL)
    old = mailbox.take().code
    page = page.submit("Resend code")
    new = mailbox.take().code
    assert page.submit(code=old).status == 400
    changing = page.follow("Change")
    assert changing.value("email") == NEW_EMAIL
    page = changing.submit(email="second@example.com")
    assert page.submit(code=new).status == 400
    assert page.submit(code=mailbox.take("second@example.com").code).path == "/signup/details"


def test_the_page_tells_of_a_delayed_code_which_then_arrives(server, mailbox, travel):
    mailbox.stop()
    page = server.visitor().get("/signup").submit(email=NEW_EMAIL)
    wait_for(lambda: "delayed" in page.visitor.get(page.url).text, "the status")
    mailbox.start()
    travel(60)
    code = mailbox.take().code
    wait_for(lambda: "We’ve sent your code" in page.visitor.get(page.url).text, "the status")
    assert page.submit(code=code).path == "/signup/details"


def test_a_code_dies_after_five_wrong_tries_or_half_an_hour(server, mailbox, travel):
    page = server.visitor().get("/signup").submit(email=NEW_EMAIL)
    for _ in range(5):
        page.submit(code="00000000")
    assert "expired" in page.submit(code=mailbox.take().code).error
    page.submit("Resend code")
    code = mailbox.take().code
    travel(1801)
    assert "expired" in page.submit(code=code).error


def test_step_3_needs_the_address_to_be_still_the_proven_one(server, mailbox):
    second = server.visitor().get("/signup").submit(email=NEW_EMAIL)
    details = {"name": "New User", "password": NEW_PASSWORD, "terms": "true"}
    action = second.form()["action"].replace("/signup/code", "/signup/details")
    assert second.visitor.post(action, data=details).status == 400
    third = second.submit(code=mailbox.take().code)
    assert give_details(third, email="victim@example.com").status == 400
    thief = server.visitor()
    token = query_of(thief.get("/signup").form()["action"])["csrf"]
    assert thief.post(action.partition("csrf=")[0] + f"csrf={token}", data=details).status == 400
    second.follow("Change").submit(email="victim@example.com")
    assert second.visitor.post(action, data=details).status == 400
    assert count_users(server) == 1


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({"name": " "}, "Enter your name."),
        ({"name": "x" * 129}, "That name is too long."),
        ({"password": "short"}, "Use at least 8 characters."),
        ({"terms": ""}, "Accept the terms to continue."),
        ({"username": "12345"}, "Use 2 to 64 letters, digits, dots or dashes, with at least one letter."),
        ({"username": "TAKEN"}, "That user name is taken."),
    ],
)
def test_bad_details_are_named_and_what_was_typed_is_kept(make_server, mailbox, changes, sentence):
    server = make_server(signup={"username_equals_email": False, "terms_url": "/terms"})
    server.add_user("second@example.com", username="taken")
    typed = {"name": "New User", "username": "newbie"} | changes
    page = give_details(prove_address(server.visitor().get("/signup"), mailbox), **typed)
    assert page.error == sentence
    assert (page.value("name"), page.value("username"), page.value("password")) == (
        typed["name"],
        typed["username"],
        "",
    )
    assert give_details(page, username="newbie").path == "/account"
    assert server.accepts(NEW_PASSWORD, "newbie")


def test_a_malformed_address_is_kept_on_the_form(server):
    for typed in ("new@example", "a@b@example.com", "new@example.com\nBcc: x@example.com", "=?utf-8?q?a?=@example.com"):
        page = server.visitor().get("/signup").submit(email=typed)
        assert (page.status, page.value("email")) == (400, typed)


def test_twenty_parallel_sign_ups_make_one_account(make_server, mailbox):
    server = make_server(rate_limits={"enabled": False})
    pages = [prove_address(server.visitor().get("/signup"), mailbox) for _ in range(20)]
    results = race(20, lambda index: give_details(pages[index], password=f"candidate number {index}"))
    (winner,) = [index for index, page in enumerate(results) if page.path == "/account"]
    assert [page.status for page in results].count(409) == 19
    assert count_users(server) == 2
    assert server.accepts(f"candidate number {winner}", NEW_EMAIL)


def test_a_signed_in_visitor_is_told_so(server):
    page = server.sign_in().visitor.get("/signup")
    assert page.heading == "You’re already signed in"
    assert page.follow("Create another account").html.select("[name=email]")


def test_closed_sign_up_refuses_every_entry_but_a_client_can_open_its_own(make_server):
    server = make_server([{"client_id": "spa", "signup_flow": "form"}], signup={"flow": "closed"})
    visitor = server.visitor()
    login = visitor.get("/login")
    assert "Create an account" not in login.text
    token = query_of(login.form()["action"])["csrf"]
    assert visitor.get("/signup").status == 403
    for path in ("/signup", "/signup/email"):
        assert visitor.post(f"{path}?csrf={token}", data={"email": NEW_EMAIL, "email_address": NEW_EMAIL}).status == 403
    assert (
        visitor.get(server.app("spa").authorization_url())
        .follow("Create an account")
        .html.select("[name=mobile_number]")
    )


def test_failed_sign_ins_to_the_address_do_not_block_its_sign_up(server, mailbox):
    assert [server.sign_in(NEW_EMAIL, "wrong").status for _ in range(11)][-1] == 429
    assert prove_address(server.visitor().get("/signup"), mailbox).path == "/signup/details"
