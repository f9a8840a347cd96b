"""The processor time of one request, with the worst text in each field, header and parameter of each route.

The application is called in this process, on SQLite. The requests are those that the tests' crawler finds.
"""

import gc
import logging
import random
import statistics
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from benchmarks import report
from benchmarks.options import Options
from benchmarks.wire import BenchmarkError
from tests.cost import journeys, texts
from tests.cost.slots import Slot
from tests.cost.sweep import Sweep, Target, sweep_of
from tests.support.receiver import Receiver
from tests.support.server import Server

TITLE = "The costliest request"
MOST_MS = 50
# So many of the costliest are measured again in each round, because one run may have met a slow moment of the machine.
REPEATED = 300
SHOWN = 12
# How many kinds of text each route gets in a place that many routes share, such as a cookie.
COMMON_SHAPES = 6


class Case(NamedTuple):
    target: Target
    slot: Slot
    shape: str
    size: int
    milliseconds: list[float]

    @property
    def median(self) -> float:
        return statistics.median(self.milliseconds)

    def measure(self, sweep: Sweep) -> None:
        answer = sweep.send(self.target, self.slot.filled(texts.SHAPES[self.shape], self.size))
        if answer.is_fault:
            raise BenchmarkError(f"{self.target} answered {answer.status} to {self.shape} in {self.slot.name}")
        self.milliseconds.append(answer.seconds * 1000)


def run(options: Options) -> None:
    with _sweep() as sweep:
        slots = sweep.slots()
        cases = list(_cases(slots))
        gc.freeze()  # As `authserver serve` does. Else a request would pay for collecting what the crawler holds.
        for number, case in enumerate(cases):
            if number % 10_000 == 0:
                report.progress(f"Request {number:,} of {len(cases):,}")
            case.measure(sweep)
        cases.sort(key=lambda case: case.median)
        # Until the costliest are all among those that were repeated.
        while doubtful := [case for case in cases[-REPEATED:] if len(case.milliseconds) < options.rounds]:
            for case in doubtful * (options.rounds - 1):
                case.measure(sweep)
            cases.sort(key=lambda case: case.median)
        gc.unfreeze()
    worst = sorted({str(case.target): case for case in cases}.values(), key=lambda case: -case.median)
    verdict = report.verdict(f"at most {MOST_MS} ms", worst[0].median <= MOST_MS)
    report.paragraph(
        f"{len(cases):,} requests to {len(slots):,} places in {len(worst)} routes, with {len(texts.SHAPES)} kinds of "
        f"text. None got a 500. The median took {cases[len(cases) // 2].median:.1f} ms, and the costliest "
        f"{worst[0].median:.0f} ms; {verdict}."
    )
    report.table(
        ["Route", "Its costliest place", "Text", "Bytes", "Processor time, ms"],
        (
            [f"`{case.target}`", case.slot.name, case.shape, f"{case.size:,}", report.spread(case.milliseconds)]
            for case in worst[:SHOWN]
        ),
    )


def _cases(slots: list[tuple[Target, Slot]]) -> Iterator[Case]:
    for number, (target, slot) in enumerate(slots):
        shapes, sizes = list(texts.SHAPES), {min(size, slot.room) for size in texts.SIZES}
        if slot.is_common:
            shapes, sizes = random.Random(number).sample(shapes, COMMON_SHAPES), {slot.room}
        yield from (Case(target, slot, shape, size, []) for shape in shapes for size in sizes)


@contextmanager
def _sweep() -> Iterator[Sweep]:
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    logging.getLogger("authserver.accounts.upstream").setLevel(logging.CRITICAL)  # Its failures are meant.
    with ExitStack() as cleanup:
        folder, provider = Path(cleanup.enter_context(tempfile.TemporaryDirectory())), Receiver()
        cleanup.callback(provider.stop)
        clients, settings = journeys.configuration(provider)
        server = Server(folder, settings, clients)
        cleanup.callback(server.stop)
        server.start().user = server.add_user()
        yield cleanup.enter_context(sweep_of(server))
