"""The installed product, run in an empty folder as its README says."""

import json
import re
import shutil
import zipfile

import pytest
from authlib.integrations.requests_client import OAuth2Session

from tests.install.environments import readme_commands, run
from tests.install.site import Site, environment_of
from tests.recovery.test_embedded_reset import RESET_PAGE, exchange, frame
from tests.support.accounts import NEW_PASSWORD, ask_for_embedded_reset
from tests.support.app import App
from tests.support.effort import IS_THOROUGH
from tests.support.parallel import race
from tests.support.server import CLIENTS, ROOT, SCOPES
from tests.support.visitor import fragment_of, query_of
from tests.support.waiting import wait_for

pytestmark = [pytest.mark.long, pytest.mark.timeout(900)]  # The first test waits for pip.

# Each is a whole install of its own, so only a thorough run makes them. Each has the tests that could tell it apart.
OTHER_ENDS = {
    "lowest_versions": ["tests/operations/test_outgoing_requests.py", "tests/storage/test_secret_key.py"],
    "newest_python": ["tests/operations/test_newer_pythons.py"],
}
STARTER_CLIENT = {"client_id": "example-app", "redirect_uris": ["http://127.0.0.1/callback"]}


def test_the_wheel_holds_every_file_that_the_server_reads_and_no_other(wheel, repository):
    places = {"authserver": "authserver", "templates": "authserver/bundled/templates"}
    places["migrations"] = "authserver/bundled/migrations"
    wanted = {
        f"{place}/{path.relative_to(repository / folder)}"
        for folder, place in places.items()
        for path in (repository / folder).rglob("*")
        if path.is_file()
    }
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert held == wanted
    for part in ("templates/locales/", "templates/static/", "migrations/versions/", "demo/templates/", "demo/static/"):
        assert any(part in name for name in held), part


@pytest.mark.parametrize("source", ["from_clone", "from_git"])
def test_the_commands_of_the_readme_end_with_a_user_signed_in_to_an_app(request, source, tmp_path):
    _, *setting_up, serve = readme_commands()
    site = Site(request.getfixturevalue(source), tmp_path / "auth")
    (tmp_path / "clone").mkdir()
    shown = site.on_a_terminal("\n".join(setting_up), tmp_path / "clone")
    secret = re.search(r"client_secret: (\S*)", shown)[1]
    with site.serving(*serve.split()):
        endpoints = site.request("GET", "/.well-known/openid-configuration").json()
        app = OAuth2Session("notes", secret, scope="openid email", redirect_uri="https://notes.example/callback")
        form = site.visitor().get(app.create_authorization_url(endpoints["authorization_endpoint"])[0])
        back = form.submit(identification="you@example.com", password=site.PASSWORD).submit("Allow").location
        app.fetch_token(endpoints["token_endpoint"], authorization_response=back)
        assert app.get(endpoints["userinfo_endpoint"]).json()["email"] == "you@example.com"


@pytest.mark.parametrize("source", ["from_wheel", *OTHER_ENDS] if IS_THOROUGH else ["from_wheel"])
def test_the_wheel_signs_a_user_in_and_resets_their_password_without_a_warning(request, source, tmp_path, mailbox):
    settings = {"AUTHSERVER_MAIL__URL": mailbox.url, "AUTHSERVER_SIGNIN__NOTIFY_NEW_DEVICE": "false"}
    site = Site(request.getfixturevalue(source), tmp_path, PYTHONWARNINGS="always::DeprecationWarning", **settings)
    (tmp_path / "clients.yaml").write_text(json.dumps({"scopes": SCOPES, "clients": CLIENTS}))
    site.authserver("users", "add", site.EMAIL, "--password-stdin", stdin=site.PASSWORD)
    assert "ok       sign-in" in site.authserver("check")
    with site.serving("authserver", "serve", "--workers", "2"):
        assert site.address_of(site.app("web").tokens()["access_token"]) == site.EMAIL

        back = site.app("ios").authorize(response_type="code_and_token", code_challenge=None).location
        assert site.address_of(fragment_of(back)["access_token"]) == site.EMAIL
        assert site.address_of(exchange(site, query_of(back)["code"]).json()["token"]) == site.EMAIL

        ask_for_embedded_reset(site)
        link = mailbox.take(site.EMAIL).link
        assert link.startswith(f"{RESET_PAGE}?code=")
        frame(site, exchange(site, query_of(link)["code"]).json()["token"]).submit(password=NEW_PASSWORD)
        login = site.visitor().get("/login")
        assert login.submit(identification=site.EMAIL, password=NEW_PASSWORD).visitor.is_signed_in

        page = site.visitor(**{"Accept-Language": "de"}).get("/login")
        assert (page.html.html["lang"], page.heading) == ("de", "Anmelden")
        stylesheet = page.visitor.get(page.html.select_one("link[rel=stylesheet]")["href"])
        assert (stylesheet.status, stylesheet.headers["Content-Type"].split(";")[0]) == (200, "text/css")
    assert not re.findall(r".*(?:Warning|Traceback).*", site.log.read_text())
    if tests := OTHER_ENDS.get(source):
        run(site.programs / "pytest", "-p", "no:cacheprovider", *tests, cwd=ROOT, env=environment_of(site.programs))


@pytest.mark.parametrize("options", [[], ["--preload"]], ids=["plain", "preload"])
def test_gunicorn_workers_start_on_an_empty_folder_agree_and_send_mail(from_wheel, tmp_path, mailbox, options):
    site = Site(from_wheel, tmp_path, AUTHSERVER_MAIL__URL=mailbox.url, AUTHSERVER_PASSWORDS__BCRYPT_COST="4")
    site.authserver("init")
    shutil.copy(ROOT / "wsgi.py", tmp_path)
    served = tmp_path / "served"
    options = [*options, "--workers", "3", "--bind", f"127.0.0.1:{site.port}", "--no-control-socket"]
    options += ["--timeout", "120", "--access-logfile", served, "--access-logformat", "%(p)s %(U)s"]

    def every_worker_accepts_the_token():
        assert set(race(6, lambda _: site.address_of(token))) == {site.EMAIL}
        return len({line for line in served.read_text().splitlines() if line.endswith("/oauth/userinfo")}) == 3

    with site.serving("gunicorn", *options, "wsgi:app"):
        page = site.visitor().get("/signup").submit(email=site.EMAIL)
        page = page.submit(code=mailbox.take(site.EMAIL).code)
        page = page.submit(name="Test User", password=site.PASSWORD, password_confirmation=site.PASSWORD, terms="true")
        token = App(site, STARTER_CLIENT).tokens(page.visitor)["access_token"]
        wait_for(every_worker_accepts_the_token, "each worker to take a turn", 90)
    assert not mailbox.unread, "a mail was sent twice"
    assert "Traceback" not in site.log.read_text()
