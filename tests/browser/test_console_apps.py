"""The console's Apps screens in Chromium."""

from playwright.sync_api import expect

from tests.browser.gallery import DESKTOP, PHONE, axe_violations
from tests.browser.person import fill, follow, press, see, sign_in
from tests.support.console import ADMIN_EMAIL, CONSOLE, sign_in_admin

FILE = """\
clients:
  - client_id: wiki  # The team's handbook.
    title: Team wiki
    protects: [https://wiki.example]
    allowed_groups: [staff, contractors]

  - client_id: backup
    client_secret: backup-secret
    grant_types: [client_credentials]
    scopes: [admin]
"""


def open_console(tab, server):
    authenticator = sign_in_admin(server).authenticator
    tab.goto(f"{server.issuer}/admin")
    sign_in(tab, ADMIN_EMAIL, server.PASSWORD)
    tab.locator("[name=code]").first.fill(authenticator.code())
    tab.keyboard.press("Enter")
    see(tab, "Overview")


def screens(tab, server):
    """Leads through each of them, and yields its name."""
    (server.folder / "clients.yaml").write_text(FILE)
    metadata = {"client_name": "Desktop agent", "redirect_uris": ["http://127.0.0.1/callback"]}
    server.request("POST", "/oauth/register", json=metadata)
    open_console(tab, server)
    follow(tab, "Apps")
    yield "list"
    follow(tab, "Add an app")
    fill(tab, {"Client ID": "grafana", "Title": "Grafana", "Redirect URIs": "grafana.example"})
    press(tab, "Review the change")
    yield "form"
    fill(tab, {"Redirect URIs": "https://grafana.example/login/generic_oauth"})
    press(tab, "Review the change")
    yield "review"
    press(tab, "Save")
    see(tab, "Copy the secret")
    yield "secret"
    follow(tab, "Go to the app")
    fill(tab, {"Email, user name or ID": server.EMAIL})
    press(tab, "Preview")
    yield "app"
    follow(tab, "Apps")
    follow(tab, "backup")
    press(tab, "Make a new secret")
    see(tab, "Commit this change")
    yield "commit"
    with tab.expect_download() as download:
        press(tab, "Download the diff")
    assert "+    client_secret_hash: [sha256:" in download.value.path().read_text()
    follow(tab, "Apps")
    follow(tab, "Desktop agent")
    press(tab, "Remove")
    yield "remove"
    follow(tab, "Apps")
    follow(tab, "Add an app")
    fill(tab, {"Client ID": "files", "Addresses behind forward auth": "https://files.example"})
    press(tab, "Review the change")
    yield "review of an app for no one"
    press(tab, "Save")
    yield "app for no one"
    follow(tab, "Apps")
    yield "list with an app for no one"
    follow(tab, "files")
    follow(tab, "Edit")
    tab.get_by_label("Open to every user").check()
    yield "opening"
    press(tab, "Review the change")
    press(tab, "Save")
    expect(tab.get_by_text("Every user")).to_be_visible()


def test_each_screen_is_accessible_and_fits_a_phone(make_server, tab):
    for name in screens(tab, make_server(admin=CONSOLE | {"edit_clients": True}, registration={"mode": "open"})):
        tab.wait_for_load_state()
        for size, scheme in ((PHONE, "dark"), (DESKTOP, "light")):
            tab.set_viewport_size(size)
            tab.emulate_media(color_scheme=scheme)
            assert axe_violations(tab) == [], (name, scheme)
            assert tab.evaluate("document.documentElement.scrollWidth") <= size["width"], name
