"""Prometheus metrics. Workers share them through the folder in PROMETHEUS_MULTIPROC_DIR."""

import hmac
import os
from collections.abc import Iterator
from contextlib import suppress

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest, multiprocess
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from authserver.accounts.core import Core
from authserver.api.call import Call, Route
from authserver.oauth.errors import bad_token
from authserver.oauth.provider import Reply
from authserver.storage.outages import StoreUnavailable

_BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 10)


class _OutboxCollector(Collector):
    def __init__(self, core: Core) -> None:
        self._core = core

    def collect(self) -> Iterator[GaugeMetricFamily]:
        gauge = GaugeMetricFamily("authserver_outbox_messages", "Messages not yet delivered", labels=["state"])
        with suppress(StoreUnavailable):  # The other metrics matter most during an outage.
            for state, count in self._core.outbox.counts().items():
                gauge.add_metric([state], count)
        yield gauge


class Metrics:
    def __init__(self, core: Core) -> None:
        self._token = core.settings.metrics.token or ""
        self._registry = CollectorRegistry()
        self._registry.register(_OutboxCollector(core))
        own: CollectorRegistry | None = self._registry
        if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
            multiprocess.MultiProcessCollector(self._registry)  # type: ignore[no-untyped-call]
            own = None
        labels = ["method", "route", "status"]
        self._requests = Counter("authserver_requests", "Requests answered", labels, registry=own)
        self._seconds = Histogram(
            "authserver_request_seconds", "Time to answer", ["route"], buckets=_BUCKETS, registry=own
        )
        self.route = Route("GET", "/metrics", self._scrape)

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(route).observe(seconds)

    def _scrape(self, call: Call) -> Reply:
        scheme, token = call.request().credentials
        if scheme != "bearer" or not hmac.compare_digest(token.encode(), self._token.encode()):
            raise bad_token("invalid_token", "Send metrics.token as a bearer token.")
        media_type = ("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
        return Reply(200, generate_latest(self._registry).decode(), [media_type])
