import os

import pytest


@pytest.fixture(autouse=True)
def _own_folder_and_no_variables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in os.environ:
        if name.startswith("AUTHSERVER_"):
            monkeypatch.delenv(name)
