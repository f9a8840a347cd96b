"""Drafts the next migration from a change to authserver/storage/tables: python -m migrations.draft "Add a column" """

import sys

import sqlalchemy as sa
from alembic import command

from authserver.storage import schema


def draft(message: str) -> None:
    with sa.create_engine("sqlite://").begin() as scratch:
        config = schema.alembic_config(scratch)
        command.upgrade(config, "head")
        command.revision(config, message, autogenerate=True, rev_id=f"{int(schema.known_revisions()[-1]) + 1:04}")


if __name__ == "__main__":
    draft(" ".join(sys.argv[1:]) or sys.exit(__doc__))
