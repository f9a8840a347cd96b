"""A mail or SMS in the outbox. It is rendered on delivery, so that no request waits for a template service."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from tempfile import NamedTemporaryFile
from time import time_ns
from typing import Any

from sqlalchemy import Connection

from authserver.messaging.outbox import Message, Outbox
from authserver.rendering.contract import TEMPLATES, Mail, Sms


def queue(
    outbox: Outbox,
    tx: Connection,
    template: Mail | Sms,
    to: str | None,
    client_id: str | None,
    languages: Sequence[str],
) -> str:
    """With `to` None it is a decoy: the same work now, and dropped on delivery."""
    payload = {
        "to": to,
        "template": template.template_name,
        "parameters": asdict(template),
        "client_id": client_id,
        "languages": list(languages),
    }
    return outbox.add(tx, "mail" if isinstance(template, Mail) else "sms", payload)


def template_of(message: Message) -> Any:
    return TEMPLATES[message.payload["template"]](**message.payload["parameters"])


def save(folder: Path, extension: str, content: bytes) -> None:
    """Where no transport is set. The file is private, and appears whole."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    with NamedTemporaryFile(dir=folder, prefix=".", delete=False) as draft:
        draft.write(content)
    Path(draft.name).rename(folder / f"{time_ns()}-{Path(draft.name).name[1:]}.{extension}")
