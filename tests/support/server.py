"""A server under test, on a real port: in this process, or as `authserver serve`."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import requests
import sqlalchemy as sa

from authserver.accounts import management
from authserver.accounts.core import Caller
from authserver.app import create_provider, start_app
from authserver.config import logs
from authserver.config.settings import Settings
from tests.support import forked
from tests.support.app import App
from tests.support.receiver import serve_in_thread
from tests.support.visitor import TIMEOUT, Visitor
from tests.support.waiting import free_port, wait_for

ROOT = Path(__file__).parents[2]
SCOPES = {"notes.read": "Read your notes", "notes.write": "Change your notes"}
USER_SCOPES = ["openid", "profile", "email", "phone", "address", "groups", "offline_access", *SCOPES]
CLIENTS = [
    {
        "client_id": "web",
        "title": "Notes",
        "client_secret": "web-secret",
        "redirect_uris": ["https://notes.example/callback"],
        "post_logout_redirect_uris": ["https://notes.example/bye"],
        "scopes": USER_SCOPES,
        "default_scopes": ["openid", "profile", "email"],
    },
    {"client_id": "spa", "title": "Notes in a browser", "redirect_uris": ["https://spa.example/callback"]},
    {
        "client_id": "ios",
        "title": "Notes for iPhone",
        "response_types": ["code_and_token"],
        "redirect_uris": ["https://notes.example/password_reset"],
        "scopes": ["profile", "email", "notes.read"],
    },
    {
        "client_id": "service",
        "client_secret": "service-secret",
        "grant_types": ["client_credentials"],
        "scopes": [*SCOPES],
    },
    {"client_id": "admin", "client_secret": "admin-secret", "grant_types": ["client_credentials"], "scopes": ["admin"]},
    {"client_id": "api", "client_secret": "api-secret", "introspect_any": True},
    {"client_id": "mobile", "title": "Field notes", "client_secret": "mobile-secret", "mobile_api": True},
]


def merged(base, changes):
    both = {name for name in changes if isinstance(base.get(name), dict) and isinstance(changes[name], dict)}
    return base | changes | {name: merged(base[name], changes[name]) for name in both}


def clean_environment(**more):
    """For a process that runs this checkout with no settings of the developer's own."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("AUTHSERVER_")}
    return kept | {"PYTHONPATH": str(ROOT)} | more


class Server:
    EMAIL = "user@example.com"
    PASSWORD = "correct horse battery"

    def __init__(self, folder, settings, clients):
        """`clients` are added to the usual ones; one with a usual id changes that one's keys."""
        self.folder = folder
        self.port = free_port()
        self.settings = {"issuer": "http://localhost:{port}", "data_dir": str(folder / "instance")} | settings
        self.settings = {"trusted_proxies": 0} | self.settings | {"clients_file": str(folder / "clients.yaml")}
        self.issuer = self.settings["issuer"] = self.settings["issuer"].format(port=self.port)
        # Where to reach the process itself. It differs from the issuer behind a proxy.
        self.url = f"http://localhost:{self.port}" + Settings(issuer=self.issuer).base_path
        self.clients = {entry["client_id"]: entry for entry in CLIENTS}
        for entry in clients:
            self.clients[entry["client_id"]] = self.clients.get(entry["client_id"], {}) | entry
        self.flask = None
        self.processes = []
        self._http = None
        (folder / "authserver.yaml").write_text(json.dumps(self.settings))
        self.write_clients()

    def write_clients(self):
        """Call after changing `self.clients`. A server in this process has the change on return."""
        (self.folder / "clients.yaml").write_text(json.dumps({"scopes": SCOPES, "clients": [*self.clients.values()]}))
        if self.flask:
            self.core.clients.reload()

    def start(self):
        """In this process, where `travel` and signals reach it."""
        settings = Settings.model_validate(self.settings)
        logs.configure(settings.log)
        self.flask = start_app(settings)  # The fork handlers of `create_app` would keep every server in memory.
        self._http = serve_in_thread(self.flask, self.port)
        return self

    def spawn(self, *, port=None, workers=1, wait=True, new_python=None, **environment):
        """As `authserver serve`. Call again with another port for a second server on the same stores.

        The first is forked with the package imported. Later ones start a new Python, because two forks would agree on
        whatever is made on import, as real servers do not. `new_python` overrules both.
        """
        new_python = bool(self.processes) if new_python is None else new_python
        port = port or self.port
        arguments = ["serve", "--port", str(port), "--workers", str(workers)]
        environment = clean_environment(TMPDIR=str(self.folder)) | environment  # A killed server cleans nothing up.
        with (self.folder / "server.log").open("ab") as log:
            if new_python:
                options = {"cwd": self.folder, "env": environment, "stdout": log, "stderr": log}
                command = [sys.executable, "-m", "authserver", *arguments]
                process = subprocess.Popen(command, start_new_session=True, **options)
            else:
                process = forked.Process(arguments, self.folder, environment, log.name, log.name)
        process.url = self.url.replace(f":{self.port}", f":{port}")
        self.processes.append(process)
        if wait:
            self.wait_until_ready(process)
        return process

    def wait_until_ready(self, process):
        def is_ready():
            assert process.poll() is None, self.log
            with suppress(requests.ConnectionError):
                return requests.get(f"{process.url}/readyz", timeout=TIMEOUT).ok

        wait_for(is_ready, "the server to start", 60)

    def stop(self):
        for process in self.processes:
            if process.poll() is None:
                process.kill()  # First, since one that has only just begun leads no group yet.
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        if self._http:
            self._http.shutdown()
            self._http.server_close()
            self.flask.extensions["authserver.background"].stop()
        if self.flask or "provider" in vars(self):
            self.core.db.close()

    @property
    def log(self):
        return (self.folder / "server.log").read_text()

    @cached_property
    def provider(self):
        return (
            self.flask.extensions["authserver"]
            if self.flask
            else create_provider(Settings.model_validate(self.settings))
        )

    @property
    def core(self):
        return self.provider.core

    def sql(self, statement, **parameters):
        with self.core.db.write() as tx:
            result = tx.execute(sa.text(statement), parameters)
            return result.all() if result.returns_rows else result.rowcount

    def cli(self, *arguments, stdin=None, **environment):
        return forked.run(arguments, self.folder, clean_environment(**environment), stdin or "", timeout=120)

    def add_user(self, email=EMAIL, password=PASSWORD, *, mobile=None, username=None, groups=(), **profile):
        handles = {"email": email, "mobile": mobile, "username": username}
        return management.add(self.core, Caller(), handles, {"name": "Test User"} | profile, password, groups)

    def wait_for_outbox(self):
        """Until everything queued has been delivered, so that a test can say what did not arrive."""
        wait_for(lambda: not self.core.outbox.counts()["waiting"], "the outbox to empty")

    def visitor(self, **headers):
        return Visitor(self.issuer, {name.replace("_", "-"): value for name, value in headers.items()})

    def sign_in(self, identification=EMAIL, password=PASSWORD, visitor=None, **fields):
        """Returns the page after the form. Its `visitor` holds the session."""
        page = (visitor or self.visitor()).get("/login?again=1")
        return page.submit(identification=identification, password=password, **fields)

    def accepts(self, password, identification=EMAIL):
        return self.sign_in(identification, password).visitor.is_signed_in

    def app(self, client_id="web"):
        return App(self, self.clients[client_id])

    def get(self, path, token=None, **options):
        return self.request("GET", path, token, **options)

    def request(self, method, path, token=None, headers=None, **options):
        """Without cookies, and following no redirect."""
        headers = ({"Authorization": f"Bearer {token}"} if token else {}) | (headers or {})
        url = self.url + path if path.startswith("/") else path
        return requests.request(method, url, headers=headers, allow_redirects=False, timeout=TIMEOUT, **options)

    def is_live(self, access_token):
        return self.get("/oauth/userinfo", access_token).status_code == 200
