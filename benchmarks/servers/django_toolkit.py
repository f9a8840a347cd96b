"""django-oauth-toolkit under gunicorn. peers/django_site/ configures it."""

import secrets
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks import rows
from benchmarks.browser import Browser
from benchmarks.servers.peer import SOURCES, Peer
from benchmarks.wire import Exchange

_SECRET_KEY = secrets.token_hex()


class DjangoToolkit(Peer):
    name = "django-oauth-toolkit"
    paths = rows.Paths("/o/authorize/", "/o/token/", "/o/introspect/", "/o/userinfo/")
    packages = (
        "django-oauth-toolkit==3.4.2",
        "Django==5.2.20",
        "oauthlib==4.0.1",
        "jwcrypto==1.6.4",
        "gunicorn==27.0.1",
    )

    def install(self) -> None:
        self.call(sys.executable, "-m", "venv", self.home)
        self.call(self.home / "bin" / "python", "-m", "pip", "install", *self.packages)

    def prepare(self) -> None:
        super().prepare()
        self.call(self.home / "bin" / "python", "-m", "django_site.prepare")

    def command(self) -> Sequence[str | Path]:
        # Unlike the default worker, gthread keeps connections open. There is one core, and SQLite has one writer.
        worker = ("--worker-class", "gthread", "--workers", "1", "--threads", "1", "--keep-alive", "60")
        address = ("--bind", f"127.0.0.1:{self.port}", "--no-control-socket")
        return [self.home / "bin" / "gunicorn", *worker, *address, "django.core.wsgi:get_wsgi_application()"]

    def environment(self) -> dict[str, str]:
        own = {"PYTHONPATH": str(SOURCES), "DJANGO_SETTINGS_MODULE": "django_site.settings", "SECRET_KEY": _SECRET_KEY}
        return super().environment() | own

    def sign_in(self, browser: Browser, subject: str) -> Exchange[None]:
        response = yield from browser.open(f"/sign-in/{subject}")
        response.expect(response.status == 200, "a session")

    def describe(self) -> str:
        return (
            f"{', '.join(self.packages).replace('==', ' ').removeprefix(self.name + ' ')}; one gthread worker; "
            "SQLite in WAL mode on a persistent connection; unhashed client secrets; "
            "no consent check; no access log"
        )
