"""Adds an entry to clients.yaml as new lines, so that every other line stays as it was typed."""

import json
import os
import re
import shutil
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from authserver.config import yaml_file
from authserver.config.clients_file import parse_clients
from authserver.config.errors import ConfigError


def add(path: Path, entry: dict[str, Any]) -> None:
    """The file is replaced only by one that is valid and holds the same clients plus this one."""
    old = yaml_file.read_text(path) if path.exists() else "clients: []\n"
    before = parse_clients(old, path)
    if entry.get("client_id") in before.by_id:
        raise ConfigError(f"{path} already has a client {entry['client_id']}")
    new = _with_entry(old, entry)
    try:
        after = parse_clients(new, path)
    except ConfigError as error:
        raise ConfigError(re.sub(r"(?m)^.*?:\d+: (clients\.)?", "", str(error))) from None
    if after.clients[:-1] != before.clients or after.scopes != before.scopes:
        raise ConfigError(f"{path} is laid out in a way that cannot be added to; write the entry by hand")
    _replace(path.resolve(), new)


def _with_entry(text: str, entry: dict[str, Any]) -> str:
    lines = text.rstrip("\n").split("\n")
    key, value = next(pair for pair in YAML(typ="safe", pure=True).compose(text).value if pair[0].value == "clients")
    if not value.value:  # "clients:" or "clients: []"
        lines[key.start_mark.line] = re.sub(r":\s*(\[\s*\]|~|null)", ":", lines[key.start_mark.line], count=1)
        place, indent = key.start_mark.line + 1, key.start_mark.column + 2
    elif value.flow_style:
        raise ConfigError("clients is written in brackets; give each client its own '- ' line first")
    else:
        place = value.end_mark.line + bool(
            value.end_mark.line < len(lines) and lines[value.end_mark.line][: value.end_mark.column].strip()
        )
        indent = value.start_mark.column
        while place > len(lines) or not lines[place - 1].strip() or lines[place - 1].startswith("#"):
            place -= 1  # Comments at the margin belong to what follows.
    added = [
        f"{' ' * indent}{'  ' if index else '- '}{name}: {_written(entry[name])}" for index, name in enumerate(entry)
    ]
    return "\n".join([*lines[:place], *added, *lines[place:], ""])


def _written(value: str | list[str]) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    is_plain = re.fullmatch(r"\w(?:[\w./ -]|:(?=[\w/]))*(?<! )", value) and value.lower() != "null"
    return value if is_plain else json.dumps(value.replace("${", "$${"), ensure_ascii=False)


def _replace(path: Path, text: str) -> None:
    """In one step, because a running server may read the file at any moment."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    draft.touch(mode=0o600 if path.exists() else 0o644)
    draft.write_text(text, encoding="utf-8", newline="\r\n" if path.exists() and b"\r\n" in path.read_bytes() else "\n")
    if path.exists():
        shutil.copymode(path, draft)
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            os.chown(draft, path.stat().st_uid, path.stat().st_gid)
    draft.replace(path)
