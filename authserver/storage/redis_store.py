"""The short-lived store in Redis."""

from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from authserver.storage.outages import Breaker
from authserver.storage.short_lived import Counter

TIMEOUT_SECONDS = 2
_PREFIX = "authserver:"

# An entry is a hash that holds its own deadline, so that it expires by the same clock as the SQL rows.
_INCREMENT = """
local amount, now, seconds = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
local entry = redis.call('HMGET', KEYS[1], 'counter', 'expires_at')
local counter, expires_at = tonumber(entry[1]) or 0, tonumber(entry[2]) or 0
if expires_at <= now then counter, expires_at = 0, now + seconds end
counter = math.max(counter + amount, 0)
redis.call('HSET', KEYS[1], 'counter', counter, 'expires_at', expires_at)
redis.call('EXPIRE', KEYS[1], expires_at - now)
return {counter, expires_at}
"""


class RedisBackend:
    def __init__(self, url: str) -> None:
        self._redis: Any = redis.Redis.from_url(
            url,
            decode_responses=True,
            protocol=2,
            socket_timeout=TIMEOUT_SECONDS,
            socket_connect_timeout=TIMEOUT_SECONDS,
            retry=Retry(NoBackoff(), 0),
        )
        self._breaker = Breaker("Redis", (redis.RedisError,))
        self._increment = self._redis.register_script(_INCREMENT)

    def get(self, key: str, now: int) -> str | None:
        with self._breaker:
            return _live(self._redis.hgetall(_PREFIX + key), now).get("value")

    def put(self, key: str, value: str, now: int, seconds: int) -> None:
        entry = {"value": value, "counter": 0, "expires_at": now + seconds}
        with self._breaker:
            self._redis.pipeline().hset(_PREFIX + key, mapping=entry).expire(_PREFIX + key, seconds).execute()

    def take(self, key: str, now: int) -> str | None:
        with self._breaker:
            entry, _ = self._redis.pipeline().hgetall(_PREFIX + key).delete(_PREFIX + key).execute()
        return _live(entry, now).get("value")

    def count(self, key: str, now: int) -> Counter:
        with self._breaker:
            entry = _live(self._redis.hgetall(_PREFIX + key), now)
        return Counter(int(entry.get("counter", 0)), int(entry.get("expires_at", now)))

    def increment(self, key: str, amount: int, now: int, seconds: int) -> Counter:
        with self._breaker:
            return Counter(*self._increment([_PREFIX + key], [amount, now, seconds]))


def _live(entry: dict[str, str], now: int) -> dict[str, str]:
    return entry if int(entry.get("expires_at", 0)) > now else {}
