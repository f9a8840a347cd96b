"""Each row with a large database against a small one.

Every user has a session, a consent and a grant. Requests go in turn to up to 100,000 users, chosen at random from all
of them, so that no few pages of the database can answer them.
"""

from benchmarks import report, rounds
from benchmarks.options import Options
from benchmarks.rows import ROWS
from benchmarks.servers.ours import Ours

TITLE = "Many users"
LEAST_SHARE = 0.8


def run(options: Options) -> None:
    small, large = (Ours(options.store, count, name=f"{count:,} users") for count in options.scale_users)
    with small, large:
        small.start()
        large.start()
        samples = rounds.measure([small, large], options)
    report.paragraph(f"authserver {large.describe()}. Operations a second, with {options.method}.")
    lines = []
    for row in options.rows:
        few, many = samples[row, small], samples[row, large]
        lines.append([ROWS[row].title, rounds.rates(few), rounds.rates(many), rounds.ratio(many, few, LEAST_SHARE)])
    report.table(["Work", small.name, large.name, "Ratio"], lines)
    rounds.print_bottlenecks(samples)
