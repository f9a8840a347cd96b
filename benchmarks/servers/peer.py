"""What the peers share: installation on demand, a signing key, and users who sign in over HTTP."""

import hashlib
import os
import shutil
import subprocess
from abc import abstractmethod
from collections import deque
from collections.abc import Sequence
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from benchmarks import driver, report, rows
from benchmarks.browser import Browser
from benchmarks.rows import Visitor
from benchmarks.servers.base import ROOT, WORK, Server
from benchmarks.wire import BenchmarkError, Exchange

SOURCES = ROOT / "benchmarks" / "peers"


class Peer(Server):
    packages: Sequence[str]

    def __init__(self, users: int) -> None:
        super().__init__()
        self._users = users
        # Named after the versions, so that a change of one installs afresh.
        self.home = WORK / f"{self.name}-{hashlib.sha256(' '.join(self.packages).encode()).hexdigest()[:8]}"

    @abstractmethod
    def install(self) -> None: ...

    @abstractmethod
    def sign_in(self, browser: Browser, subject: str) -> Exchange[None]:
        """Not measured, and so without a password."""

    def prepare(self) -> None:
        if not (self.home / "installed").exists():
            report.progress(f"Installing {' '.join(self.packages)}")
            shutil.rmtree(self.home, ignore_errors=True)
            self.install()
            (self.home / "installed").touch()
        key = rsa.generate_private_key(65537, 2048)
        (self.folder / "key.pem").write_bytes(key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()))

    def environment(self) -> dict[str, str]:
        return os.environ | {
            "ISSUER": self.issuer,
            "CLIENT_SECRET": rows.CLIENT_SECRET,
            "REDIRECT_URI": rows.REDIRECT_URI,
        }

    def visitors(self) -> deque[Visitor]:
        """New for each measurement, so that none has been evicted from a store or has a long history."""
        return deque(driver.perform(self.port, self._visit(str(number + 1))) for number in range(self._users))

    def call(self, *command: str | Path) -> None:
        try:
            subprocess.run(command, cwd=self.folder, env=self.environment(), check=True, capture_output=True, text=True)
        except (OSError, subprocess.CalledProcessError) as error:
            raise BenchmarkError(f"{self.name}: {error}\n{getattr(error, 'stderr', '')}") from error

    def _visit(self, subject: str) -> Exchange[Visitor]:
        browser = Browser()
        yield from self.sign_in(browser, subject)
        visitor = Visitor(subject, browser.cookie)
        yield from rows.returning_user(self.paths, visitor)
        return visitor
