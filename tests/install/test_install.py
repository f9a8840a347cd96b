"""The installed product, run in an empty folder as its README says."""

import shutil
import subprocess
import zipfile
from contextlib import contextmanager, suppress

import pytest
import requests

from tests.interop.process import listening
from tests.support.app import App
from tests.support.parallel import race
from tests.support.server import ROOT, Server, clean_environment
from tests.support.visitor import TIMEOUT, Visitor
from tests.support.waiting import free_port, wait_for

pytestmark = [pytest.mark.long, pytest.mark.timeout(900)]  # The first test waits for pip.


class Site:
    EMAIL, PASSWORD = Server.EMAIL, Server.PASSWORD

    def __init__(self, programs, folder, **variables):
        self.programs, self.folder, self.port = programs, folder, free_port()
        self.url = self.issuer = f"http://localhost:{self.port}"
        self.environment = clean_environment(**variables)
        del self.environment["PYTHONPATH"]
        self.environment.pop("PYTHONDONTWRITEBYTECODE", None)  # pip compiled nothing, so the first run does it.

    def authserver(self, *arguments, stdin=""):
        options = {"cwd": self.folder, "env": self.environment, "capture_output": True, "text": True, "timeout": 120}
        done = subprocess.run([self.programs / "authserver", *arguments], input=stdin, **options)
        assert done.returncode == 0, done.stdout + done.stderr

    @contextmanager
    def serving(self, program, *arguments):
        command = [self.programs / program, *arguments]
        with listening(command, self.port, self.folder / "log", cwd=self.folder, env=self.environment):
            wait_for(self.is_ready, "the server", 90)
            yield

    def is_ready(self):
        with suppress(requests.RequestException):
            return requests.get(f"{self.url}/readyz", timeout=TIMEOUT).ok

    def visitor(self, **headers):
        return Visitor(self.issuer, headers)

    def access_token(self, visitor=None):
        """For the client that `init` wrote."""
        app = App(self, {"client_id": "example-app", "redirect_uris": ["http://127.0.0.1/callback"]})
        return app.tokens(visitor)["access_token"]

    def address_of(self, token):
        bearer = {"Authorization": f"Bearer {token}"}
        return requests.get(f"{self.url}/oauth/userinfo", headers=bearer, timeout=TIMEOUT).json()["email"]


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


@pytest.mark.parametrize("source", ["from_wheel", "from_git"])
def test_init_users_add_and_serve_give_a_sign_in(request, source, tmp_path):
    site = Site(request.getfixturevalue(source), tmp_path)
    site.authserver("init")
    site.authserver("users", "add", site.EMAIL, "--password-stdin", stdin=site.PASSWORD)
    with site.serving("authserver", "serve", "--port", str(site.port)):
        assert site.address_of(site.access_token()) == site.EMAIL
        page = site.visitor(**{"Accept-Language": "de"}).get("/login")
        assert (page.html.html["lang"], page.heading) == ("de", "Anmelden")
        stylesheet = page.visitor.get(page.html.select_one("link[rel=stylesheet]")["href"])
        assert (stylesheet.status, stylesheet.headers["Content-Type"].split(";")[0]) == (200, "text/css")


@pytest.mark.parametrize("options", [[], ["--preload"]], ids=["plain", "preload"])
def test_gunicorn_workers_start_on_an_empty_folder_agree_and_send_mail(from_wheel, tmp_path, mailbox, options):
    site = Site(from_wheel, tmp_path, AUTHSERVER_MAIL__URL=mailbox.url, AUTHSERVER_PASSWORDS__BCRYPT_COST="4")
    site.environment["AUTHSERVER_ISSUER"] = site.issuer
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
        token = site.access_token(page.visitor)
        wait_for(every_worker_accepts_the_token, "each worker to take a turn", 90)
    assert not mailbox.unread, "a mail was sent twice"
    assert "Traceback" not in (tmp_path / "log").read_text()
