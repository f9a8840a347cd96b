"""A flood of passwords waits its turn, and leaves room for owners and for every other request."""

import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager

import pytest
import requests

from authserver.accounts.hashes import hasher, turns
from authserver.accounts.passwords import checking
from authserver.api import pacing
from tests.support.statements import StatementLog
from tests.support.waiting import wait_for

NOBODY = "nobody@example.com"


def test_past_the_bound_on_hashes_a_sign_in_gets_429_and_tokens_still_flow(make_server, monkeypatch):
    server = make_server(passwords={"max_concurrent": 1, "max_waiting": 1})
    running, release, real = [], threading.Event(), hasher.bcrypt.hashpw

    def held(*arguments):
        running.append(1)
        release.wait(60)
        return real(*arguments)

    monkeypatch.setattr(hasher.bcrypt, "hashpw", held)
    with ThreadPoolExecutor(3) as pool:
        pages = as_completed([pool.submit(server.sign_in) for _ in range(3)])
        try:
            refused = next(pages).result()
            wait_for(lambda: running, "the first hash to begin")
            assert server.app("service").own_token()
            assert (refused.status, refused.headers["Retry-After"], len(running)) == (429, "2", 1)
        finally:
            release.set()
        assert [page.result().visitor.is_signed_in for page in pages] == [True, True]
    assert server.accepts(server.PASSWORD)


def test_a_sign_in_that_waits_too_long_is_refused_and_costs_its_owner_no_try(make_server, monkeypatch):
    server = make_server(passwords={"max_concurrent": 1}, rate_limits={"failures_per_account": 1})
    monkeypatch.setattr(turns, "MAX_WAIT_SECONDS", 0.05)
    with server.core.hasher.turns.take():
        refusals = [server.sign_in() for _ in range(2)]
    assert [(page.status, page.headers["Retry-After"]) for page in refusals] == [(429, "2")] * 2
    assert server.accepts(server.PASSWORD)


@contextmanager
def queued(server, *sign_ins):
    """Sends each (visitor, address, password) in order while the one turn is taken, and gives it up on leaving."""
    queue, futures = server.core.hasher.turns, []
    with ThreadPoolExecutor(len(sign_ins)) as pool, queue.take():
        for visitor, typed, password in sign_ins:
            futures.append(pool.submit(server.sign_in, typed, password, visitor=visitor))
            wait_for(lambda: queue.waiting == len(futures), "the request to join a queue")
        yield futures


def known_browser(server, email):
    visitor = server.sign_in(email).visitor
    assert visitor.get("/logout").submit().status == 200
    return visitor


@pytest.fixture
def hashed(monkeypatch):
    """The passwords in the order of their turns."""
    order, real = [], hasher._bcrypt
    monkeypatch.setattr(hasher, "_bcrypt", lambda password, *rest: order.append(password) or real(password, *rest))
    return order


def test_with_the_queue_full_a_guess_is_refused_before_any_work_in_the_database(make_server):
    server = make_server(passwords={"max_concurrent": 1, "max_waiting": 1})
    form = server.visitor().get("/login")
    with queued(server, (None, NOBODY, "guess")):
        log = StatementLog(server)
        assert form.submit(identification=server.EMAIL, password="wrong").status == 429
        assert log.seen == []


def test_an_owner_passes_a_full_queue_and_so_does_the_replacing_of_their_hash(make_server, monkeypatch, hashed):
    server = make_server(passwords={"max_concurrent": 1, "max_waiting": 2})
    owner, asked, real = known_browser(server, server.EMAIL), [], turns.Turns.take
    server.sql("UPDATE users SET password_hash = :old", old=hasher._bcrypt(server.PASSWORD, 5, "." * 22))
    hashed.clear()
    with queued(server, (None, NOBODY, "one"), (None, NOBODY, "two"), (owner, server.EMAIL, server.PASSWORD)):
        assert server.sign_in().status == 429
        monkeypatch.setattr(turns.Turns, "take", lambda self, owner=None: asked.append(owner) or real(self, owner))
    assert owner.is_signed_in
    assert hashed[:2] == [server.PASSWORD, "one"]
    assert asked == [server.user.id]


def test_a_known_browser_gains_nothing_for_another_account_and_learns_nothing_of_it(make_server, monkeypatch):
    server = make_server(passwords={"max_concurrent": 1, "max_waiting": 1})
    server.add_user("stranger@example.com")
    stranger = known_browser(server, "stranger@example.com")
    with queued(server, (None, NOBODY, "guess")):
        asked, real = [], turns.Turns.take
        monkeypatch.setattr(turns.Turns, "take", lambda *given: asked.append(given) or real(*given))
        pages = [server.sign_in(typed, visitor=stranger) for typed in (server.EMAIL, NOBODY)]
    assert asked == []
    assert [(page.status, page.headers["Retry-After"]) for page in pages] == [(429, "2")] * 2


def test_an_account_has_one_place_among_owners_and_owners_take_turns_with_the_rest(make_server, hashed):
    server = make_server(passwords={"max_concurrent": 1})
    server.add_user("bo@example.com")
    ann, again, bo = (known_browser(server, email) for email in (server.EMAIL, server.EMAIL, "bo@example.com"))
    guesses = [(None, NOBODY, "one"), (None, NOBODY, "two")]
    hashed.clear()
    with queued(
        server, *guesses, (ann, server.EMAIL, "ann"), (again, server.EMAIL, "again"), (bo, "bo@example.com", "bo")
    ):
        pass
    assert hashed == ["ann", "one", "bo", "two", "again"]


def test_the_owners_queue_is_bounded(make_server, monkeypatch):
    monkeypatch.setattr(turns, "MAX_OWNERS", 1)
    server = make_server(passwords={"max_concurrent": 1, "max_waiting": 1})
    server.add_user("bo@example.com")
    ann, bo = (known_browser(server, email) for email in (server.EMAIL, "bo@example.com"))
    with queued(server, (None, NOBODY, "guess"), (ann, server.EMAIL, server.PASSWORD)):
        assert server.sign_in("bo@example.com", visitor=bo).status == 429


@pytest.fixture
def stuck(monkeypatch):
    """A sign-in with the password "stuck" stays in its view until `release`. Passwords are noted as they `begin`."""

    class Stuck:
        begun, release = [], threading.Event()

    def sign_in(*given, real=checking.sign_in):
        Stuck.begun.append(given[-1])
        if given[-1] == "stuck":
            Stuck.release.wait(60)
        return real(*given)

    monkeypatch.setattr(checking, "sign_in", sign_in)
    return Stuck


@contextmanager
def held_up(monkeypatch, stuck):
    """Gives a function that sends a request and returns once it is in a line. No head start runs out."""
    places, real = [], pacing._Place
    monkeypatch.setattr(pacing, "HEAD_START_SECONDS", 60)
    monkeypatch.setattr(pacing, "_Place", lambda: places.append(real()) or places[-1])
    stuck.begun.clear()

    def send(request, *given, **named):
        count, future = len(places), pool.submit(request, *given, **named)
        wait_for(lambda: len(places) > count or future.done(), "the request to arrive")
        return future

    with ThreadPoolExecutor(8) as pool:
        try:
            yield send
        finally:
            stuck.release.set()


def test_guesses_start_one_by_one_while_tokens_pages_and_known_browsers_go_ahead(server, monkeypatch, stuck):
    owner = known_browser(server, server.EMAIL)
    with held_up(monkeypatch, stuck) as send:
        for password in ("stuck", "one", "two"):
            send(server.sign_in, NOBODY, password)
        wait_for(lambda: stuck.begun, "the first guess to begin")
        assert server.app("service").own_token()
        assert server.sign_in(visitor=owner).visitor.is_signed_in
        assert stuck.begun == ["stuck", server.PASSWORD]
    assert stuck.begun[2:] == ["one", "two"]


@pytest.mark.parametrize(
    ("path", "body", "waits"),
    [
        ("/login", "pass%77ord=x", True),
        ("/login/", "identification=x", True),
        ("/user/mobile/register?password=x", "", True),
        ("/oauth/token", "grant_type=password&password=x", False),
        ("/api/users", '{"password": "x"}', False),
    ],
)
def test_the_path_decides_whether_a_request_waits_behind_guesses(server, monkeypatch, stuck, path, body, waits):
    with held_up(monkeypatch, stuck) as send:
        send(server.sign_in, NOBODY, "stuck")
        assert send(requests.post, server.url + path, body, timeout=90).done() != waits


def test_a_flood_with_the_cookie_of_one_account_does_not_fill_the_line_of_known_browsers(server, monkeypatch, stuck):
    server.add_user("stranger@example.com")
    owner, stranger = (known_browser(server, email) for email in (server.EMAIL, "stranger@example.com"))
    with held_up(monkeypatch, stuck) as send:
        send(server.sign_in, NOBODY, "stuck")
        wait_for(lambda: stuck.begun, "the first guess to begin")
        monkeypatch.setattr(pacing, "HEAD_START_SECONDS", 0)
        send(server.sign_in, NOBODY, "stuck", visitor=stranger)
        wait_for(lambda: len(stuck.begun) == 2, "the stranger's first guess to begin")
        monkeypatch.setattr(pacing, "HEAD_START_SECONDS", 60)
        send(server.sign_in, NOBODY, "waits")
        send(server.sign_in, NOBODY, "again", visitor=stranger)
        monkeypatch.setattr(pacing, "HEAD_START_SECONDS", 0)
        assert server.sign_in(visitor=owner).visitor.is_signed_in
        assert stuck.begun == ["stuck", "stuck", server.PASSWORD]
        monkeypatch.setattr(pacing, "HEAD_START_SECONDS", 60)  # Or the two that are left would start together.
    assert stuck.begun[3:] == ["waits", "again"]


def test_a_known_browser_gets_its_place_back(server, monkeypatch, stuck):
    owner = known_browser(server, server.EMAIL)
    with held_up(monkeypatch, stuck) as send:
        slow = send(server.sign_in, NOBODY, "stuck")
        assert [server.sign_in(password="wrong", visitor=owner).status for _ in range(2)] == [400, 400]
        assert not slow.done()


def test_a_slow_sign_in_holds_up_the_next_for_its_head_start_only(server, stuck):
    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(server.sign_in, NOBODY, "stuck")
        try:
            wait_for(lambda: stuck.begun, "the first sign-in to begin")
            assert server.accepts(server.PASSWORD)
            assert not slow.done()
        finally:
            stuck.release.set()


def test_the_cookie_that_chooses_the_line_is_tidied_before_it_is_parsed(server, monkeypatch):
    interface, seen = server.flask.session_interface, []
    real = interface.open_session
    monkeypatch.setattr(
        interface, "open_session", lambda app, got: seen.append(got.headers["Cookie"]) or real(app, got)
    )
    server.request("POST", "/login", data={"password": "x"}, headers={"Cookie": "a" + " " * 20_000 + "b"})
    assert seen == ["a b"] * 2
