import pytest


@pytest.fixture
def overrides(tmp_path):
    """Writes files into a new folder, and returns the `templates` settings that name it."""

    def write(files):
        for name, content in files.items():
            path = tmp_path / "overrides" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return {"dir": str(tmp_path / "overrides")}

    return write
