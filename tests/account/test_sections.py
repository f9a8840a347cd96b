"""The sections of the account page, and the apps that it lists."""

import pytest

from authserver.web.account.apps import MAX_LOGO_ORIGINS
from tests.cli.command import run
from tests.support.accounts import NEW_PASSWORD, add_totp
from tests.support.passkey import Passkey
from tests.support.visitor import query_of


def open_section(page):
    (section,) = page.html.select("section:not([hidden])")
    assert page.html.select_one("[aria-current]")["data-section"] == section["id"]
    return section["id"]


def tiles(page):
    return {link.strong.text: link["href"] for link in page.html.select(".tiles a")}


def test_it_opens_on_the_apps_and_each_section_has_an_address(server):
    page = server.sign_in()
    assert open_section(page) == "apps"
    for name in ("Profile", "Security", "Activity", "Apps"):
        assert open_section(page.follow(name)) == name.lower()
    assert open_section(page.visitor.get("/account?section=other")) == "apps"
    login = server.visitor().get(page.href("Security"))
    assert open_section(login.submit(identification=server.EMAIL, password=server.PASSWORD)) == "security"


def test_a_change_and_its_error_come_back_to_their_section(server):
    server.sign_in()
    page = server.sign_in()
    assert open_section(page.submit("Save", name="x" * 200)) == open_section(page.submit("Save")) == "profile"
    assert open_section(page.submit("Sign out: Unknown browser")) == "activity"
    form = page.follow("Change: Password")
    assert open_section(form.follow("Cancel")) == "security"
    assert open_section(form.submit(current_password=server.PASSWORD, password=NEW_PASSWORD)) == "security"


def test_it_lists_the_apps_that_have_a_page_to_open(make_server):
    server = make_server(
        [
            {
                "client_id": "wiki",
                "protects": ["https://docs.example/wiki"],
                "open_to_all": True,
                "require_second_factor": True,
            },
            {"client_id": "blog", "redirect_uris": ["https://x.example/cb"], "client_uri": "https://x.example/blog"},
            {"client_id": "hidden", "redirect_uris": ["https://hidden.example/cb"], "listed": False},
            {"client_id": "terminal", "redirect_uris": ["http://127.0.0.1/cb", "com.example.app:/cb"]},
            {"client_id": "service", "client_uri": "https://service.example"},
        ]
    )
    assert list(tiles(server.sign_in()).items()) == [
        ("blog", "https://x.example/blog"),
        ("Notes", "https://notes.example/"),
        ("Notes in a browser", "https://spa.example/"),
        ("wiki", "https://docs.example/wiki/"),
    ]


def test_a_developers_own_address_is_an_apps_page_only_if_it_has_no_other(make_server):
    local = "http://localhost:3000/cb"
    both = {"client_id": "web", "redirect_uris": [local, "https://notes.example/cb"]}
    shown = tiles(make_server([both, {"client_id": "dev", "client_secret": "s", "redirect_uris": [local]}]).sign_in())
    assert (shown["Notes"], shown["dev"]) == ("https://notes.example/", "http://localhost:3000/")


def test_only_members_see_a_limited_app_and_only_admins_the_console(make_server):
    server = make_server([{"client_id": "web", "allowed_groups": ["staff"]}], admin={"group": "admins"})
    server.add_user("boss@example.com", groups=["staff", "admins"])
    assert list(tiles(server.sign_in())) == ["Notes in a browser"]
    assert list(tiles(server.sign_in("boss@example.com"))) == ["Notes", "Notes in a browser", "Admin console"]


def test_an_app_that_registered_itself_gets_no_tile_and_loads_no_logo(make_server):
    server = make_server(registration={"mode": "open"})
    urls = {"client_uri": "https://own.example", "logo_uri": "https://own.example/logo.png"}
    metadata = {"client_name": "Own", "redirect_uris": ["https://own.example/cb"], **urls}
    entry = server.request("POST", "/oauth/register", json=metadata).json()
    server.clients["own"] = entry
    visitor = server.visitor()
    server.app("own").tokens(visitor)
    page = visitor.get("/account")
    assert page.form("Disconnect: Own") and "Own" not in tiles(page)
    assert "own.example" not in page.response.text + page.headers["Content-Security-Policy"]


def test_each_logo_that_is_shown_may_load_and_the_header_stays_small(make_server):
    hosts = [f"https://app{number}.example" for number in range(MAX_LOGO_ORIGINS + 5)]
    clients = [{"client_id": host, "redirect_uris": [host], "logo_uri": f"{host}/logo.png"} for host in hosts]
    page = make_server(clients).sign_in()
    allowed = {source for source in page.headers["Content-Security-Policy"].replace(";", "").split() if source in hosts}
    assert {image["src"].removesuffix("/logo.png") for image in page.html.select(".tiles img")} == allowed
    assert len(allowed) == MAX_LOGO_ORIGINS and set(hosts) <= set(tiles(page))


def test_the_command_sets_an_apps_home_page(server):
    options = ("--redirect-uri", "https://x.example/cb", "--client-uri", "https://x.example/start")
    (server.folder / "clients.yaml").write_text("clients: []\n")
    run(server.folder, "clients", "add", "x", *options)
    server.core.clients.reload()
    assert tiles(server.sign_in()) == {"x": "https://x.example/start"}


def test_a_user_without_a_name_saves_their_language(server):
    server.add_user("nameless@example.com", name=None)
    page = server.sign_in("nameless@example.com")
    assert not page.html.select_one("#name").has_attr("required")
    assert page.submit("Save", locale="fr").heading == "Votre compte"
    assert server.sign_in().submit("Save", name=" ").error == "Enter your name."


def test_removing_a_factor_asks_first_and_warns_of_the_last(server, mailbox):
    visitor = add_totp(server, mailbox).page.visitor
    Passkey(server.issuer).enrol(visitor.get("/account/factors"), passkey_name="Laptop")
    question = visitor.get("/account").follow("Remove: Laptop")
    assert "“Laptop” will no longer sign you in." in question.text and "only second step" not in question.text
    assert "Laptop" in question.follow("Cancel").text
    account = question.submit("Remove")
    assert "Laptop" not in account.text and open_section(account) == "security"
    assert visitor.get(question.url).error == "That passkey is no longer on your account."
    question = account.follow("Remove: Authenticator app")
    assert "only second step" in question.text and server.sql("SELECT 1 FROM totp_secrets")
    question.submit("Remove")
    assert not server.sql("SELECT 1 FROM totp_secrets") and visitor.get(question.url).path == "/account"


def test_the_question_comes_after_the_fresh_sign_in(server, mailbox, travel):
    app = add_totp(server, mailbox)
    travel(601)
    login = app.page.visitor.get("/account").follow("Remove: Authenticator app")
    assert login.submit(password=server.PASSWORD).submit(code=app.code()).heading == "Remove your authenticator app?"


def test_the_answer_removes_nothing_from_an_account_that_another_tab_switched_to(server, mailbox):
    server.add_user("other@example.com")
    other = add_totp(server, mailbox, "other@example.com")
    question = add_totp(server, mailbox).page.visitor.get("/account/remove/totp")
    server.sign_in("other@example.com", visitor=question.visitor).submit(code=other.code())
    assert question.submit("Remove").error
    assert len(server.sql("SELECT 1 FROM totp_secrets")) == 2


def test_the_link_for_phones_holds_the_key_that_is_shown(server):
    page = server.sign_in().visitor.get("/account/factors")
    link = page.href("Open in an app on this device")
    assert link.startswith("otpauth://totp/")
    assert query_of(link)["secret"] == page.html.select_one("#totp-secret").text.replace(" ", "")


@pytest.mark.parametrize("issuer", ["http://localhost:{port}", "http://localhost:{port}/auth"])
def test_a_password_manager_finds_the_password_form(make_server, issuer):
    server = make_server(issuer=issuer)
    answer = server.get(f"http://localhost:{server.port}/.well-known/change-password")
    assert answer.status_code == 302
    login = server.visitor().get(answer.headers["Location"])
    assert login.submit(identification=server.EMAIL, password=server.PASSWORD).heading == "Choose a new password"
    # Browsers ask for this to learn whether the server's answers can be trusted.
    assert (
        server.get("/.well-known/resource-that-should-not-exist-whose-status-code-should-not-be-200").status_code == 404
    )
