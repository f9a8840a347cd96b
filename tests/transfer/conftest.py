import json

import pytest

from tests.cli.command import run


@pytest.fixture
def server(configure):
    """With no users."""
    return configure().start()


@pytest.fixture
def import_file(server):
    """Takes bytes, text, or a list of users to write as JSON Lines."""

    def import_file(content, *options, status=0):
        if isinstance(content, list):
            content = "".join(json.dumps(user) + "\n" for user in content)
        (server.folder / "users").write_bytes(content if isinstance(content, bytes) else content.encode())
        return run(server.folder, "users", "import", "users", *options, status=status)

    return import_file


@pytest.fixture
def stored(server):
    """Every user, as the export shows them."""
    return lambda: [json.loads(line) for line in run(server.folder, "users", "export").stdout.splitlines()]
