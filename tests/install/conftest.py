"""Fresh virtual environments that hold the project and its declared dependencies, and nothing of the checkout."""

import fcntl
import os
import shutil
import subprocess
import sys

import pytest

from tests.support.server import ROOT
from tests.support.services import need_program


def run(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def make_environment(folder):
    """Returns the folder of its packages."""
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    return packages_of(folder)


def packages_of(folder):
    return next(folder.glob("lib/*/site-packages"))


def install(folder, *requirements):
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin/python", "--disable-pip-version-check"]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    run(*pip, "install", "--no-compile", "-c", ROOT / "constraints.txt", *requirements, cwd=folder, env=environment)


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
def from_git(once, repository):
    def make(folder):
        make_environment(folder)
        install(folder, f"git+{repository.as_uri()}")

    return once("from_git", make) / "bin"


@pytest.fixture(scope="session")
def from_wheel(once, wheel, from_git):
    """It borrows the dependencies that `from_git` installed. Its own copy of the project hides that one's."""

    def make(folder):
        packages = make_environment(folder)
        install(folder, "--no-deps", wheel)
        (packages / "dependencies.pth").write_text(str(packages_of(from_git.parent)))
        install(folder, wheel, "gunicorn", "pytest")

    return once("from_wheel", make) / "bin"
