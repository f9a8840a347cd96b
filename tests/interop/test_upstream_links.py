"""Tying an identity at oidc-provider to an account that exists, and untying it."""

import re

import pyotp
import pytest

from tests.interop.upstream import account_of, count_users, links, login
from tests.ownership.parties import STRANGERS, scanned_mobile_account
from tests.support.accounts import NEW_EMAIL
from tests.support.visitor import query_of


def add_second_factor(visitor):
    """Returns the backup codes."""
    page = visitor.get("/account/factors")
    secret = page.html.select_one("#totp-secret").get_text().replace(" ", "")
    done = page.submit("Confirm", code=pyotp.TOTP(secret).now())
    return re.findall(r"\b[a-z2-9]{5}-[a-z2-9]{5}\b", done.text)


def press(page, action, provider):
    """The account page names its buttons by what they act on."""
    labels = [button["aria-label"] for button in page.html.select("button[aria-label]")]
    return page.submit(next(label for label in labels if label.startswith(action) and provider.title in label))


def test_a_matching_address_links_only_after_a_sign_in_to_the_local_account(federate, corp, mailbox):
    server, person = federate(corp), corp.person("USER@example.com")
    page = corp.sign_in(server.visitor().get(server.app().authorization_url()), person)
    assert "Sign in to it once to link Corp" in page.text
    assert page.value("identification") == server.EMAIL
    page = page.submit(password="a wrong password")
    assert (page.visitor.is_signed_in, links(server), count_users(server)) == (False, {}, 1)

    dialog = page.submit(password=server.PASSWORD)
    assert "code" in query_of(dialog.submit("Allow").location)
    assert links(server) == {f"{corp.issuer} {person}": server.user.id}
    assert "linked" in mailbox.take(server.EMAIL).subject
    assert account_of(corp.sign_in(login(server), person))["id"] == server.user.id


def test_the_provider_and_the_password_together_prove_a_link_only_account(federate, corp, mailbox):
    server, person = federate(corp), corp.person(NEW_EMAIL)
    scanned_mobile_account(server, mailbox)
    account = corp.sign_in(login(server), person).submit(password=STRANGERS)
    assert list(links(server)) == [f"{corp.issuer} {person}"]
    assert account.visitor.get("/account/factors").path == "/account/factors"


def test_a_session_that_is_already_open_is_no_proof(federate, corp):
    server = federate(corp)
    page = corp.finish(server.sign_in().visitor.get("/login/upstream/corp"), corp.person(server.EMAIL))
    assert (page.path, links(server)) == ("/login", {})


def test_a_sign_in_to_another_account_or_in_another_browser_links_nothing(federate, corp):
    server = federate(corp)
    server.add_user("other@example.com")
    page = corp.sign_in(login(server), corp.person(server.EMAIL))
    lured = server.visitor().get(page.url).submit(identification=server.EMAIL, password=server.PASSWORD)
    assert account_of(lured)["id"] == server.user.id
    assert page.submit(identification="other@example.com", password=server.PASSWORD).path == "/account"
    assert links(server) == {}


def test_the_second_factor_is_needed_to_link_and_at_every_sign_in_after(federate, corp):
    server = federate(corp)
    codes, person = add_second_factor(server.sign_in().visitor), corp.person(server.EMAIL)
    step = corp.sign_in(login(server), person).submit(password=server.PASSWORD).submit(code="000000")
    assert (step.path, links(server)) == ("/login/second_factor", {})
    step.submit(code=codes[0])
    assert list(links(server).values()) == [server.user.id]

    step = corp.sign_in(server.visitor().get(server.app().authorization_url()), person)
    assert (step.path, step.visitor.is_signed_in) == ("/login/second_factor", False)
    assert "code" in query_of(step.submit(code=codes[1]).submit("Allow").location)


def test_an_account_without_a_password_is_proven_through_its_own_provider(federate, corp, social):
    server, person = federate(corp, social), corp.person()
    user_id = account_of(corp.sign_in(login(server), person))["id"]
    page = social.sign_in(login(server), social.person())
    assert social.button not in page.text
    assert account_of(corp.sign_in(page, person))["id"] == user_id
    assert list(links(server).values()) == [user_id, user_id]


def test_link_and_unlink_on_the_account_page(federate, corp):
    server, person = federate(corp, signup={"flow": "closed"}), corp.person("elsewhere@example.com")
    page = corp.finish(press(server.sign_in(), "Link", corp), person)
    assert "elsewhere@example.com" in page.text
    assert account_of(corp.sign_in(login(server), person))["id"] == server.user.id

    after = press(page, "Unlink", corp)
    assert links(server) == {}
    assert corp.sign_in(login(server), person).status == 403
    assert {"provider_linked", "provider_unlinked"} <= {event["event"] for event in account_of(after)["events"]}


@pytest.mark.parametrize("action", ["Link", "Unlink"])
def test_a_change_needs_a_fresh_sign_in_and_the_forms_token(federate, corp, social, action):
    server = federate(corp, social)
    page = corp.finish(press(server.sign_in(), "Link", corp), corp.person())
    provider = social if action == "Link" else corp
    path = "/account/link/social" if action == "Link" else "/account/remove/link"
    assert page.visitor.post(path, params={"id": next(iter(links(server)))}).status == 400
    server.sql("UPDATE sessions SET signed_in_ms = signed_in_ms - 3600000")
    assert press(page, action, provider).path == "/login"
    assert len(links(server)) == 1


def test_an_identity_cannot_be_taken_from_another_account(federate, corp):
    server, person = federate(corp), corp.person()
    owner = account_of(corp.sign_in(login(server), person))["id"]
    page = corp.finish(press(server.sign_in(), "Link", corp), person)
    assert (page.status, "belongs to another account" in page.text) == (409, True)
    assert list(links(server).values()) == [owner]


@pytest.mark.parametrize("then", ["sign out", "switch"])
def test_a_link_is_for_the_user_who_asked_while_they_are_signed_in(federate, corp, then):
    server = federate(corp)
    leaving = press(server.sign_in(), "Link", corp)
    if then == "switch":
        server.sign_in(server.add_user("other@example.com").sign_in_name, visitor=leaving.visitor)
    else:
        leaving.visitor.get("/logout").submit()
    assert "has expired" in corp.finish(leaving, corp.person()).text
    assert links(server) == {}


def test_the_last_way_to_sign_in_stays(federate, corp, social):
    server = federate(corp, social)
    page = corp.sign_in(login(server), corp.person())
    assert "only way to sign in" in press(page, "Unlink", corp).error
    page = social.finish(press(page, "Link", social), social.person())
    # A link to a provider that has left the settings lets no one in.
    gone = server.core.settings.upstreams.pop("social")
    assert "only way to sign in" in press(page, "Unlink", corp).error
    server.core.settings.upstreams["social"] = gone
    press(page, "Unlink", corp)
    assert [key.split()[0] for key in links(server)] == [social.issuer]


@pytest.mark.parametrize(("address", "links_left"), [("new@example.com", 0), (None, 1)])
def test_a_password_replaces_the_link_only_with_an_address_to_sign_in_by(federate, corp, address, links_left):
    server = federate(corp)
    visitor = corp.sign_in(login(server), corp.person(address)).visitor
    page = visitor.get("/account/password").submit(password=server.PASSWORD, password_confirmation=server.PASSWORD)
    press(page, "Unlink", corp)
    assert len(links(server)) == links_left
