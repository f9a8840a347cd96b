"""A copy of a live SQLite database."""

from pathlib import Path

from authserver.config.errors import ConfigError
from authserver.storage import schema
from authserver.storage.database import Database


def copy(db: Database, target: Path) -> None:
    if not db.is_sqlite:
        raise ConfigError("This copies SQLite only; back PostgreSQL up with pg_dump.")
    if not schema.current_revision(db):
        raise ConfigError(f"{db.engine.url.database} is empty; check data_dir, or the folder that this runs in.")
    if target.exists():
        raise ConfigError(f"{target} exists; choose a new name.")
    target.touch(mode=0o600)
    try:
        with db.read() as connection:
            # One snapshot, and writers go on meanwhile.
            connection.exec_driver_sql("VACUUM INTO ?", (str(target),))
    except BaseException:
        target.unlink()
        raise
