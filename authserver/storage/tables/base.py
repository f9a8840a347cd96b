"""What all tables share. Times are whole seconds since the epoch."""

import sqlalchemy as sa

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

# SQLite counts up only a column that is spelt INTEGER.
Serial = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def timestamp(name: str, *, index: bool = False, nullable: bool = False) -> sa.Column[int]:
    return sa.Column(name, sa.BigInteger, index=index, nullable=nullable)


def owner(*, primary_key: bool = False, nullable: bool = False) -> sa.Column[str]:
    """The user whose deletion takes the row along."""
    user = sa.ForeignKey("users.id", ondelete="CASCADE")
    return sa.Column("user_id", sa.Text, user, primary_key=primary_key, index=not primary_key, nullable=nullable)
