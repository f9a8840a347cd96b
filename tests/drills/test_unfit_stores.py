"""Stores that answer and yet let no one sign in. `check` and /readyz say so, and name the remedy."""

import re
import secrets

import pytest
import sqlalchemy as sa

from authserver.rendering import review
from authserver.storage import postgres, readiness
from authserver.storage.outages import StoreUnavailable
from tests.cli.command import run
from tests.drills.services import PgBouncer, Postgres, Redis, RedisCluster, Sentinel, services
from tests.operations.certificates import make_certificate
from tests.support.parallel import race
from tests.support.waiting import free_port, wait_for

# The rules that docs/stores.md gives.
ACL = ["~authserver:*", "+@read", "+@write", "+@scripting", "+@connection", "-@dangerous", "+cluster|slots"]


@pytest.fixture(autouse=True)
def only_the_stores_and_afresh(monkeypatch, patient):
    monkeypatch.setattr(review, "check", lambda *_: None)  # Rendering every template takes seconds.
    monkeypatch.setattr(readiness, "FRESH_SECONDS", 0)


@pytest.fixture(scope="module")
def primary():
    with services() as run_service:
        yield run_service(Postgres)


@pytest.fixture(scope="module")
def cluster():
    with services() as run_service:
        yield RedisCluster(run_service)


@pytest.fixture
def on_postgres(primary, configure):
    """A server whose role owns its database. `admin` runs a statement there as the superuser."""
    name = f"own_{secrets.token_hex(4)}"
    primary.call(f"CREATE ROLE {name} LOGIN")
    primary.call(f"CREATE DATABASE {name} OWNER {name}")
    url = f"postgresql://{name}:hunter2@127.0.0.1:{primary.port}/{name}"
    server = configure(stores="sqlite", blank=True, database_url=url)
    server.name, server.admin = name, lambda statement: primary.call(statement, name)
    return server


def assert_sound(server):
    assert "FAULT" not in run(server.folder, "check").stdout
    assert server.get("/readyz").json() == {"status": "ok"}
    email = f"{secrets.token_hex(4)}@example.com"
    server.add_user(email)
    assert server.accepts(server.PASSWORD, email)


def assert_unfit(server, store, remedy):
    report, answer = run(server.folder, "check", status=1).output, server.get("/readyz")
    assert re.search(f"FAULT    {store}: .*{re.escape(remedy)}", report), report
    assert (answer.status_code, answer.headers["Retry-After"]) == (503, "5")
    assert re.match(f"{store}: .*{re.escape(remedy)}", answer.json()["error_description"]), answer.text
    assert "hunter2" not in report
    assert not re.search(r"hunter2|127\.0|localhost|own_|\d{5}|/tmp", answer.text)


@pytest.mark.parametrize(
    ("spoil", "mend", "remedy"),
    [
        ("REPLICAOF 127.0.0.1 {port}", "REPLICAOF NO ONE", "point redis_url at the primary"),
        ("CONFIG SET maxmemory 1", "CONFIG SET maxmemory 0", "raise its maxmemory"),
        ("CONFIG SET min-replicas-to-write 1", "CONFIG SET min-replicas-to-write 0", "min-replicas-to-write"),
        ("ACL SETUSER app -@scripting", "ACL SETUSER app +@scripting", " ".join(ACL)),
        ("ACL SETUSER app -del", "ACL SETUSER app +del", " ".join(ACL)),
        ("ACL SETUSER app resetkeys ~other:*", "ACL SETUSER app ~authserver:*", " ".join(ACL)),
    ],
)
def test_a_redis_that_only_reads(run_service, configure, spoil, mend, remedy):
    redis = run_service(Redis)
    redis.call("ACL", "SETUSER", "app", "on", ">hunter2", *ACL)
    server = configure(stores="sqlite", redis_url=f"redis://app:hunter2@127.0.0.1:{redis.port}/2").start()
    assert_sound(server)
    redis.call(*spoil.format(port=free_port()).split())
    assert_unfit(server, "Redis", remedy)
    redis.call(*mend.split())
    assert_sound(server)


def test_a_url_that_does_not_fit_its_redis(run_service, configure, cluster, tmp_path, subtests):
    single, hidden = run_service(Redis), run_service(Redis, password="secret", tls=make_certificate(tmp_path))
    sentinel = run_service(Sentinel, single)
    for url, remedy in (
        *((node.url, "start redis_url with redis+cluster://") for node in cluster.nodes),
        (sentinel.url, "start redis_url with redis+sentinel://"),
        (single.url_for("cluster", [single.port]), "start redis_url with redis://"),
        (f"redis+sentinel://:hunter2@127.0.0.1:{sentinel.port}/other", "the service's name"),
        (sentinel.service_url + "?sentinel_password=hunter2", "sentinel_password"),
        (hidden.url.replace("secret", "hunter2"), "correct the user and password"),
        (hidden.url.partition("?")[0], "ssl_ca_certs of redis_url"),
        (f"redis+cluster://:hunter2@127.0.0.1:{free_port()}", "check that it runs"),
    ):
        with subtests.test(remedy):
            assert_unfit(configure(stores="sqlite", redis_url=url).start(), "Redis", remedy)


def test_each_primary_of_a_cluster_is_tried(configure, cluster):
    for node in cluster.nodes:
        node.call("ACL", "SETUSER", "app", "on", ">hunter2", *ACL)
    server = configure(stores="sqlite", redis_url=cluster.url.replace("://", "://app:hunter2@")).start()
    for node in cluster.nodes:
        node.call("CONFIG", "SET", "maxmemory", 1)
        try:
            assert_unfit(server, "Redis", "raise its maxmemory")
        finally:
            node.call("CONFIG", "SET", "maxmemory", 0)
    assert_sound(server)


def test_check_warns_of_a_redis_that_evicts(run_service, configure):
    redis = run_service(Redis, "--maxmemory", "100mb")
    server = configure(stores="sqlite", redis_url=redis.url)
    assert "noeviction" not in run(server.folder, "check").stdout
    redis.call("CONFIG", "SET", "maxmemory-policy", "volatile-lru")
    assert re.search("warning .* set maxmemory-policy noeviction", run(server.folder, "check").stdout)


def test_a_read_only_database(on_postgres, primary):
    server = on_postgres.start()
    assert_sound(server)
    primary.call(f"ALTER DATABASE {server.name} SET default_transaction_read_only = on")
    server.core.db.close()
    assert_unfit(server, "database", "point database_url at the primary")
    assert "point database_url at the primary" in run(server.folder, "serve", status=1).stderr
    with server.flask.app_context(), pytest.raises(sa.exc.OperationalError):  # Which a plugin's view turns into a 503.
        server.flask.extensions["sqlalchemy"].session.execute(sa.text("DELETE FROM grants"))
    primary.call(f"ALTER DATABASE {server.name} RESET ALL")
    assert_sound(server)


def test_a_standby(on_postgres, primary, run_service):
    assert_sound(on_postgres.start())
    standby = run_service(Postgres, standby_of=primary)
    for hosts in (f"127.0.0.1:{standby.port}", f"127.0.0.1:{standby.port},127.0.0.1:{free_port()}"):
        url = {"AUTHSERVER_DATABASE_URL": f"postgresql://postgres@{hosts}/{on_postgres.name}"}
        assert "point database_url at the primary" in run(on_postgres.folder, "check", status=1, **url).stdout
    url = f"postgresql://postgres@127.0.0.1:{standby.port},127.0.0.1:{primary.port}/{on_postgres.name}"
    assert "ok       database" in run(on_postgres.folder, "check", AUTHSERVER_DATABASE_URL=url).stdout


@pytest.mark.parametrize(
    "privilege", ["INSERT ON sessions", "UPDATE ON sessions", "ALL ON SEQUENCE audit_events_id_seq"]
)
def test_a_role_that_lacks_a_privilege(on_postgres, privilege):
    server = on_postgres.start()
    server.add_user()
    server.admin(f"REVOKE {privilege} FROM {server.name}")
    assert_unfit(server, "database", "make the role the owner")
    assert server.sign_in().status == 503
    server.admin(f"GRANT {privilege} TO {server.name}")
    assert_sound(server)


def test_a_new_database_in_which_the_role_may_make_no_table(on_postgres):
    assert "ok       database" in run(on_postgres.folder, "check").stdout
    assert on_postgres.admin("SELECT count(*) FROM pg_tables WHERE schemaname = 'public'") == 0
    on_postgres.admin(f"ALTER DATABASE {on_postgres.name} OWNER TO postgres")
    on_postgres.admin("REVOKE CREATE ON SCHEMA public FROM PUBLIC")
    for command in ("check", "serve"):
        assert "make the role the owner" in run(on_postgres.folder, command, status=1).output


def test_a_database_that_turns_us_away(on_postgres, primary):
    name, url = on_postgres.name, on_postgres.settings["database_url"]
    primary.call(f"ALTER ROLE {name} CONNECTION LIMIT 0")
    for wrong, remedy in (
        (url, "raise its limit"),
        (url.replace(name, "stranger", 1), "correct the user and password"),
        (primary.url + "_absent", "create it"),
    ):
        assert remedy in run(on_postgres.folder, "check", status=1, AUTHSERVER_DATABASE_URL=wrong).stdout


def test_a_table_that_is_gone(on_postgres):
    server = on_postgres.start()
    server.admin("DROP TABLE grants")
    assert_unfit(server, "database", "restore a backup")


def test_a_commit_that_waits_for_a_missing_standby(on_postgres, primary, monkeypatch):
    server = on_postgres.start()
    assert_sound(server)
    primary.set("synchronous_standby_names", "absent")
    monkeypatch.setattr(postgres._Connection, "patience", 0.5)
    try:
        wait_for(lambda: server.get("/readyz").status_code == 503, "commits to wait")
    finally:
        primary.set("synchronous_standby_names", "")


def test_options_that_pgbouncer_refuses(on_postgres, primary, run_service):
    url = run_service(PgBouncer, primary.url).url_of(primary.url) + "?options=-csearch_path%3Dauth"
    assert "ALTER ROLE" in run(on_postgres.folder, "check", status=1, AUTHSERVER_DATABASE_URL=url).stdout


def test_an_sqlite_file_that_cannot_be_written(configure):
    server = configure(stores="sqlite").start()
    server.flask.extensions["authserver.background"].stop()
    assert_sound(server)
    server.core.db.close()
    with open(server.core.db.engine.url.database, "r+b") as file:  # noqa: PTH123
        file.seek(18)  # The file format's write version. Unlike permissions, it binds root too.
        file.write(b"\3")
    assert_unfit(server, "database", "let this user write the file and its folder")


def test_a_full_sqlite_file(configure):
    with pytest.raises(StoreUnavailable, match="make room"), configure(stores="sqlite").core.db.write() as tx:
        tx.exec_driver_sql("PRAGMA max_page_count = 1")
        tx.exec_driver_sql("INSERT INTO short_lived VALUES ('key', zeroblob(1000000), 0, 0)")


def test_a_flood_of_probes_costs_one_write_and_leaves_nothing(run_service, configure, monkeypatch):
    monkeypatch.setattr(readiness, "FRESH_SECONDS", 600)
    redis = run_service(Redis)
    server, commits = configure(stores="sqlite", redis_url=redis.url).start(), []
    server.flask.extensions["authserver.background"].stop()
    sa.event.listen(server.core.db.engine, "commit", commits.append)
    assert race(20, lambda _: server.get("/readyz").status_code) == [200] * 20
    assert len(commits) == 1
    assert redis.call("INFO", "commandstats")["cmdstat_del"]["calls"] == 1
    assert (redis.call("DBSIZE"), server.sql("SELECT key FROM short_lived")) == (0, [])
