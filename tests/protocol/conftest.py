import pytest

from authserver import outbound


@pytest.fixture(autouse=True)
def no_name_resolves(monkeypatch):
    """These tests register made-up URLs, and the server must look up none of them."""
    monkeypatch.setattr(outbound, "resolve", lambda _: [])
