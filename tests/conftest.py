import gc
import logging
import os
import secrets
import shutil
import tempfile
import time
from contextlib import ExitStack

import pytest
import time_machine
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from authserver.app import create_provider
from authserver.config.settings import Settings
from tests.drills import services as programs
from tests.support import patience, services, shared_work
from tests.support.mailbox import Mailbox
from tests.support.receiver import Receiver
from tests.support.server import Server, merged

MEMORY_FOLDER = "/dev/shm"

hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
hypothesis_settings.load_profile("seeded")
logging.getLogger("werkzeug").setLevel(logging.ERROR)  # The test server would log URLs, codes and all.


def pytest_configure():
    # Each commit of each test's database would otherwise wait for the disk. No test cuts the power.
    if "TMPDIR" not in os.environ and os.access(MEMORY_FOLDER, os.W_OK):
        facts = os.statvfs(MEMORY_FOLDER)
        if facts.f_bavail * facts.f_frsize > 4 << 30 and not facts.f_flag & os.ST_NOEXEC:
            os.environ["TMPDIR"] = tempfile.tempdir = MEMORY_FOLDER


def pytest_addoption(parser):
    parser.addoption(
        "--stores", choices=["sqlite", "postgres", "pgbouncer"], default="sqlite", help="the last two include Redis"
    )


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if "configure" in item.fixturenames:
            item.add_marker("server")
    yield
    if hasattr(config, "workerinput"):
        items[:] = long_ones_first(items, config.workerinput["workercount"])


def long_ones_first(items, workers):
    """Each worker gets an equal stretch of the list. A long test at the end of one would leave the others idle.

    Those of one folder go to one worker, so that all workers do not wait at once for the same install or time-out.
    """
    long = [item for item in items if item.get_closest_marker("long")]
    folders = sorted({item.path.parent for item in long})
    ordered = [item for item in items if not item.get_closest_marker("long")]
    start = 0
    for worker in range(workers):
        ordered[start:start] = [item for item in long if item.path.parent in folders[worker::workers]]
        start += (len(items) - start) // (workers - worker)
    return ordered


def pytest_collection_finish():
    # The collector need not search the imported modules at all, nor a test's objects many times over.
    gc.freeze()
    gc.set_threshold(100_000, 10, 10)


def pytest_runtest_logfinish():
    gc.collect(0)  # Now that the test's servers are garbage, and before they would count as old.


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"CI allows no skip: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def _shared_work():
    with pytest.MonkeyPatch.context() as patch:
        shared_work.share(patch.setattr)
        yield


@pytest.fixture(scope="session")
def blank_database(tmp_path_factory):
    """Migrating and making keys once, and copying the result, keeps each test's own database cheap."""
    made = {}

    def get(stores):
        if stores not in made:
            url = services.create_postgres_database() if stores == "postgres" else None
            folder = tmp_path_factory.mktemp("blank")
            settings = Settings(
                data_dir=folder, clients_file=folder / "none", secret_key=secrets.token_hex(), database_url=url
            )
            create_provider(settings).core.db.close()
            made[stores] = settings
        return made[stores]

    yield get
    if "postgres" in made:
        services.drop_postgres_database(made["postgres"].database_url)


@pytest.fixture(scope="session")
def pgbouncer():
    with programs.services() as run:
        yield run(programs.PgBouncer, services.POSTGRES_URL)


@pytest.fixture
def mailbox():
    box = Mailbox().start()
    yield box
    box.stop()


@pytest.fixture
def make_receiver():
    made = []
    yield lambda: made.append(Receiver()) or made[-1]
    for receiver in made:
        receiver.stop()


@pytest.fixture
def receiver(make_receiver):
    return make_receiver()


@pytest.fixture
def configure(request, tmp_path_factory, blank_database, mailbox):
    """Makes a server that is not started yet. Keywords are settings; `blank=True` leaves the database unmigrated."""
    with ExitStack() as cleanup:

        def make(clients=(), *, stores=None, blank=False, **settings):
            folder, stores = tmp_path_factory.mktemp("server"), stores or request.config.getoption("--stores")
            base = {"secret_key": secrets.token_hex(), "passwords": {"bcrypt_cost": 4}, "mail": {"url": mailbox.url}}
            base["templates"] = {"timeout_seconds": patience.SECONDS}
            source = None if blank else blank_database("sqlite" if stores == "sqlite" else "postgres")
            if source:
                base["old_secret_keys"] = [source.secret_key]
            if stores != "sqlite":
                base["redis_url"] = services.need_redis()
                base["database_url"] = services.create_postgres_database(source and source.database_url)
                cleanup.callback(services.drop_postgres_database, base["database_url"])
                if stores == "pgbouncer":
                    base["database_url"] = request.getfixturevalue("pgbouncer").url_of(base["database_url"])
            elif source:
                shutil.copytree(source.data_dir, folder / "instance")
            server = Server(folder, merged(base, settings), clients)
            cleanup.callback(server.stop)
            return server

        yield make


@pytest.fixture
def patient(monkeypatch):
    """Lengthens the server's own time-outs in this process."""
    patience.lengthen(monkeypatch.setattr)


@pytest.fixture
def make_server(configure, patient):
    """Starts a server in this process, with the usual user."""

    def make(*arguments, **settings):
        server = configure(*arguments, **settings).start()
        server.user = server.add_user()
        return server

    return make


@pytest.fixture
def server(make_server):
    return make_server()


@pytest.fixture
def travel():
    """Stops the clock of this process, and moves it forward by some seconds. So a slow step expires nothing."""
    with time_machine.travel(time.time(), tick=False) as clock:
        yield clock.shift
