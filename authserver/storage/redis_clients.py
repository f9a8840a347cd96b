"""Reaching a single Redis, the primary that Sentinels name, or a cluster."""

import copy
import threading
import time
from contextlib import suppress
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.cluster import ClusterNode
from redis.connection import parse_url
from redis.retry import Retry
from redis.sentinel import MasterNotFoundError

from authserver import trust_store
from authserver.config.store_urls import RedisUrl

_LOOKUP_SECONDS = 1.0


class Single:
    def __init__(self, url: RedisUrl, timeout: float) -> None:
        self._url, self._timeout = url, timeout
        self._options: dict[str, Any] = {
            "decode_responses": True,
            "protocol": 2,
            "socket_timeout": timeout,
            "socket_connect_timeout": timeout,
            # A command that got no answer may have run, and an increment must not run twice.
            "retry": Retry(NoBackoff(), 0),
            # The client's default is less than a worker's threads.
            "max_connections": 10_000,
        } | parse_url(url.plain)  # type: ignore[no-untyped-call]
        if url.plain.startswith("rediss") and "ssl_include_verify_flags" not in self._options:
            self._options.setdefault("ssl_exclude_verify_flags", [trust_store.UNWANTED_CHECKS])
        self._client: Any = None
        self._lock = threading.Lock()

    def client(self) -> Any:
        """Made at first use, because a cluster's client connects at once and a worker must start during an outage."""
        if self._client is None:
            if not self._lock.acquire(timeout=self._timeout):
                raise redis.TimeoutError("Timeout connecting to server")
            try:
                self._client = self._client or self._make()
            finally:
                self._lock.release()
        return self._client

    def reconnect(self) -> None:
        """The idle connections lead to the same lost server. A new one looks the primary up again."""
        if self._client:
            self._client.connection_pool.disconnect(inuse_connections=False)

    def one_key_on_each_primary(self, keys: list[str]) -> list[str]:
        return keys[:1]

    def _make(self) -> Any:
        return redis.Redis.from_pool(redis.ConnectionPool(**self._options))

    def _options_for_any_host(self) -> dict[str, Any]:
        options = {name: value for name, value in self._options.items() if name not in ("host", "connection_class")}
        return options | ({"ssl": True} if self._url.plain.startswith("rediss") else {})


class Sentinel(Single):
    _next_lookup = 0.0

    def client(self) -> Any:
        """Asks the Sentinels regularly, because a primary that has been replaced goes on taking writes for a while."""
        client = super().client()
        if time.monotonic() >= self._next_lookup and self._lock.acquire(blocking=False):
            try:
                with suppress(redis.RedisError):  # Without Sentinels, the primary that we know is the best guess.
                    client.connection_pool.get_master_address()
            finally:
                self._next_lookup = time.monotonic() + _LOOKUP_SECONDS
                self._lock.release()
        return client

    def _make(self) -> Any:
        options = self._options_for_any_host()
        own = {name: value for name, value in options.items() if name.startswith("ssl")}
        # Shorter, because a silent Sentinel is only the first of several to ask.
        own |= dict.fromkeys(("socket_timeout", "socket_connect_timeout"), options["socket_timeout"] / 2)
        own |= {"protocol": 2, "max_connections": options["max_connections"], **self._url.sentinel_credentials}
        return _Sentinels(self._url.nodes, sentinel_kwargs=own, **options).master_for(self._url.service)


class _Sentinels(redis.Sentinel):
    def discover_master(self, service_name: str) -> Any:
        # redis-py reorders its list of Sentinels while other threads loop over it, so each call works on a copy.
        own = copy.copy(self)
        own.sentinels = list(self.sentinels)
        try:
            address = redis.Sentinel.discover_master(own, service_name)
        except MasterNotFoundError as error:
            # The client's own message lists every option of every connection.
            reasons = filter(None, (f"No primary found for {service_name!r}", trust_store.refusal(error)))
            raise MasterNotFoundError(": ".join(reasons)) from None
        self.sentinels: list[Any] = own.sentinels
        return address


class Cluster(Single):
    def reconnect(self) -> None:
        """The client reads the cluster's layout again by itself."""

    def one_key_on_each_primary(self, keys: list[str]) -> list[str]:
        client = self.client()
        return list({client.get_node_from_key(key).name: key for key in reversed(keys)}.values())

    def _make(self) -> Any:
        options = self._options_for_any_host()
        options.pop("db", None)
        nodes = [ClusterNode(*node) for node in self._url.nodes]  # type: ignore[no-untyped-call]
        # Keep using the URL's host names, because every address that the cluster has announced may change.
        return redis.RedisCluster(startup_nodes=nodes, dynamic_startup_nodes=False, **options)


def for_url(url: RedisUrl, timeout: float) -> Single:
    return {"sentinel": Sentinel, "cluster": Cluster}.get(url.topology, Single)(url, timeout)
