"""Configuration faults, worded for the admin who has to mend them."""

import difflib
from collections.abc import Callable, Iterable, Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

KeyPath = tuple[str | int, ...]

_REMEDIES = {
    "missing": "is required; add it",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "int_parsing": "must be a whole number, without a unit",
    "string_type": "must be text; put it in quotes",
    "model_type": "must be a group of indented 'key: value' lines",
    "dict_type": "must be a group of indented 'key: value' lines",
    "tuple_type": "must be a list, with '- ' before each item",
}


class ConfigError(Exception):
    """One fault a line, each saying where it is and how to mend it."""


class FieldError(ValueError):
    """Raised by a check of several keys, to point at the one to change."""

    def __init__(self, *path: str | int, message: str) -> None:
        super().__init__(message)
        self.path = path


def suggestion(word: str, known: Iterable[str]) -> str:
    choices = sorted(known)
    close = difflib.get_close_matches(word.lower(), choices, n=1)
    return f"did you mean '{close[0]}'?" if close else f"use one of: {', '.join(choices)}"


def explain(error: ValidationError, model: type[BaseModel], locate: Callable[[KeyPath], str]) -> ConfigError:
    """Reword pydantic's faults. Values are left out, because some are secrets."""
    lines = []
    for fault in error.errors():
        path, remedy = _reword(fault, model)
        name = ".".join(part for part in path if isinstance(part, str))
        lines.append(f"{locate(path)}: {name + ': ' if name else ''}{remedy}")
    return ConfigError("\n".join(lines))


def _reword(fault: Mapping[str, Any], model: type[BaseModel]) -> tuple[KeyPath, str]:
    path: KeyPath = fault["loc"]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, FieldError):
        return path + cause.path, str(cause)
    if fault["type"] == "extra_forbidden":
        return path, f"unknown key; {suggestion(str(path[-1]), _model_at(model, path[:-1]).model_fields)}"
    return path, str(cause or _REMEDIES.get(fault["type"], fault["msg"]))


def _model_at(model: type[BaseModel], path: KeyPath) -> type[BaseModel]:
    for part in path:
        if isinstance(part, str) and part in model.model_fields:
            annotation = model.model_fields[part].annotation
            for candidate in (annotation, *get_args(annotation)):
                if isinstance(candidate, type) and issubclass(candidate, BaseModel):
                    model = candidate
    return model
