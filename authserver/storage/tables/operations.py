"""The server's own working state."""

from sqlalchemy import BigInteger, Column, Integer, Table, Text

from authserver.storage.tables.base import metadata, timestamp

outbox = Table(
    "outbox",
    metadata,
    Column("id", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("sealed_payload", Text),
    Column("attempts", Integer, nullable=False),
    Column("last_error", Text),
    Column("created_ms", BigInteger, nullable=False),
    # Empty once the outbox has given up.
    timestamp("due_at", index=True, nullable=True),
)

short_lived = Table(
    "short_lived",
    metadata,
    Column("key", Text, primary_key=True),
    Column("value", Text),
    Column("counter", Integer, nullable=False),
    timestamp("expires_at", index=True),
)
