"""Proposes changes to clients.yaml as new text, in which every other line stays as it was typed."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, reduce
from pathlib import Path
from typing import Any, Literal

from pydantic import AliasChoices

from authserver.config import clients_diff, yaml_file
from authserver.config.client import Client
from authserver.config.clients_file import ClientList, parse_clients
from authserver.config.entry_text import EntryText
from authserver.config.errors import ConfigError, KeyPath
from authserver.config.list_text import ListText
from authserver.config.stored_file import StoredFile, turn
from authserver.config.value_text import has_reference, shown, typed

_SECRET, _HASH = "client_secret", "client_secret_hash"
Kind = Literal["add", "edit", "remove", "rotate", "retire"]


class BadEntry(ConfigError):
    """The requested change is invalid, not the file. Each line of the message starts with the key."""


class NoSuchClient(ConfigError):
    pass


@dataclass(frozen=True)
class Change:
    """Nothing is written until `text` is given to `file.replace`."""

    kind: Kind
    client_id: str
    before: Client | None
    after: Client | None
    entries: tuple[Client, ...] = field(repr=False)  # All clients, as they are afterwards.
    file: StoredFile
    text: str = field(repr=False)
    values: Mapping[str, Any] = field(default_factory=dict)  # What was asked for, without secrets and hashes.
    # Whether the new text lists hashes that came from a variable or a file before.
    expands_reference: bool = False

    @cached_property
    def clients(self) -> ClientList:
        return ClientList.model_construct(clients=self.entries)

    @cached_property
    def diff(self) -> clients_diff.Diff:
        return clients_diff.between(self.file, self.text)


def apply(path: Path, propose: Callable[["Editor"], Change], *, has_plugins: bool = False) -> Change:
    """Reads, changes and saves under one lock, for a caller that shows no diff first."""
    with turn(path):
        change = propose(Editor(path, has_plugins=has_plugins))
        change.file.replace(change.text)
        return change


class Editor:
    """Proposes changes to the file as it is now. Its errors never show what a ${...} reference expands to."""

    def __init__(self, path: Path, *, has_plugins: bool = False) -> None:
        self.path, self._has_plugins = path, has_plugins
        self.file = StoredFile.read(path)
        self._text = "clients: []\n" if self.file.raw is None else self.file.text
        self._read = yaml_file.parse(self._text, path)
        if not self._read.data.keys() - {"scopes"}:
            parse_clients(self._text, path)  # Raises the error for a missing 'clients' key.
        self._typed = typed(yaml_file.compose(self._text, path))
        self.clients = self._checked(self._read.data, self._typed, self._read.locate)

    def __contains__(self, client_id: str) -> bool:
        return client_id in self.clients.by_id

    def entry(self, client_id: str) -> dict[str, Any]:
        """The client's keys as typed, under their main names. Includes inherited keys, but not `client_secret`."""
        entry = self._typed["clients"][self._index(client_id)]
        values = {key: entry.get(_key_as_typed(key, entry)) for key in Client.model_fields if key != _SECRET}
        return {key: value for key, value in values.items() if value is not None}

    def add(self, entry: dict[str, Any]) -> Change:
        client_id = entry["client_id"]
        if client_id in self:
            raise ConfigError(f"{self.path} already has a client {client_id}; choose another id, or remove it")
        wanted = self._expected_clients(len(self.clients.clients), entry, entry)
        text = self._first_matching(wanted, [lambda: self._list.with_entry(entry)])
        values = {key: value for key, value in entry.items() if key not in ("client_id", _SECRET, _HASH)}
        return Change("add", client_id, None, wanted[-1], wanted, self.file, text, values)

    def edit(self, client_id: str, values: Mapping[str, Any]) -> Change:
        """None removes a key. A value or list item that equals `shown` of the old one keeps its text in the file."""
        index = self._index(client_id)
        old, read = self._typed["clients"][index], dict(self._read.data["clients"][index])
        new = dict(old)
        for key, value in values.items():
            name = _key_as_typed(key, old)
            new[name], read[name] = _typed_and_read(name, value, old.get(name), read.get(name))
            if value is None:
                del read[name]
        changed = [name for name in new if not _is_same(new[name], old.get(name))]
        wanted = self._expected_clients(index, read, new)

        def edited(*, overrides: bool) -> str:
            def step(entry: EntryText, name: str) -> EntryText:
                if new[name] is None and not overrides:
                    return entry.without(name)
                if isinstance(new[name], list):
                    return entry.with_items(name, _as_list(old.get(name)), new[name])
                return entry.with_value(name, new[name])

            return reduce(step, changed, self._list.entry(index)).text

        # A key that is inherited through '<<' cannot be removed, only overridden.
        text = self._first_matching(wanted, [lambda: edited(overrides=False), lambda: edited(overrides=True)])
        asked = {
            key: values[key] for key in values if _key_as_typed(key, old) in changed and key not in (_SECRET, _HASH)
        }
        return Change("edit", client_id, self.clients.clients[index], wanted[index], wanted, self.file, text, asked)

    def remove(self, client_id: str) -> Change:
        """Comments inside the entry are removed too."""
        index, clients = self._index(client_id), self.clients.clients
        wanted = (*clients[:index], *clients[index + 1 :])
        text = self._first_matching(wanted, [lambda: self._list.without(index)])
        return Change("remove", client_id, clients[index], None, wanted, self.file, text)

    def add_secret(self, client_id: str, secret_hash: str) -> Change:
        """`client_secret` stays as typed, because its variable or file may hold another value where the server runs."""
        index, client, hashes = self._client_with_secret(client_id)
        return self._secrets_changed(
            "rotate",
            index,
            {_HASH: [*client.secret_hashes[bool(client.client_secret) :], secret_hash]},
            [lambda: self._list.entry(index).with_items(_HASH, hashes, [*hashes, secret_hash], after=_SECRET).text],
            remedy=f"give {client_id} keys of its own, and try again",
        )

    def retire_secrets(self, client_id: str) -> Change:
        """Keeps only the newest secret."""
        index, client, hashes = self._client_with_secret(client_id)
        if len(client.secret_hashes) == 1:
            raise ConfigError(f"{client_id} has only one secret, which stays; add a new one first")

        def rest() -> EntryText:
            return self._list.entry(index).with_last_item(_HASH, hashes)

        return self._secrets_changed(
            "retire",
            index,
            {_SECRET: None, _HASH: client.secret_hashes[-1]},
            [lambda: rest().without(_SECRET).text, lambda: rest().with_value(_SECRET, None).text],
            remedy=f"by hand, leave {client_id} no {_SECRET} and only its last {_HASH}",
        )

    @cached_property
    def _list(self) -> ListText:
        return ListText(self._text, self.path)

    def _index(self, client_id: str) -> int:
        if client_id not in self:
            remedy = "see `authserver clients list`. One that registered itself cannot be changed here"
            raise NoSuchClient(f"{self.path} has no client {client_id}; {remedy}")
        return list(self.clients.by_id).index(client_id)

    def _client_with_secret(self, client_id: str) -> tuple[int, Client, list[str]]:
        """Its index, the client and its hashes. They are as typed, unless one reference stands for the whole list."""
        client = self.clients.clients[index := self._index(client_id)]
        if not client.has_secret:
            kind = "signs with its own keys" if client.has_keys else "is a public client"
            raise ConfigError(f"{client_id} {kind}, and has no secret to rotate")
        if self._hash_list_is_reference(index):
            return index, client, list(client.secret_hashes[bool(client.client_secret) :])
        return index, client, _as_list(self._typed["clients"][index].get(_HASH))

    def _hash_list_is_reference(self, index: int) -> bool:
        hashes = self._typed["clients"][index].get(_HASH)
        return isinstance(hashes, str) and isinstance(self.clients.clients[index].client_secret_hash, tuple)

    def _secrets_changed(
        self, kind: Kind, index: int, values: dict[str, Any], edits: list[Callable[[], str]], *, remedy: str
    ) -> Change:
        before = self.clients.clients[index]
        wanted = self._expected_clients(
            index, self._read.data["clients"][index] | values, self._typed["clients"][index]
        )
        text, expands = self._first_matching(wanted, edits, remedy), self._hash_list_is_reference(index)
        return Change(kind, before.client_id, before, wanted[index], wanted, self.file, text, expands_reference=expands)

    def _expected_clients(self, index: int, read: dict[str, Any], as_typed: dict[str, Any]) -> tuple[Client, ...]:
        """The clients that the file should hold once this entry is at this index."""

        def with_entry(data: dict[str, Any], entry: dict[str, Any]) -> dict[str, Any]:
            entries = data.get("clients") or []
            return data | {"clients": [*entries[:index], entry, *entries[index + 1 :]]}

        try:
            data = with_entry(self._read.data, read)
            return self._checked(data, with_entry(self._typed, as_typed), lambda _: "").clients
        except ConfigError as error:
            raise BadEntry(re.sub(r"(?m)^: clients\.", "", str(error))) from None

    def _checked(self, data: dict[str, Any], as_typed: Any, locate: Callable[[KeyPath], str]) -> ClientList:
        places: list[KeyPath] = []

        def note(place: KeyPath) -> str:
            places.append(place)
            return "\0"

        try:
            return ClientList.checked(data, note, has_plugins=self._has_plugins)
        except ConfigError as error:
            lines = []
            for place, fault in zip(places, str(error).split("\0")[1:], strict=False):
                name = ".".join(part for part in place[:3] if isinstance(part, str))
                redacted = f": {name}: does not fit, and a reference is involved; check what its variable or file holds"
                lines.append(
                    locate(place) + (redacted if _may_reveal_reference(fault, as_typed, place) else fault.rstrip("\n"))
                )
            raise ConfigError("\n".join(lines)) from None

    def _first_matching(
        self, wanted: tuple[Client, ...], edits: list[Callable[[], str]], remedy: str = "make it by hand"
    ) -> str:
        """Tries each edit, and returns the first text that parses to exactly the wanted clients."""
        for edit in edits:
            with suppress(ConfigError, LookupError, ValueError):
                text = edit()
                if text.endswith(f"\n{self._text.rpartition(chr(10))[2]}\n") and not self._text.endswith("\n"):
                    text = text[:-1]  # An untouched last line gets no line end.
                after = parse_clients(text, self.path, has_plugins=True)
                if [*map(_comparable, after.clients)] == [
                    *map(_comparable, wanted)
                ] and after.scopes == self.clients.scopes:
                    break
        else:
            raise ConfigError(f"{self.path}: this change would affect other entries, as through a YAML alias; {remedy}")
        if len(text.encode()) + text.count("\n") > yaml_file.MAX_BYTES:
            raise ConfigError(f"{self.path}: would grow past {yaml_file.MAX_BYTES // 2**20} MB; remove a client first")
        return text


def _typed_and_read(name: str, value: Any, old: Any, read: Any) -> tuple[Any, Any]:
    """The new value as it will be typed, and as it will be read. Unchanged parts are the old objects."""
    if isinstance(value, str) and isinstance(old, str) and value == shown(old):
        return old, read
    if not isinstance(value, list):
        return value, value
    items = zip(_as_list(old), read if isinstance(old, list) else [read], strict=False)
    known = {shown(item): (item, meant) for item, meant in items if isinstance(item, str)}
    pairs = [known.get(item, (item, item)) if isinstance(item, str) else (item, item) for item in value]
    if isinstance(old, str) and value == [shown(old)]:
        return old, read
    if isinstance(old, str) and shown(old) in value and (isinstance(read, list) or read.startswith("[")):
        raise BadEntry(f"{name}: {shown(old)} stands for a whole list; change that list, or replace the reference")
    return [item for item, _ in pairs], [meant for _, meant in pairs]


def _is_same(new: Any, old: Any) -> bool:
    """Compares by identity, because `_typed_and_read` returns the old objects for unchanged values."""
    if isinstance(new, list) and isinstance(old, list):
        return len(new) == len(old) and all(map(_is_same, new, old))
    return new is old or (isinstance(new, bool | int) and str(new).lower() == old)


def _key_as_typed(key: str, entry: Mapping[str, Any]) -> str:
    """Some keys have a second name, such as `client_name` for `title`. Returns the one that the entry uses."""
    alias = Client.model_fields[key].validation_alias if key in Client.model_fields else None
    return next((str(name) for name in alias.choices if name in entry), key) if isinstance(alias, AliasChoices) else key


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _may_reveal_reference(fault: str, as_typed: Any, place: KeyPath) -> bool:
    """An error that repeats a value has quotes in it. An error about an overlap names another client's address too."""
    if " overlaps " in fault and place[2:3] == ("protects",):
        return any(has_reference(entry.get("protects")) for entry in as_typed["clients"])
    return "'" in fault and has_reference(_value_at(as_typed, place[:3]))


def _value_at(data: Any, place: KeyPath) -> Any:
    """The value at this path, or the text or list at which the path stops. None for a missing key."""
    for part in place:
        try:
            data = data[_key_as_typed(part, data) if isinstance(part, str) and isinstance(data, dict) else part]
        except (LookupError, TypeError):
            return None if isinstance(data, dict) else data
        if isinstance(data, str):
            break
    return data


def _comparable(client: Client) -> dict[str, Any]:
    """One hash means the same as a list of one."""
    return {key: getattr(client, key) for key in Client.model_fields} | {_HASH: client.secret_hashes}
