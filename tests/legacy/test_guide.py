"""The entries that the guide to moving apps tells its readers to paste."""

import re
from pathlib import Path

from authserver.config.clients_file import parse_clients
from tests.support.server import ROOT


def test_its_client_entries_are_valid(monkeypatch):
    text = (ROOT / "docs" / "moving-apps.md").read_text(encoding="utf-8")
    monkeypatch.setenv("APP_SECRET", "x" * 20)
    blocks = re.findall(r"(?s)```yaml\n(clients:.*?)```", text)
    assert len(blocks) == 4
    for block in blocks:
        assert parse_clients(block, Path("example")).clients
