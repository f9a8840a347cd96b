"""Loads clients.yaml, and reloads it when it changes. A file with any fault is rejected as a whole."""

import logging
import re
import threading
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from pydantic import Field, ValidationError, model_validator

from authserver.config import protected_sites, yaml_file
from authserver.config.client import Client
from authserver.config.errors import ConfigError, FieldError, KeyPath, explain, suggestion
from authserver.config.protocol_settings import ADMIN_SCOPE
from authserver.config.secret_files import SecretFiles, Stamp, stamp
from authserver.config.urls import origin_of, web_view_origin_of
from authserver.config.values import Section

BUILT_IN_SCOPES = ("openid", "profile", "email", "phone", "address", "groups", "offline_access")
CHECK_SECONDS = 1.0
_WAIT_SECONDS = 2.0
_MAX_RETIRED = 1000

log = logging.getLogger(__name__)


class ClientList(Section):
    scopes: dict[str, str] = Field({})
    clients: tuple[Client, ...] = ()

    @classmethod
    def checked(cls, data: dict[str, Any], locate: Callable[[KeyPath], str], *, has_plugins: bool = False) -> Self:
        try:
            return cls.model_validate(data, context={"has_plugins": has_plugins})
        except ValidationError as error:
            raise explain(error, cls, locate) from None

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for scope in self.scopes:
            if not re.fullmatch(r"[!#-+\--\[\]-~]+", scope):  # RFC 6749 §3.3, but commas separate our lists.
                raise FieldError("scopes", scope, message="must be ASCII, without spaces, commas or quotes")
        known = {*BUILT_IN_SCOPES, ADMIN_SCOPE, *self.scopes}
        seen: set[tuple[str, str]] = set()
        for index, client in enumerate(self.clients):
            names = [("client_id", client.client_id)]
            if client.mobile_api:
                names.append(("app_name", client.app_name or client.client_id))
            for key, name in names:
                if (key, name) in seen:
                    raise FieldError("clients", index, key, message=f"'{name}' is used twice; rename one")
                seen.add((key, name))
            for scope in client.scopes:
                if scope not in known:
                    remedy = f"describe it under the top-level 'scopes', or {suggestion(scope, known)}"
                    raise FieldError("clients", index, "scopes", message=f"unknown scope '{scope}'; {remedy}")
        protected_sites.check_overlaps(client.sites for client in self.clients)
        return self

    @cached_property
    def sites_by_origin(self) -> dict[str, list[protected_sites.Site]]:
        return protected_sites.by_origin(site for client in self.clients for site in client.sites)

    @cached_property
    def by_id(self) -> dict[str, Client]:
        return {client.client_id: client for client in self.clients}

    @cached_property
    def ways_to_sign_up(self) -> tuple[str, ...]:
        """How these clients let strangers make accounts, even where signup.flow is closed."""
        flows = [
            f"{one.client_id} has a signup_flow" for one in self.clients if one.signup_flow not in (None, "closed")
        ]
        apis = [f"{one.client_id} has mobile_api" for one in self.clients if one.mobile_api and not one.allowed_groups]
        return (*flows, *apis)

    @cached_property
    def has_legacy_api(self) -> bool:
        return any(client.legacy_api for client in self.clients)

    @cached_property
    def origins(self) -> frozenset[str]:
        uris = (uri for client in self.clients for uri in client.redirect_uris)
        return frozenset(filter(None, (origin_of(uri) or web_view_origin_of(uri) for uri in uris)))


def parse_clients(text: str, path: Path, *, has_plugins: bool = False, files: SecretFiles | None = None) -> ClientList:
    file = yaml_file.parse(text, path, files)
    if not file.data.keys() - {"scopes"}:
        # A half-written file looks like this too, and it must not remove every client.
        raise ConfigError(f"{path}:1: has no top-level 'clients' key; write 'clients: []' for none")
    return ClientList.checked(file.data, file.locate, has_plugins=has_plugins)


def load_clients(path: Path, *, has_plugins: bool = False) -> ClientList:
    return parse_clients(yaml_file.read_text(path), path, has_plugins=has_plugins)


class ClientsFile:
    """The last valid contents of the file and its secret files. If it is absent at the start, there are no clients."""

    def __init__(self, path: Path, *, has_plugins: bool = False) -> None:
        self.path = path
        self._has_plugins = has_plugins
        self._lock = threading.Lock()
        self._stamps: dict[Path, Stamp] = {path: None}
        self._next_check = time.monotonic() + CHECK_SECONDS
        # The client of each secret hash that was removed since the start. It is used only to explain a refusal.
        self.retired_hashes: dict[str, str] = {}
        self._clients = self._load() if stamp(path) else ClientList()

    @property
    def current(self) -> ClientList:
        # Wait for a reload in another thread. Otherwise an idle server could refuse a secret that was added long ago.
        if time.monotonic() >= self._next_check and self._lock.acquire(timeout=_WAIT_SECONDS):
            try:
                if time.monotonic() >= self._next_check:
                    self.reload()
            finally:
                self._lock.release()
        return self._clients

    def get(self, client_id: str | None) -> Client | None:
        return self.current.by_id.get(client_id or "")

    def reload(self) -> None:
        started = time.monotonic()
        try:
            if any(stamp(path) != seen for path, seen in self._stamps.items()):
                before, self._clients = self._clients, self._load()
                self._note_retired(before)
                log.info("Loaded %d clients from %s", len(self._clients.clients), self.path)
        except ConfigError as error:
            log.error("Keeping the last good clients. %s", error)
        self._next_check = started + CHECK_SECONDS

    def _note_retired(self, before: ClientList) -> None:
        known = self.retired_hashes | {each: one.client_id for one in before.clients for each in one.secret_hashes}
        kept = {each for one in self._clients.clients for each in one.secret_hashes}
        self.retired_hashes = dict([pair for pair in known.items() if pair[0] not in kept][-_MAX_RETIRED:])

    def _load(self) -> ClientList:
        own, files = stamp(self.path), SecretFiles(self.path.parent)
        try:
            return parse_clients(yaml_file.read_text(self.path), self.path, has_plugins=self._has_plugins, files=files)
        finally:
            self._stamps = files.stamps | {self.path: own}
