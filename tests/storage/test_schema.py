"""Migrations, and servers that start together."""

import shutil
import threading

import pytest
import requests
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from authserver.app import create_provider
from authserver.config.errors import ConfigError
from authserver.config.settings import Settings
from authserver.storage import schema, tables
from authserver.storage.database import lock
from authserver.storage.extension import open_database
from migrations.draft import draft
from tests.support.server import ROOT
from tests.support.waiting import free_port, wait_for


@pytest.fixture
def versions(tmp_path, monkeypatch):
    """A copy of migrations/versions, which this process then uses."""
    shutil.copytree(ROOT / "migrations", tmp_path / "migrations")
    monkeypatch.setattr(schema, "bundled", lambda name: tmp_path / name)
    return tmp_path / "migrations" / "versions"


def add_migration(versions, *lines):
    head = schema.known_revisions()[-1]
    top = ["import sqlalchemy as sa", "from alembic import op", "revision = '9000'", f"down_revision = {head!r}"]
    (versions / "9000_test.py").write_text("\n".join([*top, "def upgrade():", *(f"    {line}" for line in lines)]))
    return head


def test_the_migrations_make_what_the_models_say(configure, stores):
    with configure(stores=stores, blank=True).core.db.read() as connection:
        context = MigrationContext.configure(connection, opts={"compare_type": True, "compare_server_default": True})
        assert compare_metadata(context, tables.metadata) == []
        inspector = sa.inspect(connection)
        for name, table in tables.metadata.tables.items():  # Alembic does not compare primary keys.
            assert inspector.get_pk_constraint(name)["constrained_columns"] == table.primary_key.columns.keys()


def test_servers_that_start_together_migrate_once_and_agree_on_keys(configure, stores):
    server = configure(stores=stores, blank=True, secret_key=None)
    processes = [server.spawn(port=free_port(), wait=False) for _ in range(3)]
    for process in processes:
        server.wait_until_ready(process)
    first, *others = (requests.get(f"{process.url}/oauth/jwks").json() for process in processes)
    assert others == [first, first]
    assert sorted(key["alg"] for key in first["keys"]) == ["ES256", "RS256"]
    assert server.sql("SELECT version_num FROM alembic_version") == [(schema.known_revisions()[-1],)]
    token = server.app("service").own_token(base=processes[0].url)
    assert all(server.app("api").introspect(token, base=process.url)["active"] for process in processes)
    assert "Traceback" not in server.log


def test_a_server_waits_out_the_long_migration_of_another(configure, stores, caplog):
    settings = Settings.model_validate(configure(stores=stores, blank=True).settings)
    other, started = open_database(settings), []
    starter = threading.Thread(target=lambda: started.append(create_provider(settings)))
    with other.write(migrating=True) as tx:
        lock(tx, "migrations")
        starter.start()
        wait_for(lambda: "Waiting for another process" in caplog.text, "the server to wait")
    starter.join()
    assert len(started[0].keys.published()) == 2
    started[0].core.db.close()


@pytest.mark.parametrize("command", [["serve"], ["db", "upgrade"]])
def test_a_newer_schema_is_refused(configure, command):
    server = configure()
    server.sql("UPDATE alembic_version SET version_num = '9999'")
    result = server.cli(*command)
    assert result.returncode == 1
    assert result.stderr == "Error: The database has schema 9999, from a newer authserver; upgrade this one\n"


def test_db_upgrade_prepares_an_empty_database(configure):
    result = configure(blank=True).cli("db", "upgrade")
    assert result.stdout == f"The schema is at {schema.known_revisions()[-1]}\n"


def test_rebuilding_a_table_deletes_no_row_that_refers_to_it(configure, stores, versions):
    server = configure(stores=stores)
    server.add_user()
    add_migration(
        versions,
        "with op.batch_alter_table('users') as batch:",
        "    batch.alter_column('status', type_=sa.String(20))",
    )
    schema.upgrade(server.core.db)
    assert schema.current_revision(server.core.db) == "9000"
    assert server.sql("SELECT key FROM identities") == [(server.EMAIL,)]
    server.sql("DELETE FROM users")  # Cascades work again afterwards.
    assert server.sql("SELECT key FROM identities") == []


def test_a_migration_that_leaves_orphans_on_sqlite_is_undone(configure, versions):
    server = configure(stores="sqlite")
    server.add_user()
    add_migration(versions, "op.execute('DELETE FROM users')")
    with pytest.raises(ConfigError, match="left rows in identities"):
        schema.upgrade(server.core.db)
    assert server.sql("SELECT count(*) FROM users") == [(1,)]


def test_a_migration_that_fails_leaves_nothing_behind(configure, stores, versions):
    db = configure(stores=stores).core.db
    head = add_migration(versions, "op.create_table('half', sa.Column('id', sa.Integer))", "raise ValueError")
    with pytest.raises(ValueError):
        schema.upgrade(db)
    assert schema.current_revision(db) == head
    assert not sa.inspect(db.engine).has_table("half")


def test_a_drafted_migration_follows_the_models_and_runs(configure, versions, monkeypatch):
    db, changed = configure().core.db, sa.MetaData(naming_convention=tables.metadata.naming_convention)
    for table in tables.metadata.sorted_tables:
        table.to_metadata(changed)
    changed.tables["users"].append_column(sa.Column("nickname", sa.Text))
    monkeypatch.setattr(tables, "metadata", changed)
    draft("Add a nickname")
    (made,) = versions.glob("*_add_a_nickname.py")
    assert made.read_text().count("batch_op.") == 1
    schema.upgrade(db)
    assert schema.current_revision(db) == made.name[:4]
    assert "nickname" in [column["name"] for column in sa.inspect(db.engine).get_columns("users")]
