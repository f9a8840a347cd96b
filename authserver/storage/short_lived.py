"""State that may vanish: counters, pending requests, replay caches."""

import time
from typing import Any, NamedTuple, Protocol

from authserver.storage.keyring import Keyring


class Counter(NamedTuple):
    value: int
    expires_at: int


class Backend(Protocol):
    """Each method is atomic across processes. Times are the caller's, in seconds since the epoch."""

    def get(self, key: str, now: int) -> str | None: ...

    def put(self, key: str, value: str, now: int, seconds: int) -> None: ...

    def take(self, key: str, now: int) -> str | None: ...

    def count(self, key: str, now: int) -> Counter: ...

    def increment(self, key: str, amount: int, now: int, seconds: int) -> Counter: ...


class ShortLivedStore:
    """Hashes keys and seals values, so that a copy of the back end shows nothing."""

    def __init__(self, backend: Backend, keyring: Keyring) -> None:
        self._backend = backend
        self._keyring = keyring

    def get(self, key: str) -> Any:
        return self._open(key, self._backend.get(self._hash(key), int(time.time())))

    def put(self, key: str, value: Any, seconds: int) -> None:
        sealed = self._keyring.seal("short-lived value", [key, value])
        self._backend.put(self._hash(key), sealed, int(time.time()), seconds)

    def take(self, key: str) -> Any:
        """Remove a value or a counter. Of parallel callers, one gets the value."""
        return self._open(key, self._backend.take(self._hash(key), int(time.time())))

    def count(self, key: str) -> Counter:
        return self._backend.count(self._hash(key), int(time.time()))

    def increment(self, key: str, seconds: int, amount: int = 1) -> Counter:
        """The counter starts again `seconds` after its first increment, and never goes below zero."""
        return self._backend.increment(self._hash(key), amount, int(time.time()), seconds)

    def first_use(self, key: str, seconds: int) -> bool:
        return self.increment(key, seconds).value == 1

    def _hash(self, key: str) -> str:
        return self._keyring.digest("short-lived key", key)

    def _open(self, key: str, sealed: str | None) -> Any:
        entry = self._keyring.unseal("short-lived value", sealed) if sealed else None
        return entry[1] if entry and entry[0] == key else None
