"""Sends load over raw keep-alive sockets, from one thread.

An operation is one exchange of one or more requests. Those under way when time is up are finished and counted, so
no refresh chain breaks and the next measurement finds the server idle.
"""

import math
import select
import socket
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field

from benchmarks import wire
from benchmarks.wire import BenchmarkError, Exchange, Response, Value

PATIENCE_SECONDS = 60

Operation = Callable[[], Exchange[object]]


@dataclass
class Load:
    operation: Operation
    connections: int
    # Unset, each connection starts its next operation at once. Set, they start on a schedule, and their time counts
    # from when they were due: a stall then shows in every operation that it holds up.
    per_second: float | None = None
    count: float = math.inf
    # The seconds that each finished operation took.
    latencies: list[float] = field(default_factory=list)


class Connection:
    def __init__(self, port: int) -> None:
        self._port = port
        self._socket: socket.socket | None = None
        self._received = b""

    def fileno(self) -> int:
        assert self._socket
        return self._socket.fileno()

    def send(self, request: wire.Request) -> None:
        if not self._socket:
            self._socket = socket.create_connection(("127.0.0.1", self._port), PATIENCE_SECONDS)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.sendall(request.encode(self._port))

    def receive(self) -> Response | None:
        """Read once. None if more is to come."""
        assert self._socket
        if not (data := self._socket.recv(65536)):
            raise BenchmarkError("the server closed a connection without answering")
        self._received += data
        if response := wire.parse(self._received):
            self._received = b""
            if response.header("connection").lower() == "close":
                self.close()
        return response

    def close(self) -> None:
        if self._socket:
            self._socket.close()
            self._socket = None


def perform(port: int, exchange: Exchange[Value]) -> Value:
    """One exchange, on a connection of its own."""
    with closing(Connection(port)) as connection:

        def answer(request: wire.Request) -> Response:
            connection.send(request)
            while not (response := connection.receive()):
                pass
            return response

        return complete(exchange, answer)


def complete(exchange: Exchange[Value], answer: Callable[[wire.Request], Response]) -> Value:
    try:
        request = next(exchange)
        while True:
            request = exchange.send(answer(request))
    except StopIteration as end:
        value: Value = end.value
        return value


class _Lane:
    """One load while it runs."""

    def __init__(self, load: Load, port: int, seconds: float) -> None:
        self.load = load
        self.idle = [Connection(port) for _ in range(load.connections)]
        self.started = 0
        self._opens = time.perf_counter()
        self._closes = self._opens + seconds

    def next_due(self, now: float) -> float:
        """Infinite if nothing can start."""
        due = self._opens + self.started / self.load.per_second if self.load.per_second else now
        return due if self.idle and due < self._closes and self.started < self.load.count else math.inf


def run(port: int, *loads: Load, seconds: float = math.inf) -> None:
    """Run the loads together until each has reached its count or the time is up. A wrong response raises."""
    lanes = [_Lane(load, port, seconds) for load in loads]
    everyone = [connection for lane in lanes for connection in lane.idle]
    busy: dict[Connection, tuple[_Lane, Exchange[object], float]] = {}
    try:
        while True:
            now, wake = time.perf_counter(), math.inf
            for lane in lanes:
                while (due := lane.next_due(now)) <= now:
                    connection, exchange = lane.idle.pop(), lane.load.operation()
                    lane.started += 1
                    busy[connection] = lane, exchange, due
                    connection.send(next(exchange))
                wake = min(wake, due)
            if not busy and wake == math.inf:
                return
            # Unlike epoll, select does not round its time-out up to a millisecond.
            ready, _, _ = select.select(busy, [], [], max(min(wake - time.perf_counter(), PATIENCE_SECONDS), 0))
            if not ready and wake == math.inf:
                raise BenchmarkError(f"no answer within {PATIENCE_SECONDS} seconds")
            for connection in ready:
                if response := connection.receive():
                    lane, exchange, due = busy[connection]
                    try:
                        connection.send(exchange.send(response))
                    except StopIteration:
                        lane.load.latencies.append(time.perf_counter() - due)
                        lane.idle.append(connection)
                        del busy[connection]
    finally:
        for connection in everyone:
            connection.close()
