"""`authserver serve`"""

import gc
import logging
import multiprocessing
import os
import signal
import socket
import tempfile
import threading
import warnings
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any
from urllib.parse import urlsplit
from wsgiref.types import WSGIApplication

import click

from authserver.cli import allocator, context
from authserver.config import logs, open_signup, proxy_count
from authserver.config.operations_settings import LogSettings
from authserver.config.settings import Settings, load_settings

# Threads for the requests that do not wait for a password hash.
SPARE_THREADS = 8
# Threads for the sign-ins that api/pacing.py holds back. With no thread free, other requests would wait behind them.
# Granian starts a thread only when it needs one.
PACED_THREADS = 384
SHUTDOWN_SECONDS = 25
MAX_HEAD_BYTES = 128 * 1024
_STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM}

log = logging.getLogger(__name__)


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(1, 65535), help="[default: the issuer's port if it is http, else 8000]")
@click.option("--workers", type=click.IntRange(1, 256), default=1, show_default=True, help="Use one for each core.")
def serve(host: str, port: int | None, workers: int) -> None:
    """Migrate the database, make missing keys and serve."""
    from granian import Granian
    from granian.constants import HTTPModes, Interfaces
    from granian.http import HTTP1Settings
    from granian.log import LogLevels

    logs.configure(LogSettings())  # Reading the settings can log.
    logging.captureWarnings(True)
    settings, port = _match_issuer_and_port(load_settings(), port)
    logs.configure(settings.log)
    proxy_count.require(settings)
    # Here first, so that a fault is one clear message and not a traceback from each worker.
    core = context.provider(settings).core
    core.db.close()
    if not is_free(host, port):
        raise click.ClickException(f"Cannot listen on {host}:{port}; stop what uses it, or choose another --port.")
    if not core.clients.current.clients:
        log.warning("No clients in %s; add one with `authserver clients add`", settings.clients_file)
    for fault in open_signup.faults(settings, core.clients.current):
        log.warning("The client %s", fault)
    server = Granian(
        "authserver",
        address=socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0][4][0],  # type: ignore[arg-type]
        port=port,
        interface=Interfaces.WSGI,
        http=HTTPModes.http1,
        http1_settings=HTTP1Settings(max_buffer_size=MAX_HEAD_BYTES),
        websockets=False,
        workers=workers,
        blocking_threads=core.hasher.turns.capacity + PACED_THREADS + SPARE_THREADS,
        backpressure=1024,
        respawn_failed_workers=True,
        workers_kill_timeout=SHUTDOWN_SECONDS,
        log_level=LogLevels.warning,
        log_dictconfig={"handlers": {}, "loggers": {"_granian": {"propagate": True}}},
    )
    _fork_workers()
    allocator.economize()
    _silence_false_alarms(server)
    gc.freeze()  # A worker's collector would write to every inherited object, and so copy the shared memory.
    log.info("Serving %s on %s:%d", settings.issuer, host, port)
    with (
        tempfile.TemporaryDirectory(prefix="authserver-metrics-") if settings.metrics.token else nullcontext() as folder
    ):
        if folder:
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        server.serve(target_loader=partial(_load_worker, context.wiring().create_app, settings), wrap_loader=False)


def _fork_workers() -> None:
    """Forked workers share the loaded code. Python 3.14 defaults to a fork server, and Granian then spawns them."""
    if multiprocessing.get_start_method() == "forkserver":
        multiprocessing.set_start_method("fork", force=True)
    # A fork is unsafe if another thread holds a lock. The supervisor's other threads only wait for the workers.
    warnings.filterwarnings("ignore", r".*is multi-threaded, use of fork\(\)", DeprecationWarning)


def _silence_false_alarms(server: Any) -> None:
    """Keeps Granian from reporting two things as faults."""
    granian_log = logging.getLogger("_granian")
    # It warns about our many threads, but they mostly wait for a password hash or a store.
    granian_log.addFilter(lambda record: "Python threads" not in record.getMessage())
    # Ctrl+C reaches the workers too, and one may end before the supervisor has asked it to.
    granian_log.addFilter(lambda record: not (server.interrupt_signal and "Unexpected exit" in record.getMessage()))
    server.on_shutdown(lambda: server.interrupt_signal and server.interrupt_children.clear())


def _load_worker(create_app: Callable[..., WSGIApplication], settings: Settings) -> WSGIApplication:
    if (supervisor := multiprocessing.parent_process()) and hasattr(signal, "sigwait"):
        signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)  # Threads started later inherit this.
        signal.signal(signal.SIGTERM, signal.SIG_DFL)  # A fork inherits the supervisor's handler.
        threading.Thread(target=_stop_on_signal, daemon=True).start()
        threading.Thread(target=_stop_with_supervisor, args=[supervisor], daemon=True).start()
    # Without `prepare` a worker needs no store to start, so one that dies during an outage can be replaced.
    return create_app(settings, prepare=False)


def _stop_on_signal() -> None:
    """Ctrl+C and the supervisor each send a worker a signal. Left to Granian, two at once hang it.

    Its main thread sleeps through one that lands in another thread, and its handler deadlocks if it interrupts itself.
    """
    signal.sigwait(_STOP_SIGNALS)
    if not callable(stop := signal.getsignal(signal.SIGTERM)):
        os._exit(0)  # It was still starting.
    stop(signal.SIGTERM, None)


def _stop_with_supervisor(supervisor: multiprocessing.process.BaseProcess) -> None:
    """The workers of a killed server would keep its port from the next one."""
    supervisor.join()
    os.kill(os.getpid(), signal.SIGTERM)


def is_free(host: str, port: int) -> bool:
    """Needed because Granian would silently share a port with another Granian."""
    try:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        socket.create_server(address[:2], family=family).close()
    except OSError:
        return False
    return True


def _match_issuer_and_port(settings: Settings, port: int | None) -> tuple[Settings, int]:
    if port and "issuer" not in settings.model_fields_set:
        return settings.model_copy(update={"issuer": f"http://localhost:{port}"}), port
    return settings, port or (not settings.is_https and urlsplit(settings.issuer).port) or 8000
