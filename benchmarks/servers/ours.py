"""`authserver serve` from this checkout, with default settings."""

import json
import os
import platform
import secrets
import sqlite3
import sys
from collections import deque
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from authserver.config.settings import PREFIX, Settings
from benchmarks import rows
from benchmarks.rows import Visitor
from benchmarks.servers import population, postgres
from benchmarks.servers.base import ROOT, Server

STORES = ("sqlite", "postgres")
COMMAND = (sys.executable, "-m", "authserver")
_CLIENTS: list[dict[str, Any]] = [
    {"client_id": "web", "redirect_uris": [rows.REDIRECT_URI], "scopes": rows.USER_SCOPE.split()},
    {
        "client_id": "service",
        "grant_types": ["client_credentials"],
        "scopes": [rows.SERVICE_SCOPE],
        "introspect_any": True,
    },
    {"client_id": "wiki", "protects": [f"https://{rows.PROTECTED_HOST}"], "open_to_all": True},
]


class Ours(Server):
    paths = rows.Paths("/oauth/authorize", "/oauth/token", "/oauth/introspect", "/oauth/userinfo")

    def __init__(self, store: str, users: int, *, name: str = "", **changes: Any) -> None:
        """With no users, there is no database yet. `changes` are settings."""
        super().__init__()
        self.name = name or f"authserver on {'SQLite' if store == 'sqlite' else 'PostgreSQL and Redis'}"
        self._store, self._users, self._changes = store, users, changes
        self._visitors: deque[Visitor] = deque()
        self._versions = f"SQLite {sqlite3.sqlite_version}"

    def prepare(self) -> None:
        values: dict[str, Any] = {
            "issuer": self.issuer,
            "data_dir": str(self.folder / "instance"),
            "clients_file": str(self.folder / "clients.yaml"),
            **self._changes,
        }
        if self._store == "postgres":
            self._versions = f"{postgres.versions()}, both free to use any core"
            values["database_url"] = self.cleanup.enter_context(postgres.database())
            values |= {"redis_url": postgres.REDIS_URL, "secret_key": secrets.token_hex()}
        clients = [client | {"client_secret": rows.CLIENT_SECRET} for client in _CLIENTS]
        scopes = {rows.SERVICE_SCOPE: "Use the API"}
        (self.folder / "clients.yaml").write_text(json.dumps({"scopes": scopes, "clients": clients}))
        (self.folder / "authserver.yaml").write_text(json.dumps(values))
        self.settings = Settings.model_validate(values)
        if self._users:
            self._visitors.extend(population.load(self.settings, self._users))

    def command(self) -> Sequence[str | Path]:
        return [*COMMAND, "serve", "--port", str(self.port)]

    def environment(self) -> dict[str, str]:
        kept = {name: value for name, value in os.environ.items() if not name.startswith(PREFIX)}
        return kept | {"PYTHONPATH": str(ROOT)}

    def visitors(self) -> deque[Visitor]:
        return self._visitors

    def describe(self) -> str:
        changed = f"default settings but for `{json.dumps(self._changes)}`" if self._changes else "default settings"
        return (
            f"{version('authserver')} on Python {platform.python_version()}, Granian {version('granian')}, "
            f"{self._versions}; one worker; access log written to a file; {changed}"
        )
