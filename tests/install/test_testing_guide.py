"""The example of docs/testing.md, in a project that has only the wheel and pytest."""

import subprocess

import pytest

from tests.install.site import environment_of
from tests.testing.guide import write_project

pytestmark = [pytest.mark.long, pytest.mark.timeout(900)]  # It may be the one to wait for pip.


def test_the_example_tests_a_flask_app_and_only_a_project_that_asks_loads_the_server(from_wheel, tmp_path):
    environment = environment_of(from_wheel)

    def run_pytest(folder):
        options = {"cwd": folder, "env": environment, "capture_output": True, "text": True, "timeout": 300}
        done = subprocess.run([from_wheel / "pytest", "-q", "-s"], **options)
        assert (done.returncode, done.stderr) == (0, ""), done.stdout + done.stderr
        return done.stdout

    assert "2 passed" in run_pytest(write_project(tmp_path / "notes"))

    other = tmp_path / "other"
    other.mkdir()
    (other / "test_other.py").write_text("import sys\n\ndef test():\n    assert 'authserver' not in sys.modules\n")
    assert "1 passed" in run_pytest(other)
