"""Record who has proven an address, how a pending user signed up, and when an unused client expires"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    # Schema 0001 does not say how an address was verified. Doubting them all would let recovery wipe the second
    # factors of honest users, so they count as proven.
    op.add_column("identities", sa.Column("link_only", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("users", sa.Column("factor_epoch", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("one_time_codes", sa.Column("asker_hash", sa.Text(), nullable=True))
    # Nor does it say whether a client was used, so those that exist never expire.
    op.add_column("registered_clients", sa.Column("expires_at", sa.BigInteger(), nullable=True))
    op.create_index("ix_registered_clients_expires_at", "registered_clients", ["expires_at"])
    op.create_table(
        "signups",
        sa.Column("user_id", sa.Text(), nullable=False),
        sa.Column("flow", sa.Text(), nullable=False),
        sa.Column("client_id", sa.Text(), nullable=True),
        sa.Column("browser_hash", sa.Text(), nullable=True),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name="fk_signups_user_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("user_id", name="pk_signups"),
    )
    # Only the mobile API gives a pending user an activation link or a secret. An imported user has no user_created.
    op.execute(
        """
        INSERT INTO signups (user_id, flow, client_id, created_at)
        SELECT id, 'mobile', (SELECT min(client_id) FROM user_secrets WHERE user_id = users.id), created_at
        FROM users
        WHERE status = 'pending' AND (
            EXISTS (SELECT 1 FROM one_time_codes WHERE user_id = users.id AND purpose = 'mobile_activation')
            OR EXISTS (SELECT 1 FROM user_secrets WHERE user_id = users.id)
        )
        """
    )
    op.execute(
        """
        INSERT INTO signups (user_id, flow, created_at)
        SELECT id, 'form', created_at
        FROM users
        WHERE status = 'pending'
            AND NOT EXISTS (SELECT 1 FROM signups WHERE user_id = users.id)
            AND EXISTS (SELECT 1 FROM audit_events WHERE user_id = users.id AND event = 'user_created')
        """
    )
