"""`authserver serve`: its workers, how it stops, and servers that fork."""

import asyncio
import http.client
import os
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
import requests

from tests.operations.test_monitoring import entries
from tests.support.accounts import ask_for_recovery
from tests.support.mailbox import Mailbox
from tests.support.parallel import race
from tests.support.patience import PATIENT
from tests.support.server import clean_environment
from tests.support.waiting import free_port, is_listening, wait_for

# Holds each sign-in until the file "go" exists.
PLUGIN = """
import pathlib, time
from authserver.accounts import signals

@signals.signed_in.connect
def hold(*_, **__):
    pathlib.Path("held").touch()
    while not pathlib.Path("go").exists():
        time.sleep(0.02)
"""


def workers_of(server, count):
    def answered():
        server.get("/oauth/jwks")
        pids = {entry["pid"] for entry in entries(server) if entry["message"] == "GET /oauth/jwks"}
        return len(pids) == count and pids

    return wait_for(answered, f"{count} workers to answer", 60)


def test_of_fifty_redemptions_across_two_workers_on_sqlite_one_wins(configure):
    server = configure(stores="sqlite")
    server.add_user()
    server.spawn(workers=2, **PATIENT)
    workers, app = workers_of(server, 2), server.app()
    for _ in range(3):
        code = app.code()
        answers = race(50, lambda _, code=code: app.exchange(code))
        assert sorted(answer.status_code for answer in answers) == [200] + [400] * 49
        ids = {answer.headers["X-Request-Id"] for answer in answers}
        assert {entry["pid"] for entry in entries(server) if entry["request_id"] in ids} == workers


def test_on_sigterm_a_request_in_hand_is_answered_and_new_ones_are_refused(configure):
    server = configure()
    server.add_user()
    (server.folder / "holding.py").write_text(PLUGIN)
    process = server.spawn(new_python=True, AUTHSERVER_PLUGINS="holding")
    idle = http.client.HTTPConnection("127.0.0.1", server.port)
    idle.request("GET", "/healthz")
    idle.getresponse().read()
    login = server.visitor().get("/login")
    fields = {"identification": server.EMAIL, "password": server.PASSWORD}
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(login.visitor.post, login.form()["action"], data=fields, follow=False)
        try:
            wait_for((server.folder / "held").exists, "the request to be in hand")
            process.terminate()
            wait_for(lambda: not is_listening(server.port), "the port to close")
            assert process.poll() is None
        finally:
            (server.folder / "go").touch()
    assert answer.result().location == f"{server.issuer}/account"
    assert process.wait(60) == 0
    assert "Killing" not in server.log
    idle.close()


def test_on_sigterm_a_mail_in_hand_is_finished(configure):
    held, go = threading.Event(), threading.Event()

    class Slow(Mailbox):
        async def handle_DATA(self, *arguments):
            held.set()
            await asyncio.to_thread(go.wait, 30)
            return await super().handle_DATA(*arguments)

    box = Slow().start()
    try:
        server = configure(mail={"url": box.url})
        process = server.spawn(new_python=True, **PATIENT)
        server.visitor().get("/signup").submit(email="new@example.com")
        assert held.wait(30)
        process.terminate()
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(1.5)
        go.set()
        assert process.wait(60) == 0
        assert (len(box.unread), server.sql("SELECT id FROM outbox")) == (1, [])
    finally:
        go.set()
        box.stop()


def test_ctrl_c_is_no_fault(configure):
    server = configure()
    process = server.spawn(workers=2, new_python=True)
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(60) == 0
    assert [entry for entry in entries(server) if entry["level"] == "ERROR" or "Killing" in entry["message"]] == []


def test_a_dead_worker_is_replaced_and_workers_end_with_their_supervisor(configure):
    server = configure()
    process = server.spawn(new_python=True)
    (worker,) = workers_of(server, 1)
    os.kill(worker, signal.SIGKILL)
    wait_for(lambda: "Unexpected exit" in server.log, "the supervisor to notice")
    server.wait_until_ready(process)
    assert [entry["logger"] for entry in entries(server) if entry["level"] == "ERROR"] == ["_granian"]
    process.kill()
    try:
        wait_for(lambda: not is_listening(server.port), "the worker to end")
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def test_a_taken_port_and_an_absent_database_are_each_one_clear_line(configure):
    server = configure()
    with socket.create_server(("127.0.0.1", server.port), reuse_port=True):
        assert server.cli("serve").stderr.startswith(f"Error: Cannot listen on 127.0.0.1:{server.port};")
    url = f"postgresql://me:hunter2@127.0.0.1:{free_port()}/none"
    result = configure(stores="sqlite", database_url=url).cli("serve")
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert result.stderr.startswith("Error: database: connection failed")
    assert "hunter2" not in result.stderr


def test_workers_forked_from_a_loaded_application_serve_and_send_mail(configure, mailbox):
    server = configure()
    server.add_user()
    options = ["--preload", "--workers", "2", "--threads", "4", "--no-control-socket"]
    command = [sys.executable, "-m", "gunicorn", *options, "--bind", f"127.0.0.1:{server.port}", "wsgi:app"]
    with (server.folder / "server.log").open("ab") as log:
        process = subprocess.Popen(
            command, cwd=server.folder, env=clean_environment(), stdout=log, stderr=log, start_new_session=True
        )
    process.url = server.url
    server.processes.append(process)
    server.wait_until_ready(process)
    assert all(race(6, lambda _: server.is_live(server.app().tokens()["access_token"])))
    ask_for_recovery(server)
    assert mailbox.take(server.EMAIL).code
    assert "Traceback" not in server.log


def test_a_flood_of_passwords_leaves_threads_for_everything_else(configure):
    passwords = {"bcrypt_cost": 15, "max_concurrent": 1, "max_waiting": 11}
    server = configure(passwords=passwords, rate_limits={"enabled": False})
    server.spawn(**PATIENT)
    pages = [server.visitor().get("/login") for _ in range(40)]

    def guess(page):
        with suppress(requests.ConnectionError):  # The test ends before the queue does.
            return page.submit(identification=server.EMAIL, password="wrong").status

    with ThreadPoolExecutor(len(pages)) as pool:
        guesses = [pool.submit(guess, page) for page in pages]
        try:
            wait_for(lambda: sum(each.done() and each.result() == 429 for each in guesses) >= 20, "the refusals")
            assert server.app("service").own_token()
            assert not all(each.done() for each in guesses)
        finally:
            server.stop()
