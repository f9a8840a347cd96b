"""Markdown on standard output, and progress on standard error."""

import statistics
import sys
from collections.abc import Iterable, Sequence


def progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def paragraph(text: str) -> None:
    print(text, end="\n\n", flush=True)


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    paragraph("\n".join(f"| {' | '.join(cells)} |" for cells in [heads, ["---"] * len(heads), *rows]))


def spread(values: Sequence[float], style: str = ",.0f") -> str:
    """The median, with the lowest and the highest."""
    return f"{statistics.median(values):{style}} ({min(values):{style}} to {max(values):{style}})"


def verdict(target: str, is_met: bool) -> str:
    return f"{target}: {'met' if is_met else '**missed**'}"
