"""The token endpoint's p99, quiet and during a flood of wrong passwords.

The server has two cores, which it shares with the driver. Token requests are sent on a schedule and timed from when
they were due. The flood goes round many accounts and the limit for one address is raised, so that no throttle keeps
it from bcrypt; the audit log must show one failed check for each guess that was answered as wrong. A flood with more
connections than may wait for a hash is partly refused as busy, and asks again at once.
"""

import itertools
import math
from collections import Counter
from contextlib import closing

import sqlalchemy as sa

from authserver.storage.extension import open_database
from authserver.storage.tables import audit_events
from benchmarks import driver, machine, report, rows
from benchmarks.browser import Browser
from benchmarks.options import Options
from benchmarks.servers import population
from benchmarks.servers.ours import Ours
from benchmarks.wire import BenchmarkError, Exchange

TITLE = "Flood of wrong passwords"
ACCOUNTS = 10_000
TOKENS_PER_SECOND = 100
MOST_MS, MOST_RATIO = 100, 5
# A throttle answers 429 too, but asks for a wait of minutes.
BUSY_SECONDS = 10


class _Guesser:
    def __init__(self, port: int) -> None:
        self.answers: Counter[str] = Counter()
        self._accounts = itertools.cycle(range(ACCOUNTS))
        self._browser = Browser()
        self._url = driver.perform(port, self._browser.form_url("/login"))

    def guess(self) -> Exchange[None]:
        fields = {"identification": population.email(next(self._accounts)), "password": "not the password"}
        response = yield from self._browser.open(self._url, fields)
        is_busy = response.status in (429, 503) and 0 < int(response.header("retry-after") or 0) <= BUSY_SECONDS
        response.expect(response.status == 400 or is_busy, "a refusal of the password, or a busy server")
        self.answers["busy" if is_busy else "wrong"] += 1


def run(options: Options) -> None:
    with Ours(options.store, ACCOUNTS, rate_limits={"failures_per_address": 1_000_000}) as server:
        server.start([machine.DRIVER_CORE, machine.SERVER_CORE])
        with server.blamed():
            guesser = _Guesser(server.port)
            _token_times(server, options.warm_up)
            quiet = _token_times(server, options.flood_seconds)
            lines = [["None", "", "", *_cells(quiet), ""]]
            allowed = max(MOST_MS, MOST_RATIO * _percentile(quiet, 99))
            for connections in options.flood_connections:
                report.progress(f"Flooding from {connections} connections")
                guesser.answers.clear()
                before = _failed_checks(server)
                times = _token_times(server, options.flood_seconds, driver.Load(guesser.guess, connections))
                checked = _failed_checks(server) - before
                if not checked or checked != guesser.answers["wrong"]:
                    raise BenchmarkError(f"{checked} passwords were checked, but the answers were {guesser.answers}")
                verdict = report.verdict(f"under {allowed:.0f} ms", _percentile(times, 99) < allowed)
                counts = f"{checked:,}", f"{guesser.answers['busy']:,}"
                lines.append([f"{connections} connections", *counts, *_cells(times), verdict])
    report.paragraph(
        f"authserver {server.describe()}. That limit is raised, and the flood is spread over {ACCOUNTS:,} accounts, so "
        f"that it reaches bcrypt. Two cores; "
        f"{TOKENS_PER_SECOND} token requests a second for {options.flood_seconds:g} s."
    )
    report.table(["Flood", "Reached bcrypt", "Refused as busy", "Token p50, ms", "p99", "Slowest", "Target"], lines)


def _token_times(server: Ours, seconds: float, *flood: driver.Load) -> list[float]:
    probe = driver.Load(lambda: rows.client_credentials(server.paths), 16, TOKENS_PER_SECOND)
    driver.run(server.port, *flood, probe, seconds=seconds)
    return sorted(latency * 1000 for latency in probe.latencies)


def _percentile(ordered: list[float], rank: int) -> float:
    return ordered[math.ceil(len(ordered) * rank / 100) - 1]


def _cells(ordered: list[float]) -> list[str]:
    return [f"{_percentile(ordered, rank):.1f}" for rank in (50, 99, 100)]


def _failed_checks(server: Ours) -> int:
    with closing(open_database(server.settings)) as db, db.read() as connection:
        return connection.scalar(sa.select(sa.func.count()).where(audit_events.c.event == "signin_failed")) or 0
