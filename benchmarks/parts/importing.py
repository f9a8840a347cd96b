"""`authserver users import` of a large CSV file against a small one.

Each goes into an empty database, on one core. Starting the command takes the same time for both and flatters the
ratio, so it is also given with the time of a one-user import taken off each.
"""

import csv
import time
import uuid
from typing import NamedTuple

import bcrypt

from benchmarks import machine, report
from benchmarks.options import Options
from benchmarks.servers import population
from benchmarks.servers.ours import COMMAND, Ours
from benchmarks.wire import BenchmarkError

TITLE = "Importing users"
# Ten times the users may take twelve times as long.
MOST_SLOWDOWN = 1.2
MOST_MB = 300


class _Import(NamedTuple):
    users: int
    seconds: float
    peak_mb: float


def run(options: Options) -> None:
    imports = []
    for count in (1, *options.import_users):
        with Ours(options.store, users=0) as server:
            imports.append(_measure(server, count))
    one, small, large = imports
    report.paragraph(f"authserver {server.describe()}.")
    report.table(
        ["Users", "Seconds", "Peak RSS, MB"],
        ([f"{done.users:,}", f"{done.seconds:.2f}", f"{done.peak_mb:.0f}"] for done in imports),
    )
    ratio, allowed = large.seconds / small.seconds, MOST_SLOWDOWN * large.users / small.users
    lines = [["Ratio of times", f"{ratio:.1f}", report.verdict(f"at most {allowed:g}", ratio <= allowed)]]
    if small.seconds > one.seconds:
        lines.append(["Without start-up", f"{(large.seconds - one.seconds) / (small.seconds - one.seconds):.1f}", ""])
    lines.append(["Peak RSS", f"{large.peak_mb:.0f} MB", report.verdict(f"under {MOST_MB}", large.peak_mb < MOST_MB)])
    report.table(["Figure", "Measured", "Target"], lines)


def _measure(server: Ours, count: int) -> _Import:
    report.progress(f"Importing {count:,} users")
    password_hash = bcrypt.hashpw(population.PASSWORD.encode(), bcrypt.gensalt(4)).decode()
    with (server.folder / "users.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["id", "email", "name", "password_hash"])
        writer.writerows([uuid.uuid4(), population.email(n), f"User {n}", password_hash] for n in range(count))
    _run(server, "db", "upgrade")
    seconds, peak = _run(server, "users", "import", "users.csv")
    with server.blamed():
        if f"Imported: {count}." not in server.log:
            raise BenchmarkError(f"it did not import {count} users")
    return _Import(count, seconds, peak)


def _run(server: Ours, *arguments: str) -> tuple[float, float]:
    """Seconds and peak memory. The peak is polled, as the one that wait4 reports starts at this process's own."""
    started, peak = time.perf_counter(), 0.0
    pid = server.spawn([*COMMAND, *arguments])
    while server.is_running:
        peak = max(peak, machine.megabytes(f"{pid}/status", "VmHWM"))
        time.sleep(0.01)
    return time.perf_counter() - started, peak
