"""Each row on our server and on the peers, side by side.

Every server has one core and as many users as connections; the driver has another core. A ratio is taken within each
round. Figures are medians, with the lowest and the highest round in brackets.
"""

from collections.abc import Callable
from contextlib import ExitStack

from benchmarks import report, rounds
from benchmarks.options import Options
from benchmarks.rows import ROWS
from benchmarks.servers.base import Server
from benchmarks.servers.django_toolkit import DjangoToolkit
from benchmarks.servers.oidc_provider import OidcProvider
from benchmarks.servers.ours import STORES, Ours
from benchmarks.servers.postgres import Unreachable

TITLE = "Beside the peers"
PEERS: dict[str, Callable[[int], Server]] = {"oidc-provider": OidcProvider, "django": DjangoToolkit}
# The least ratio of our rate on SQLite to the peer's.
TARGETS: dict[str, dict[str, float]] = {
    "oidc-provider": {"token": 1.25, "introspection": 1, "userinfo": 1, "refresh": 0.7, "returning": 0.7},
    "django": {"token": 8, "introspection": 5, "userinfo": 5, "refresh": 3, "returning": 3},
}


def run(options: Options) -> None:
    servers: dict[str, Server] = {}
    with ExitStack() as cleanup:
        for key in options.servers:
            server = Ours(key, options.connections) if key in STORES else PEERS[key](options.connections)
            try:
                servers[key] = cleanup.enter_context(server)
            except Unreachable as error:
                if len(options.servers) == 1:
                    raise
                report.paragraph(f"**Not measured:** {server.name}, as there is {error}.")
                continue
            server.start()
        samples = rounds.measure(list(servers.values()), options)

    report.paragraph("\n".join(f"- {server.name}: {server.describe()}." for server in servers.values()))
    report.paragraph(f"Operations a second, with {options.method}. No limit was raised.")
    report.table(
        ["Work", *(server.name for server in servers.values())],
        ([ROWS[row].title, *(rounds.rates(samples[row, one]) for one in servers.values())] for row in options.rows),
    )
    peers = [key for key in servers if key in PEERS]
    for store in [key for key in servers if key in STORES and peers]:
        lines = []
        for row in options.rows:
            targets = {peer: TARGETS[peer][row] if store == "sqlite" else None for peer in peers}
            ours = samples[row, servers[store]]
            lines.append([ROWS[row].title, *(rounds.ratio(ours, samples[row, servers[p]], targets[p]) for p in peers)])
        report.table([servers[store].name, *(f"Ratio to {servers[peer].name}" for peer in peers)], lines)
    rounds.print_bottlenecks(samples)
