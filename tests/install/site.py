"""An installed server in a folder of its own. It stands in for `Server` in the other tests' helpers."""

import os
import pty
import subprocess
from contextlib import contextmanager, suppress

import requests

from tests.interop.process import listening
from tests.support.app import App
from tests.support.server import CLIENTS, Server, clean_environment
from tests.support.waiting import free_port, wait_for


def environment_of(programs, **variables):
    """As in a shell that has activated the virtual environment, and knows nothing of the checkout."""
    environment = clean_environment(PATH=f"{programs}{os.pathsep}{os.environ['PATH']}", **variables)
    # pip compiles nothing, so the first run has to keep its bytecode.
    dropped = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "PYTEST_ADDOPTS", "PYTEST_XDIST_WORKER")
    return {name: value for name, value in environment.items() if name not in dropped}


class Site:
    EMAIL, PASSWORD = Server.EMAIL, Server.PASSWORD
    request, visitor = Server.request, Server.visitor

    def __init__(self, programs, folder, **variables):
        self.programs, self.folder, self.port, self.log = programs, folder, free_port(), folder / "log"
        self.url = self.issuer = f"http://localhost:{self.port}"
        self.environment = environment_of(programs, AUTHSERVER_ISSUER=self.issuer, **variables)

    def authserver(self, *arguments, stdin=""):
        options = {"cwd": self.folder, "env": self.environment, "capture_output": True, "text": True, "timeout": 120}
        done = subprocess.run([self.programs / "authserver", *arguments], input=stdin, **options)
        assert (done.returncode, done.stderr) == (0, ""), done.stdout + done.stderr
        return done.stdout

    def on_a_terminal(self, script, folder):
        """Types the password at each prompt, and returns what the terminal shows."""
        ours, theirs = pty.openpty()
        streams, shown = dict.fromkeys(("stdin", "stdout", "stderr"), theirs), ""
        shell = subprocess.Popen(
            ["sh", "-ec", script], cwd=folder, env=self.environment, start_new_session=True, **streams
        )
        os.close(theirs)
        with os.fdopen(ours, "r+b", buffering=0) as terminal, suppress(OSError):  # How Linux says that it is closed.
            while more := terminal.read(4096):
                shown += more.decode()
                if shown.endswith(("Password: ", "confirmation: ")):
                    terminal.write(f"{self.PASSWORD}\n".encode())
        assert shell.wait(120) == 0, shown
        return shown

    @contextmanager
    def serving(self, program, *arguments):
        with listening(
            [self.programs / program, *arguments], self.port, self.log, cwd=self.folder, env=self.environment
        ):
            wait_for(self.is_ready, "the server", 90)
            yield

    def is_ready(self):
        with suppress(requests.RequestException):
            return self.request("GET", "/readyz").ok

    def app(self, client_id):
        return App(self, next(entry for entry in CLIENTS if entry["client_id"] == client_id))

    def address_of(self, token):
        return self.request("GET", "/oauth/userinfo", token).json()["email"]
