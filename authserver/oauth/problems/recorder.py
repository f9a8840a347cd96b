"""Takes note of refused and narrowed requests.

A request only counts itself in memory. A thread explains and writes what has gathered, at most once a second. So no
answer waits for the database, fails with it, or takes longer for a nearly right secret than for a wrong one.
"""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache, partial

from authlib.oauth2 import OAuth2Error

from authserver.accounts.core import Core
from authserver.accounts.errors import AccountError
from authserver.config.client import Client
from authserver.config.urls import without_loopback_port
from authserver.oauth.errors import Facts
from authserver.oauth.problems import references
from authserver.oauth.problems.batch import Batch
from authserver.oauth.problems.occurrence import Occurrence
from authserver.oauth.request import Parameters, Request
from authserver.storage.outages import StoreUnavailable

PAUSE_SECONDS = 1.0
# Some clients are narrowed at each request. Their answers carry no reference, so repeats are written only this often.
ROUTINE_PAUSE_SECONDS = 30.0
_GATHER_SECONDS = 0.1
_OUTAGE_SECONDS = 300.0

log = logging.getLogger(__name__)


class Recorder:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._lock, self._writing = threading.Lock(), threading.Lock()
        self._batch, self._unwritten = Batch(), Batch()
        self._thread: threading.Thread | None = None
        self._closing = threading.Event()
        self._is_urgent = False
        self._written_at = time.monotonic()
        self._make_reference = partial(references.make, core.keyring)
        self._narrowed_reference = lru_cache(maxsize=256)(self._make_reference)
        self._mark_urgent_once = lru_cache(maxsize=256)(self._mark_urgent)

    def refused(self, endpoint: str, request: Request, error: Exception) -> str | None:
        """The reference for the answer, if it is to have one. This raises nothing."""
        try:
            facts = getattr(error, "facts", Facts())
            occurrence = Occurrence(endpoint, *_name_and_description(error), facts, request)
            if occurrence.is_ordinary:
                return None
            # Only what the caller sent or is told. Not a secret, nor whether the client exists.
            sent = without_loopback_port(facts.sent or "").partition("?")[0]
            user_id = facts.user.id if facts.user and facts.sent == "access_denied" else None
            case = (
                occurrence.description,
                occurrence.client_id,
                sent,
                user_id,
                facts.topic if facts.is_hidden else None,
            )
            reference = self._make_reference(endpoint, occurrence.error, *case)
            self._add(reference, occurrence, is_routine=facts.is_hidden)
        except Exception:
            log.exception("A refusal could not be recorded")
            return None
        return None if facts.is_hidden else reference

    def narrowed(self, endpoint: str, parameters: Parameters, facts: Facts) -> None:
        """For a request that gets less than it asks for. This raises nothing."""
        try:
            reference = self._narrowed_reference(endpoint, None, facts.topic, facts.client_id, (facts.sent or "")[:500])
            request = Request("POST", self._core.settings.issuer, parameters)
            self._add(reference, Occurrence(endpoint, None, "", facts, request), is_routine=True)
        except Exception:
            log.exception("A narrowed request could not be recorded")

    def scopes_left_out(self, client: Client, parameters: Parameters, left_out: Sequence[str]) -> None:
        sent = parameters.data
        path = "token" if "grant_type" in sent else "authorize" if "response_type" in sent else "device_authorization"
        facts = Facts("scope", " ".join(left_out), sent.get("scope"), client.client_id)
        self.narrowed(f"/oauth/{path}", parameters, facts)

    def flush(self) -> None:
        """Write what waits in this process. Call it outside any transaction. If the database is down, it is kept."""
        with self._writing, suppress(StoreUnavailable):
            self._write()  # What an outage left over.
            with self._lock:
                self._unwritten, self._batch, self._is_urgent = self._batch, Batch(), False
            self._write()
            self._written_at = time.monotonic()

    def close(self) -> None:
        """Write what can be written, and end the thread."""
        self._closing.set()
        with self._lock:
            thread = self._thread
        if thread:
            thread.join()
        self._closing.clear()
        self.flush()
        self._discard()

    def _mark_urgent(self, _reference: str) -> None:
        self._is_urgent = True

    def _add(self, reference: str, occurrence: Occurrence, *, is_routine: bool) -> None:
        client = self._core.clients.get(occurrence.client_id)
        group = client and (client.client_id, occurrence.facts.topic, occurrence.is_proven)
        with self._lock:
            self._batch.add(reference, occurrence, group)
            (self._mark_urgent_once if is_routine else self._mark_urgent)(reference)
            if not (self._thread and self._thread.is_alive()):
                # Not a daemon, so that a worker which shuts down first writes the records of its references.
                self._thread = threading.Thread(target=self._run, name="problems", daemon=False)
                self._thread.start()

    def _run(self) -> None:
        if self._closing.wait(_GATHER_SECONDS):
            return
        started = time.monotonic()
        while True:
            is_last = not threading.main_thread().is_alive()
            waited = time.monotonic() - max(self._written_at, started)
            if is_last or waited > _OUTAGE_SECONDS:
                self.flush()
                self._discard()
            elif self._is_urgent or self._unwritten.tallies or waited >= ROUTINE_PAUSE_SECONDS:
                self.flush()
            if not is_last and self._closing.wait(PAUSE_SECONDS):
                return
            with self._lock:
                if not (self._batch.tallies or self._unwritten.tallies):
                    self._thread = None
                    return

    def _write(self) -> None:
        try:
            if self._unwritten.tallies:
                self._writer(self._unwritten)
        except StoreUnavailable:
            raise
        except Exception as error:  # Its text may quote a request.
            log.error("Problems could not be recorded: %s", type(error).__name__)
        self._unwritten = Batch()

    def _discard(self) -> None:
        with self._writing, self._lock:
            self._batch, self._unwritten = Batch(), Batch()

    @cached_property
    def _writer(self) -> Callable[[Batch], None]:
        from authserver.oauth.problems.writer import Writer  # A server without problems never loads the wording.

        return Writer(self._core).write


def _name_and_description(error: Exception) -> tuple[str, str]:
    if isinstance(error, OAuth2Error):
        return str(error.error), str(error.get_error_description() or "")
    return error.name if isinstance(error, AccountError) else "invalid_request", str(error)
