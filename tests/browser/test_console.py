"""The admin console in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from authserver.accounts.core import Caller
from authserver.accounts.signup import inviting
from tests.browser.gallery import DESKTOP, PHONE, axe_violations
from tests.browser.person import fill, follow, press, see, sign_in
from tests.browser.test_pages import WATCH_CSP
from tests.support.app import App
from tests.support.console import ADMIN_EMAIL, CONSOLE, sign_in_admin
from tests.support.waiting import wait_for

LONG = "a.very.long.address.without.any.space@a-department.of-a-company.example"


def test_an_admin_invites_a_user_registers_an_app_and_mends_its_sign_in(make_server, make_tab, mailbox, site):
    server, tab, guest = (
        make_server(admin=CONSOLE | {"edit_clients": True}),
        make_tab(java_script_enabled=False),
        make_tab(),
    )
    authenticator = sign_in_admin(server).authenticator
    tab.goto(f"{server.issuer}/admin")
    sign_in(tab, ADMIN_EMAIL, server.PASSWORD)
    fill(tab, {"Code": authenticator.code()})
    press(tab, "Continue")
    follow(tab, "Users")
    follow(tab, "Invite")
    fill(tab, {"Email address": "guest@example.com", "Groups": "staff"})
    press(tab, "Send the invitation")

    follow(tab, "Apps")
    follow(tab, "Add an app")
    fill(tab, {"Client ID": "wiki", "Redirect URIs": f"{site.url}/calback", "Allowed groups": "staff"})
    press(tab, "Review the change")
    press(tab, "Save")
    entry = {"client_secret": tab.locator("#secret code").inner_text(), "redirect_uris": [f"{site.url}/callback"]}
    wiki = App(server, {"client_id": "wiki", **entry})

    guest.goto(mailbox.take("guest@example.com").link)
    fill(guest, {"Name": "New User", "Password": "a brand new passphrase"})
    press(guest, "Create account")
    see(guest, "Your account")
    guest.goto(wiki.authorization_url(scope="openid"))
    reference = re.search(r"\b\w{4}-\w{7}\b", guest.locator("main").inner_text())[0]
    wait_for(lambda: server.sql("SELECT * FROM problems"), "the record")

    follow(tab, "Problems")
    fill(tab, {"Reference from an error": reference})
    press(tab, "Explain")
    expect(tab.get_by_role("main")).to_contain_text(f"{site.url}/calback")
    follow(tab, "Open the app")
    follow(tab, "Edit")
    fill(tab, {"Redirect URIs": f"{site.url}/callback"})
    press(tab, "Review the change")
    press(tab, "Save")

    guest.goto(wiki.authorization_url(scope="openid"))
    press(guest, "Allow")
    see(guest, "The app")
    assert "code=" in guest.url
    assert server.sign_in().visitor.get(wiki.authorization_url(scope="openid")).status == 403


def screens(server, admin, tab):
    """Opens each screen, with something in every list, and gives its name. Those of Apps have a test of their own."""
    user = server.add_user(LONG, groups=["staff"], mobile="+447400123456", address={"country": "DE"})
    server.app().tokens(server.sign_in(LONG).visitor)
    server.sign_in(LONG, "wrong")
    server.sql("UPDATE identities SET verified = false WHERE type = 'mobile'")
    inviting.invite(server.core, Caller(), f"new.{LONG}", ["staff"])
    server.visitor().get(server.app().authorization_url(redirect_uri="http://notes.example/callback"))
    [(reference,)] = wait_for(lambda: server.sql("SELECT reference FROM problems WHERE error IS NOT NULL"), "a record")
    with server.core.db.write() as tx:
        server.core.outbox.add(tx, "webhook", {"to": "https://gone.example/a-webhook-that-is-no-longer-set"})
        tx.exec_driver_sql("UPDATE outbox SET due_at = NULL, last_error = 'It timed out' WHERE kind = 'webhook'")
    tab.context.add_cookies([{"name": c.name, "value": c.value, "url": server.issuer} for c in admin.http.cookies])
    for path in (
        *("", "/users", "/users/add", "/users/invitations", "/groups", "/groups/show?name=staff"),
        *("/audit", "/audit?since=soon", "/problems", f"/problems/show?reference={reference}", "/users/show?id=none"),
        *(f"/users/{page}?id={user.id}" for page in ("profile", "delete", "show")),
    ):
        tab.goto(f"{server.issuer}/admin{path}")
        yield path
    press(tab, "Make a recovery link")
    see(tab, "Recovery link")
    yield "recovery link"
    tab.goto(f"{server.issuer}/admin/users/invite")
    fill(tab, {"Email address": server.EMAIL})
    press(tab, "Send the invitation")
    expect(tab.get_by_role("alert")).to_be_visible()
    yield "a refused form"
    fill(tab, {"Email address": "guest@example.com"})
    server.sql("UPDATE sessions SET signed_in_ms = 0")
    press(tab, "Send the invitation")
    sign_in(tab, ADMIN_EMAIL, server.PASSWORD)
    fill(tab, {"Code": admin.authenticator.code()})
    press(tab, "Continue")
    see(tab, "Finish your change")
    yield "a held form"
    press(tab, "Continue")
    see(tab, "Invited guest@example.com")
    yield "invited"


@pytest.mark.parametrize(("scheme", "viewport"), [("light", PHONE), ("dark", DESKTOP)])
def test_no_screen_has_an_accessibility_fault_breaks_the_csp_or_overflows(make_server, make_tab, scheme, viewport):
    server = make_server([{"client_id": "web", "allowed_groups": ["staff"]}], admin=CONSOLE)
    tab, faults = make_tab(color_scheme=scheme, viewport=viewport), {}
    tab.add_init_script(WATCH_CSP)
    for name in screens(server, sign_in_admin(server), tab):
        tab.wait_for_load_state()
        is_wide = tab.evaluate("document.documentElement.scrollWidth") > viewport["width"]
        faults[name] = tab.evaluate("violations") + axe_violations(tab) + ["overflows"] * is_wide
    assert {name: found for name, found in faults.items() if found} == {}
    name, admin = tab.locator(".brand").get_by_text("authserver"), tab.locator(".who")
    assert name.bounding_box()["height"] < 1.5 * admin.bounding_box()["height"], "the name is broken over two lines"
