"""Brings the database to the schema that this version needs."""

from typing import TYPE_CHECKING

import sqlalchemy as sa

from authserver.config.bundled import bundled
from authserver.config.errors import ConfigError
from authserver.storage.database import Database, lock

if TYPE_CHECKING:
    from alembic.config import Config


def known_revisions() -> list[str]:
    """Revisions are numbered, and each file's name starts with its number."""
    return sorted(path.name.partition("_")[0] for path in (bundled("migrations") / "versions").glob("[0-9]*.py"))


def current_revision(db: Database) -> str | None:
    with db.read() as connection:
        if not sa.inspect(connection).has_table("alembic_version"):
            return None
        revision: str | None = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
    if revision and revision not in known_revisions():
        raise ConfigError(f"The database has schema {revision}, from a newer authserver; upgrade this one")
    return revision


def upgrade(db: Database) -> None:
    if current_revision(db) == known_revisions()[-1]:
        return
    # Imported here, because most starts need no migration and Alembic is large.
    from alembic import command

    with db.write(migrating=True) as tx:
        lock(tx, "migrations")
        command.upgrade(alembic_config(tx), "head")
        if db.is_sqlite and (orphan := tx.exec_driver_sql("PRAGMA foreign_key_check").first()):
            raise ConfigError(f"The migration was undone: it left rows in {orphan[0]} without theirs in {orphan[2]}")


def alembic_config(connection: sa.Connection) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(bundled("migrations")).replace("%", "%%"))
    return config
