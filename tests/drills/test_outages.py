"""Redis, PostgreSQL and SMTP are each stopped, frozen and brought back under load."""

import itertools
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from tests.drills.services import Postgres, Redis, Smtp
from tests.operations.test_processes import workers_of
from tests.support.parallel import race
from tests.support.waiting import is_listening, wait_for

# A request may wait for a thread, a connection and an answer in turn. Without time-outs it would wait for the thaw.
DEADLINE_SECONDS = 20
LOCKED = "locked@example.com"


class Load:
    """Each job makes one request, and names the one status that it may get besides 503."""

    def __init__(self, server):
        self.server, self.app, self.numbers = server, server.app(), itertools.count()
        self.visitor = server.visitor()
        self.tokens, self.revoked = self.app.tokens(self.visitor), self.app.tokens()["access_token"]
        self.app.call("/oauth/revoke", token=self.revoked)
        self.login, self.signup = server.visitor().get("/login"), server.visitor().get("/signup")
        self.promised = set()
        tokens = (self.live_token, self.revoked_token, self.refresh, self.client_credentials)
        self.jobs = (*tokens, self.session, self.sign_in, self.locked_out, self.sign_up)
        self.statuses = {job.__name__: [] for job in self.jobs}

    def live_token(self):
        return self.server.get("/oauth/userinfo", self.tokens["access_token"]), 200

    def revoked_token(self):
        return self.server.get("/oauth/userinfo", self.revoked), 401

    def refresh(self):
        response = self.app.refresh(self.tokens["refresh_token"])
        self.tokens = response.json() if response.ok else self.tokens
        return response, 200

    def client_credentials(self):
        return self.server.app("service").call("/oauth/token", grant_type="client_credentials"), 200

    def session(self):
        return self.visitor.get("/account", follow=False).response, 200

    def sign_in(self):
        return self._post(self.login, identification=self.server.EMAIL, password=self.server.PASSWORD), 303

    def locked_out(self):
        return self._post(self.login, identification=LOCKED, password=self.server.PASSWORD), 429

    def sign_up(self):
        email = f"new{next(self.numbers)}@example.com"
        response = self._post(self.signup, email=email)
        if response.status_code == 303:
            self.promised.add(email)
        return response, 303

    def _post(self, page, **fields):
        return page.visitor.post(page.form()["action"], data=fields, follow=False).response

    def attempt(self, job):
        response, expected = job()
        assert response.status_code in (expected, 503), (job.__name__, response.text)
        assert response.status_code != 503 or response.headers["Retry-After"]
        assert response.elapsed.total_seconds() < DEADLINE_SECONDS, job.__name__
        return response.status_code

    @contextmanager
    def running(self):
        stop = threading.Event()

        def repeat(job):
            while not stop.wait(0.25):
                self.statuses[job.__name__].append(self.attempt(job))

        with ThreadPoolExecutor(len(self.jobs)) as pool:
            self._runs = [pool.submit(repeat, job) for job in self.jobs]
            try:
                yield
            finally:
                stop.set()
        for run in self._runs:
            run.result()

    def refused(self):
        """The jobs that get a 503 from now on, judged by four requests each, so that both servers have some."""
        starts = {name: len(seen) + 1 for name, seen in self.statuses.items()}

        def have_enough():
            for run in self._runs:
                if run.done():
                    run.result()
            return all(len(self.statuses[name]) >= start + 4 for name, start in starts.items())

        wait_for(have_enough, "answers", 6 * DEADLINE_SECONDS)
        return {name for name, start in starts.items() if 503 in self.statuses[name][start:]}


def probes(server, path):
    return [server.get(process.url + path).status_code for process in server.processes]


@contextmanager
def broken(service, how):
    service.freeze() if how == "frozen" else service.stop()
    try:
        yield
    finally:
        service.thaw() if how == "frozen" else service.start()


@pytest.mark.timeout(900)
@pytest.mark.long
def test_answers_are_right_or_503_and_the_servers_recover(run_service, make_cluster):
    postgres, redis, smtp = (run_service(kind) for kind in (Postgres, Redis, Smtp))
    roomy = dict.fromkeys(("failures_per_address", "requests_per_address", "messages_per_address"), 10**6)
    server = make_cluster(
        stores="sqlite",  # So that no database is made on the shared PostgreSQL.
        blank=True,
        database_url=postgres.url,
        redis_url=redis.url,
        mail={"url": smtp.url},
        rate_limits=roomy | {"failures_per_account": 30},
        tokens={"refresh_grace_seconds": 600},
    )
    server.add_user()
    server.add_user(LOCKED)
    wait_for(lambda: server.sign_in(LOCKED, "wrong").status == 429, "the throttle to close", 60)
    load = Load(server)
    server.core.db.close()  # This process's own connections would not survive.

    with load.running():
        assert not load.refused()
        for service, how in itertools.product((redis, postgres), ("stopped", "frozen")):
            with broken(service, how):
                # More requests at once than the servers have threads.
                assert set(race(100, lambda _: load.attempt(load.locked_out))) == {503}
                refused = load.refused()
                assert {"sign_in", "locked_out", "sign_up"} <= refused
                assert ("live_token" in refused) == (service is postgres)
                assert probes(server, "/healthz") == [200, 200]
                wait_for(lambda: probes(server, "/readyz") == [503, 503], "the last answer to age", 10)
            wait_for(lambda: probes(server, "/readyz") == [200, 200] and not load.refused(), "recovery", 90)
        for how, complaint in (("stopped", "Connection refused"), ("frozen", "timed out")):
            start = len(server.log)
            with broken(smtp, how):
                wait_for(lambda: complaint in server.log[start:], "a delivery to fail", 60)  # noqa: B023
                assert not load.refused()

    wait_for(lambda: not server.sql("SELECT id FROM outbox"), "the outbox to empty", 180)
    assert len(load.promised) > 20
    assert load.promised <= smtp.recipients()
    assert "Unexpected exit" not in server.log
    assert "Traceback" not in server.log

    redis.call("FLUSHALL")
    assert load.visitor.is_signed_in
    assert server.is_live(load.tokens["access_token"])
    assert load.app.refresh(load.tokens["refresh_token"]).ok
    assert not server.is_live(load.revoked)


def test_a_worker_that_dies_during_an_outage_is_replaced(run_service, configure):
    postgres = run_service(Postgres)
    server = configure(stores="sqlite", blank=True, database_url=postgres.url)
    process = server.spawn()
    (worker,) = workers_of(server, 1)
    with broken(postgres, "stopped"):
        os.kill(worker, signal.SIGKILL)
        wait_for(lambda: "Unexpected exit" in server.log, "the supervisor to notice")
        wait_for(lambda: is_listening(server.port), "a new worker", 60)
        assert (probes(server, "/healthz"), probes(server, "/readyz")) == ([200], [503])
    server.wait_until_ready(process)
