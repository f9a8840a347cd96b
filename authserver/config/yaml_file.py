"""Reads a YAML file as people save it. Every scalar stays text, as typed, and keeps its line number."""

import logging
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from authserver.config.encodings import marked_encoding
from authserver.config.errors import ConfigError, KeyPath

MAX_BYTES = 4 * 1024 * 1024
MAX_DEPTH = 20
MAX_VALUES = 200_000  # Counted with aliases expanded.

_VARIABLE = re.compile(r"\$(\$?)\{([A-Za-z_][A-Za-z0-9_]*)\}")

log = logging.getLogger(__name__)


@dataclass
class YamlFile:
    path: Path
    data: dict[str, Any] = field(default_factory=dict)
    lines: dict[KeyPath, int] = field(default_factory=dict)

    def locate(self, key: KeyPath) -> str:
        """`file:line` of the key, or of the nearest thing around it."""
        while key and key not in self.lines:
            key = key[:-1]
        return f"{self.path}:{self.lines.get(key, 1)}"


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"{path}: cannot be read ({error.strerror})") from error
    if len(raw) > MAX_BYTES:
        raise ConfigError(f"{path}: is larger than {MAX_BYTES // 2**20} MB")
    try:
        return re.sub(r"\r+\n|\r", "\n", raw.decode(_encoding(path, raw)))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ConfigError(f"{path}:{line}: unknown text encoding; save the file as UTF-8") from error


def _encoding(path: Path, raw: bytes) -> str:
    if (encoding := marked_encoding(raw)) != "utf-8":
        return encoding
    try:
        raw.decode()
    except UnicodeDecodeError:
        log.warning("%s is not UTF-8, so it is read as Windows-1252; save it as UTF-8", path)
        return "cp1252"
    return "utf-8"


def load(path: Path) -> YamlFile:
    return parse(read_text(path), path)


def parse(text: str, path: Path) -> YamlFile:
    try:
        root = YAML(typ="safe", pure=True).compose(text)
    except MarkedYAMLError as error:
        raise _syntax_error(error, text, path) from error
    except YAMLError as error:
        line = text.count("\n", 0, getattr(error, "position", 0)) + 1
        raise ConfigError(f"{path}:{line}: holds a control character; remove it") from error
    except RecursionError as error:
        raise ConfigError(f"{path}:1: is nested more than {MAX_DEPTH} levels deep") from error
    file = YamlFile(path)
    data = None if root is None else _Reader(file).value(root, ())
    if not isinstance(data, dict | None):
        raise ConfigError(f"{path}:1: must hold 'key: value' lines at the top")
    file.data = data or {}
    return file


def _syntax_error(error: MarkedYAMLError, text: str, path: Path) -> ConfigError:
    index = error.problem_mark.line if error.problem_mark else 0
    line = "".join(text.split("\n")[index : index + 1])
    if "\t" in line:
        return ConfigError(f"{path}:{index + 1}: holds a tab; YAML needs spaces")
    remedy = "check the indentation, and put values with ': ', '#', brackets or braces in quotes"
    return ConfigError(f"{path}:{index + 1}: {error.problem}; {remedy}")


class _Reader:
    def __init__(self, file: YamlFile) -> None:
        self.file = file
        self.count = 0

    def fault(self, node: Node, message: str) -> ConfigError:
        return ConfigError(f"{self.file.path}:{node.start_mark.line + 1}: {message}")

    def value(self, node: Node, path: KeyPath, depth: int = 0) -> Any:
        self.count += 1
        if depth > MAX_DEPTH:
            raise self.fault(node, f"is nested more than {MAX_DEPTH} levels deep")
        if self.count > MAX_VALUES:
            raise self.fault(node, f"expands to more than {MAX_VALUES} values; use fewer aliases")
        self.file.lines.setdefault(path, node.start_mark.line + 1)
        if isinstance(node, MappingNode):
            return self.mapping(node, path, depth + 1)
        if isinstance(node, SequenceNode):
            return [self.value(item, (*path, index), depth + 1) for index, item in enumerate(node.value)]
        return self.scalar(node)

    def mapping(self, node: MappingNode, path: KeyPath, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, ScalarNode):
                raise self.fault(key_node, "a key must be plain text")
            key = key_node.value
            if key in own:
                raise self.fault(key_node, f"'{key}' is already on line {self.file.lines[*path, key]}; keep one")
            if key == "<<":
                sources = value_node.value if isinstance(value_node, SequenceNode) else [value_node]
                for source in sources:
                    if not isinstance(source, MappingNode):
                        raise self.fault(key_node, "'<<' must name a group of keys")
                    merged = self.value(source, path, depth) | merged
            else:
                self.file.lines[*path, key] = key_node.start_mark.line + 1
                own[key] = self.value(value_node, (*path, key), depth)
        return merged | own

    def scalar(self, node: Node) -> str | None:
        if not str(node.tag).startswith("tag:yaml.org"):
            raise self.fault(node, "a value that starts with '!' must be in quotes")
        if str(node.tag).endswith(":null"):
            return None

        def expand(match: re.Match[str]) -> str:
            escaped, name = match.groups()
            if escaped:
                return match[0][1:]
            if not os.environ.get(name):
                raise self.fault(node, f"the variable {name} is unset or empty; set it, or write the value here")
            return os.environ[name]

        return _VARIABLE.sub(expand, node.value)
