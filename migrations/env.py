"""Runs migrations inside the transaction that `authserver.storage.schema.upgrade` holds."""

from alembic import context

from authserver.storage.tables import metadata

context.configure(connection=context.config.attributes["connection"], target_metadata=metadata, render_as_batch=True)
context.run_migrations()
