import re
import sys
from contextlib import suppress

import pytest

from authserver import db, signals
from tests.support.server import ROOT


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Makes a module importable, here and in commands, and afterwards forgets what importing it registered."""
    names = []

    def write(name, source):
        (tmp_path / f"{name}.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)
        names.append(name)
        return name

    monkeypatch.setattr("tests.support.server.ROOT", f"{ROOT}:{tmp_path}")
    yield write
    for module in filter(None, (sys.modules.pop(name, None) for name in names)):
        for signal in (*signals.events.values(), signals.user_registered, signals.signup_confirm_redirect):
            for value in vars(module).values():
                with suppress(TypeError):
                    signal.disconnect(value)
    db.Model.registry.dispose()
    db.metadata.clear()


@pytest.fixture
def pairing(install):
    """The worked example, as the documentation prints it."""
    page = (ROOT / "docs" / "plugins.md").read_text()
    return install("pairing", re.search(r"(?s)```python\n(.*?)```", page)[1])
