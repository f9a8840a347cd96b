"""The server's own password hash."""

import os
import unicodedata

import argon2
import pytest
from passlib.hash import bcrypt_sha256

from authserver.accounts.hashes import cores, hasher
from authserver.config.account_settings import PasswordSettings
from authserver.messaging import background
from tests.support.waiting import wait_for

ARGON2ID = "$argon2id$v=19$m=19456,t=2,p=1$"
ALGORITHMS = ("bcrypt", "argon2id")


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
    password = "".join(map(str, range(400)))[:1000]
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


def test_argon2id_has_owasps_parameters_and_other_software_reads_it(make_server):
    server, password = make_server(passwords={"algorithm": "argon2id"}), "ﬁne crème " + "x" * 1000
    server.add_user("new@example.com", password)
    made = server.sql("SELECT password_hash FROM users WHERE id != :id", id=server.user.id)[0][0]
    assert made.startswith(ARGON2ID)
    assert argon2.PasswordHasher().verify(made, unicodedata.normalize("NFKC", password))
    assert not server.accepts(password[:-1], "new@example.com")
    for form in ("NFD", "NFKC"):
        assert server.accepts(unicodedata.normalize(form, password), "new@example.com")


def made_with(server, algorithm, password, **changes):
    settings = server.core.settings.passwords.model_copy(update={"algorithm": algorithm} | changes)
    return hasher.Hasher(settings).hash(password)


@pytest.mark.parametrize(("old", "new"), [ALGORITHMS, ALGORITHMS[::-1]])
def test_a_hash_converts_at_sign_in_either_way_and_signs_no_one_out(make_server, old, new):
    server, password = make_server(passwords={"algorithm": new}), "ﬁne crème brûlée"
    visitor = server.sign_in().visitor
    server.sql("UPDATE users SET password_hash = :made", made=made_with(server, old, password))
    assert not server.accepts("wrong")
    assert hash_of(server).startswith(f"${old}")
    assert server.accepts(password)
    converted = hash_of(server)
    assert converted.startswith(f"${new}")
    assert server.accepts(password)
    assert hash_of(server) == converted
    assert visitor.is_signed_in


def test_an_imported_argon2id_that_looks_like_ours_needs_no_normal_form(make_server):
    server, password = make_server(passwords={"algorithm": "argon2id"}), "ﬁne crème brûlée"
    server.sql("UPDATE users SET password_hash = :made", made=argon2.PasswordHasher(2, 19456, 1).hash(password))
    assert server.accepts(password)


@pytest.fixture
def work_of(monkeypatch):
    """The algorithm and costs of each hash that a wrong password causes."""
    done, bcrypt, verify = [], hasher.bcrypt.hashpw, argon2.PasswordHasher.verify

    def counted(self, stored, password):
        try:
            return verify(self, stored, password)
        except argon2.exceptions.VerifyMismatchError:  # Any other error comes before the work.
            done.append(stored[: len(ARGON2ID)])
            raise

    def work(server, typed, password="wrong"):
        done.clear()
        assert not server.accepts(password, typed)
        return sorted(done)

    monkeypatch.setattr(hasher.bcrypt, "hashpw", lambda *given: done.append(given[1][:7].decode()) or bcrypt(*given))
    monkeypatch.setattr(argon2.PasswordHasher, "verify", counted)
    return work


@pytest.mark.parametrize(("old", "new"), [ALGORITHMS, ALGORITHMS[::-1]])
def test_a_failure_costs_every_account_both_algorithms_while_both_are_in_use(
    make_server, monkeypatch, work_of, old, new
):
    monkeypatch.setattr(background, "FIRST_CHORES_SECONDS", 0)
    monkeypatch.setattr(background, "CHORES_SECONDS", 0)
    monkeypatch.setattr(background, "POLL_SECONDS", 0.05)
    server = make_server(passwords={"algorithm": new})
    user = server.add_user("old@example.com", None)
    server.add_user("nopassword@example.com", None)
    wait_for(lambda: not server.core.hasher.is_other_in_use, "the first survey")
    made = made_with(server, old, server.PASSWORD)
    server.sql("UPDATE users SET password_hash = :made WHERE id = :id", made=made, id=user.id)
    wait_for(lambda: server.core.hasher.is_other_in_use, "the survey to find the old hash")
    everyone = ("nobody@example.com", "nopassword@example.com", "old@example.com", server.EMAIL)
    assert [work_of(server, typed) for typed in everyone] == [["$2b$04$", ARGON2ID]] * 4
    assert [work_of(server, typed, "crème") for typed in everyone] == [["$2b$04$", ARGON2ID, ARGON2ID]] * 4

    assert server.accepts(server.PASSWORD, "old@example.com")
    wait_for(lambda: not server.core.hasher.is_other_in_use, "the survey to find no old hash")
    assert [work_of(server, typed) for typed in everyone] == [["$2b$04$" if new == "bcrypt" else ARGON2ID]] * 4


def test_before_the_first_survey_argon2id_assumes_that_bcrypt_is_in_use(make_server, work_of):
    assert work_of(make_server(passwords={"algorithm": "argon2id"}), "nobody@example.com") == ["$2b$04$", ARGON2ID]


def test_a_hash_of_the_other_algorithm_counts_as_soon_as_it_is_met(make_server, work_of):
    server = make_server()
    server.sql("UPDATE users SET password_hash = :made", made=made_with(server, "argon2id", server.PASSWORD))
    assert work_of(server, server.EMAIL) == work_of(server, "nobody@example.com") == ["$2b$04$", ARGON2ID]


@pytest.mark.parametrize(
    ("own", "files", "count"),
    [
        (None, {}, 12),
        ("0::/", {"cpu.max": "max 100000"}, 12),
        ("0::/", {"cpu.max": "6400000 100000"}, 12),
        ("0::/", {"cpu.max": "350000 100000"}, 4),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/a/b", {"a/b/cpu.max": "800000 100000", "a/cpu.max": "600000 100000"}, 6),
        ("2:memory:/\n1:cpu,cpuacct:/docker/a", {"cpu/cpu.cfs_quota_us": "200", "cpu/cpu.cfs_period_us": "100"}, 2),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 12),
    ],
)
def test_hashes_get_half_the_cores_that_affinity_and_quota_allow(monkeypatch, tmp_path, own, files, count):
    for name, text in (files | ({"own": own} if own else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(cores, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(cores, "CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(os, "cpu_count", lambda: 96)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(12)), raising=False)
    assert cores.available() == count
    chosen = PasswordSettings(max_concurrent=max(count // 2, 1))
    assert hasher.Hasher(PasswordSettings()).turns.capacity == hasher.Hasher(chosen).turns.capacity
