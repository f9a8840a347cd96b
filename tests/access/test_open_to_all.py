"""Where strangers can sign up, an app behind forward auth admits no one until its entry says whom."""

import pytest

from authserver.config.clients_file import load_clients
from authserver.config.errors import ConfigError
from authserver.oauth.problems import records
from tests.cli.command import run
from tests.console.test_apps import changed_lines, send
from tests.forward_auth.proxied import Proxied
from tests.support.accounts import NEW_EMAIL, give_details, prove_address
from tests.support.console import CONSOLE, sign_in_admin
from tests.support.waiting import wait_for

URL = "https://files.example"
FILES = {"client_id": "files", "title": "Shared files", "protects": [URL]}
LINES = "add the line `allowed_groups: [GROUP]` or `open_to_all: true`"
CLOSED = {"signup": {"flow": "closed"}}
NO_MOBILE_SIGNUP = {"client_id": "mobile", "allowed_groups": ["staff"]}


def provider(domain, allow_signup=True):
    entry = {"type": "google", "client_id": "a", "client_secret": "b", "domains": [domain]}
    return CLOSED | {"upstreams": {"google": entry | {"allow_signup": allow_signup}}}


def gets_in(server):
    person = Proxied(server)
    if callback := person.authorize(person.ask(URL)).location:
        person.ask(callback)
    return person.status(URL) == 200


def test_a_passer_by_who_signs_up_is_refused_and_explain_says_why(make_server, mailbox):
    server = make_server([FILES])
    stranger = Proxied(server)
    login = stranger.visitor.get(stranger.ask(URL).headers["Location"])
    page = give_details(prove_address(stranger.visitor.get(login.url.replace("/login", "/signup")), mailbox))
    assert page.status == 403 and NEW_EMAIL in page.text
    assert stranger.status(URL) == 401
    wait_for(lambda: records.recent(server.core, client_id="files", limit=1), "the record")
    told = run(server.folder, "explain").stdout
    assert "files admits no one" in told and "signup.flow is not closed" in told and LINES in told


@pytest.mark.parametrize(
    ("clients", "settings", "way"),
    [
        ([NO_MOBILE_SIGNUP], {"signup": {"flow": "form"}}, "signup.flow is not closed"),
        ([NO_MOBILE_SIGNUP, {"client_id": "web", "signup_flow": "form"}], CLOSED, "web has a signup_flow"),
        ([], CLOSED, "mobile has mobile_api"),
        ([NO_MOBILE_SIGNUP], provider("@GMail.com"), "the upstream google has allow_signup"),
        ([NO_MOBILE_SIGNUP], provider("gmail.com", allow_signup=False), None),
        ([NO_MOBILE_SIGNUP], provider("company.example"), None),
        ([NO_MOBILE_SIGNUP], CLOSED, None),
    ],
)
def test_each_way_of_signing_up_shuts_the_app(make_server, clients, settings, way):
    server = make_server([FILES, *clients], **settings)
    assert gets_in(server) is (not way)
    assert ("Shared files" in server.sign_in().visitor.get("/account").text) is (not way)
    preview = run(server.folder, "clients", "preview", "files", server.EMAIL, status=1 if way else 0).stdout
    assert (way in preview and LINES in preview) if way else "open to every user" in preview


def test_either_line_opens_it_and_a_cookie_follows_the_entry(make_server):
    server = make_server([FILES | {"open_to_all": True}])
    person = Proxied(server)
    person.enter(URL)
    assert person.status(URL) == 200
    server.clients["files"] = FILES | {"public_paths": ["/health"]}
    server.write_clients()
    assert (person.status(URL), person.status(f"{URL}/health")) == (403, 200)
    server.cli("users", "join-group", server.EMAIL, "staff")
    server.clients["files"] = FILES | {"allowed_groups": ["staff"]}
    server.write_clients()
    assert person.status(URL) == 200


def test_a_cookie_stops_working_when_another_client_opens_sign_up(make_server):
    server = make_server([FILES, NO_MOBILE_SIGNUP], **CLOSED)
    person = Proxied(server)
    person.enter(URL)
    assert person.status(URL) == 200
    server.clients["web"] = server.clients["web"] | {"signup_flow": "email_first"}
    server.write_clients()
    assert person.status(URL) == 403


def test_the_commands_say_which_line_to_add(tmp_path):
    assert (
        "admits no one"
        not in run(tmp_path, "clients", "add", "blog", "--protects", "https://b.example", "--open-to-all").output
    )
    assert load_clients(tmp_path / "clients.yaml").by_id["blog"].open_to_all
    assert "ok       forward auth" in run(tmp_path, "check").stdout
    assert LINES in run(tmp_path, "clients", "add", "files", "--protects", URL).stderr
    assert LINES in run(tmp_path, "clients", "list").stderr
    report = run(tmp_path, "check", status=1).stdout
    assert "FAULT    forward auth: files admits no one" in report and LINES in report
    assert "and then use" not in report
    run(tmp_path, "check", AUTHSERVER_SIGNUP__FLOW="closed")


def test_both_keys_together_are_refused(tmp_path):
    options = ("--protects", URL, "--open-to-all", "--allowed-group", "staff")
    refusal = run(tmp_path, "clients", "add", "files", *options, status=2).stderr
    assert "--open-to-all: lets in everyone, and --allowed-group only some; keep one of them" in refusal
    path = tmp_path / "clients.yaml"
    path.write_text(f"clients:\n- client_id: a\n  protects: {URL}\n  allowed_groups: staff\n  open_to_all: true\n")
    with pytest.raises(ConfigError, match=r"clients.yaml:5: .*keep one of them"):
        load_clients(path)


def test_the_key_silences_the_warning_about_an_ordinary_client(tmp_path):
    run(tmp_path, "clients", "add", "shop", "--redirect-uri", "https://shop.example/back", "--open-to-all")
    assert "anyone can sign up" not in run(tmp_path, "check").stdout
    run(tmp_path, "clients", "add", "crm", "--redirect-uri", "https://crm.example/back")
    assert "and then use crm;" in run(tmp_path, "check").stdout


def test_the_console_says_so_and_opens_the_app(make_server):
    server = make_server(admin=CONSOLE | {"edit_clients": True})
    (server.folder / "clients.yaml").write_text("clients: []\n")
    admin = sign_in_admin(server)
    review = send(admin.get("/admin/apps/new"), client_id="files", protects=URL)
    assert "files admits no one" in review.text
    assert "Every user" not in send(review, "Save").text
    for path in ("/admin", "/admin/apps", "/admin/apps/show?id=files"):
        assert "files admits no one" in admin.get(path).text and "open_to_all: true" in admin.get(path).text
    form = admin.get("/admin/apps/edit?id=files")
    assert "keep one of them" in send(form, open_to_all="y", allowed_groups="staff").text
    review = send(form, open_to_all="y")
    assert changed_lines(review) == ["+    open_to_all: true"] and "admits no one" not in review.text
    assert "Every user" in send(review, "Save").text
    assert gets_in(server)
