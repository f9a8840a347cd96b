"""Fresh virtual environments that hold the project and its declared dependencies, and nothing of the checkout."""

import fcntl
import os
import shutil
import sys

import pytest

from tests.install.environments import REQUIREMENTS, install, lowest_version, make_environment, readme_commands, run
from tests.install.site import environment_of
from tests.support.server import ROOT
from tests.support.services import need_program

# What tests/conftest.py imports.
TEST_TOOLS = ("aiosmtpd", "beautifulsoup4", "hypothesis", "pytest", "pytest-timeout", "time-machine")


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Makes a folder once for the whole run, however many workers want it."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def get(name, make):
        folder, done = base / name, base / f"{name}.done"
        with (base / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not done.exists():
                shutil.rmtree(folder, ignore_errors=True)
                make(folder)
                done.touch()
        return folder

    return get


@pytest.fixture(scope="session")
def repository(once):
    """The working tree as a commit, so that uncommitted changes are tested too."""
    git = need_program("git")
    if not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")

    def make(folder):
        for name in run(git, "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split("\0"):
            if (ROOT / name).is_file():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(ROOT / name, folder / name)
        author = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
        for arguments in (["init"], ["add", "."], [*author, "commit", "--no-verify", "-m", "Snapshot"]):
            run(git, *arguments, cwd=folder)

    return once("repository", make)


@pytest.fixture(scope="session")
def wheel(once, repository):
    """Built by way of the source distribution, which must therefore be whole too."""
    folder = once("dist", lambda folder: run(sys.executable, "-m", "build", "--outdir", folder, repository))
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="session")
def from_clone(once, repository):
    """The README's own command, so it has the newest versions that the ranges allow."""

    def make(folder):
        run(sys.executable, "-m", "venv", folder)
        run("sh", "-c", readme_commands()[0], cwd=repository, env=environment_of(folder / "bin", PIP_COMPILE="0"))

    return once("from_clone", make) / "bin"


@pytest.fixture(scope="session")
def beside_clone(once, from_clone):
    """Makes an environment that borrows the dependencies of `from_clone`. Its copy of the project hides that one's."""

    def get(name, project, *more):
        def make(folder):
            packages = make_environment(folder)
            install(folder, "--no-deps", project)
            (packages / "dependencies.pth").write_text(str(next(from_clone.parent.glob("lib/*/site-packages"))))
            if more:
                install(folder, "--constraint", ROOT / "constraints.txt", *more)

        return once(name, make) / "bin"

    return get


@pytest.fixture(scope="session")
def from_git(beside_clone, repository):
    return beside_clone("from_git", f"git+{repository.as_uri()}")


@pytest.fixture(scope="session")
def from_wheel(beside_clone, wheel):
    return beside_clone("from_wheel", wheel, "gunicorn", "pytest")


@pytest.fixture(scope="session")
def lowest_versions(once, wheel):
    def make(folder):
        make_environment(folder)
        install(folder, wheel, *(f"{each.name}=={lowest_version(each)}" for each in REQUIREMENTS), *TEST_TOOLS)

    return once("lowest_versions", make) / "bin"


@pytest.fixture(scope="session")
def newest_python(once, wheel):
    python = need_program("python3.14")

    def make(folder):
        make_environment(folder, python)
        install(folder, wheel, *TEST_TOOLS)

    return once("newest_python", make) / "bin"
