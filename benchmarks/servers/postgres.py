"""PostgreSQL and Redis, where the tests find them too. What a run leaves in Redis expires."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager

import psycopg
import redis
import sqlalchemy as sa

from benchmarks.wire import BenchmarkError

POSTGRES_URL = os.environ.get("TEST_POSTGRES_URL", "postgresql://postgres@127.0.0.1:5432/postgres")
REDIS_URL = os.environ.get("TEST_REDIS_URL", "redis://127.0.0.1:6379/15")


class Unreachable(BenchmarkError):
    pass


def versions() -> str:
    try:
        with _connect() as connection, redis.Redis.from_url(REDIS_URL, socket_connect_timeout=2) as client:
            return f"PostgreSQL {connection.info.server_version // 10000}, Redis {client.info()['redis_version']}"
    except (psycopg.OperationalError, redis.RedisError) as error:
        raise Unreachable("no PostgreSQL at TEST_POSTGRES_URL, or no Redis at TEST_REDIS_URL") from error


@contextmanager
def database() -> Iterator[str]:
    """The URL of a new database, which is dropped afterwards."""
    name = f"authserver_bench_{secrets.token_hex(6)}"
    with _connect() as connection:
        connection.execute(f"CREATE DATABASE {name}")
    try:
        yield sa.make_url(POSTGRES_URL).set(database=name).render_as_string(hide_password=False)
    finally:
        with _connect() as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


def _connect() -> psycopg.Connection:
    return psycopg.connect(POSTGRES_URL, autocommit=True, connect_timeout=10)
