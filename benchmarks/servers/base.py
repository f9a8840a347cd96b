"""A server's process, on loopback, with a folder of its own that is removed afterwards."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Self

from benchmarks import driver, machine, rows
from benchmarks.rows import Paths, Visitor
from benchmarks.wire import BenchmarkError

ROOT = Path(__file__).parents[2]
# Not the system's temporary folder: that may be in memory, where a commit costs nothing.
WORK = ROOT / "benchmarks" / ".work"


class Server(ABC):
    """Entering prepares it, and `start` runs it."""

    name: str
    paths: Paths

    def __init__(self) -> None:
        self.cleanup = ExitStack()
        self._process: subprocess.Popen[bytes] | None = None
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port: int = probe.getsockname()[1]
        self.issuer = f"http://127.0.0.1:{self.port}"

    @abstractmethod
    def prepare(self) -> None: ...

    @abstractmethod
    def command(self) -> Sequence[str | Path]: ...

    @abstractmethod
    def environment(self) -> dict[str, str]: ...

    @abstractmethod
    def visitors(self) -> deque[Visitor]:
        """With live sessions and tokens."""

    @abstractmethod
    def describe(self) -> str:
        """Versions and configuration."""

    def __enter__(self) -> Self:
        WORK.mkdir(exist_ok=True)
        self.folder = Path(tempfile.mkdtemp(prefix="run-", dir=WORK))
        self.cleanup.callback(shutil.rmtree, self.folder)
        try:
            self.prepare()
        except BaseException:
            self.cleanup.close()
            raise
        self.cleanup.callback(self.stop)
        return self

    def __exit__(self, *_error: object) -> None:
        self.cleanup.close()

    def spawn(self, command: Sequence[str | Path], cores: Sequence[int] = (machine.SERVER_CORE,)) -> int:
        """In a process group of its own, whose id is returned."""
        with (self.folder / "log").open("wb") as log, machine.pinned(*cores):
            self._process = subprocess.Popen(
                command, cwd=self.folder, env=self.environment(), stdout=log, stderr=log, start_new_session=True
            )
        return self._process.pid

    def start(self, cores: Sequence[int] = (machine.SERVER_CORE,)) -> float:
        """Returns the seconds until it had issued its first token."""
        started = time.perf_counter()
        self.spawn(self.command(), cores)
        with self.blamed():
            while self.is_running and time.perf_counter() - started < driver.PATIENCE_SECONDS:
                with suppress(ConnectionError):
                    driver.perform(self.port, rows.client_credentials(self.paths))
                    return time.perf_counter() - started
                time.sleep(0.01)
            raise BenchmarkError("it did not start")

    def stop(self) -> None:
        if self._process:
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self._process = None

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    @property
    def log(self) -> str:
        return (self.folder / "log").read_text(errors="replace")

    def processes(self) -> dict[int, float]:
        return machine.group(self._process.pid) if self._process else {}

    def cpu_seconds(self) -> float:
        return sum(self.processes().values())

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Adds the server's name and the end of its log to a failure."""
        try:
            yield
        except (BenchmarkError, OSError) as error:
            telling = [line for line in self.log.splitlines() if '"INFO"' not in line]
            raise BenchmarkError("\n".join([f"{self.name}: {error}", *telling[-20:]])) from error
