"""Cores, processor time and memory, as Linux reports them."""

import os
import platform
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_TICKS = os.sysconf("SC_CLK_TCK")
CORES = sorted(os.sched_getaffinity(0))
DRIVER_CORE, SERVER_CORE = CORES[0], CORES[-1]


@contextmanager
def pinned(*cores: int) -> Iterator[None]:
    """This thread, and the processes that it starts meanwhile."""
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores)
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


def group(leader: int) -> dict[int, float]:
    """Each process of this process group, with the processor seconds that it has used."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            fields = (folder / "stat").read_text().rpartition(")")[2].split()
            if int(fields[2]) == leader:
                found[int(folder.name)] = (int(fields[11]) + int(fields[12])) / _TICKS
    return found


def busy_seconds(core: int) -> float:
    """For any process, and for other guests of the same host."""
    line = next(line for line in Path("/proc/stat").read_text().splitlines() if line.startswith(f"cpu{core} "))
    user, nice, system, _idle, _iowait, irq, softirq, steal = map(int, line.split()[1:9])
    return (user + nice + system + irq + softirq + steal) / _TICKS


def megabytes(file: str, name: str) -> float:
    """A line of a file in /proc, in millions of bytes. 0 if it is absent, as for a process that has ended."""
    found = re.search(rf"^{name}:\s+(\d+) kB", Path("/proc", file).read_text(), re.MULTILINE)
    return int(found[1]) * 1024 / 1e6 if found else 0


def describe() -> str:
    model = re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return (
        f"{model[1] if model else platform.machine()}, {len(CORES)} cores, "
        f"{megabytes('meminfo', 'MemTotal') / 1000:.0f} GB, Linux {platform.release()}; "
        f"load average {os.getloadavg()[0]:.1f} before the run"
    )
