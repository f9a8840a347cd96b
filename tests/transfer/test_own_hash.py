"""The server's own password hash."""

import threading
import unicodedata
from concurrent.futures import ThreadPoolExecutor, as_completed

import pytest
from passlib.hash import bcrypt_sha256

from authserver.accounts.hashes import hasher
from tests.support.statements import StatementLog
from tests.support.waiting import wait_for


def hash_of(server):
    return server.sql("SELECT password_hash FROM users")[0][0]


@pytest.mark.parametrize("password", ["correct horse battery", "crème brûlée 山田 " * 20])
def test_it_is_the_bcrypt_sha256_of_passlib(server, password):
    server.add_user(password=password)
    made = bcrypt_sha256.from_string(hash_of(server))
    assert (made.version, made.rounds, made.to_string()) == (2, 4, hash_of(server))
    assert bcrypt_sha256.verify(password, hash_of(server))
    assert not bcrypt_sha256.verify(password + "!", hash_of(server))


def test_every_byte_of_a_long_password_counts(server):
    password = "0123456789" * 100
    server.add_user(password=password)
    for wrong in (password[:72], password[:-1], *(f"{password[:at]}x{password[at + 1 :]}" for at in (0, 72, 999))):
        assert not server.accepts(wrong)
    assert server.accepts(password)


def test_accents_match_in_either_form(server):
    server.add_user(password=unicodedata.normalize("NFD", "crème brûlée"))
    assert server.accepts(unicodedata.normalize("NFC", "crème brûlée"))
    assert not server.accepts("creme brulee")


def test_a_new_cost_is_taken_up_at_sign_in_and_signs_no_one_out(make_server):
    server = make_server(passwords={"bcrypt_cost": 5})
    visitor = server.sign_in().visitor
    server.sql("UPDATE users SET password_hash = :old", old=bcrypt_sha256.using(rounds=4).hash(server.PASSWORD))
    assert server.accepts(server.PASSWORD)
    upgraded = hash_of(server)
    assert ",r=5$" in upgraded
    assert server.accepts(server.PASSWORD)
    assert hash_of(server) == upgraded
    assert visitor.is_signed_in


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
    monkeypatch.setattr(hasher, "MAX_WAIT_SECONDS", 0.05)
    with server.core.hasher._turn():
        refusals = [server.sign_in() for _ in range(2)]
    assert [(page.status, page.headers["Retry-After"]) for page in refusals] == [(429, "2")] * 2
    assert server.accepts(server.PASSWORD)


def test_with_the_queue_full_a_guess_is_refused_before_any_work_in_the_database(make_server):
    server = make_server(passwords={"max_concurrent": 1, "max_waiting": 1})
    form, log = server.visitor().get("/login"), StatementLog(server)
    with server.core.hasher._admission(), server.core.hasher._admission():
        assert form.submit(identification=server.EMAIL, password="wrong").status == 429
    assert log.seen == []
