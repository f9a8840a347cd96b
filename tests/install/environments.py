"""Virtual environments, and what the project says should go into one."""

import os
import re
import subprocess
import sys
import tomllib

from packaging.requirements import Requirement
from packaging.version import Version

from tests.support.server import ROOT

_PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
REQUIREMENTS = [Requirement(line) for line in _PROJECT["dependencies"]]


def lowest_version(requirement):
    return max(Version(bound.version) for bound in requirement.specifier if bound.operator in (">=", "~="))


def readme_commands():
    """The lines under "Run your own"."""
    return re.search(r"(?s)## Run your own.*?```sh\n(.*?)```", (ROOT / "README.md").read_text())[1].splitlines()


def run(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def make_environment(folder, python=sys.executable):
    """Returns the folder of its packages."""
    run(python, "-m", "venv", "--without-pip", folder)
    return next(folder.glob("lib/*/site-packages"))


def install(folder, *requirements):
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin/python", "--disable-pip-version-check"]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    run(*pip, "install", "--no-compile", *requirements, cwd=folder, env=environment)
