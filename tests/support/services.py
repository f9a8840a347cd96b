"""PostgreSQL, Redis and programs that a machine may lack. A test that needs a missing one skips."""

import os
import secrets
import shutil

import psycopg
import pytest
import redis
import sqlalchemy as sa

POSTGRES_URL = os.environ.get("TEST_POSTGRES_URL", "postgresql://postgres@127.0.0.1:5432/postgres")
REDIS_URL = os.environ.get("TEST_REDIS_URL", "redis://127.0.0.1:6379/15")


def need_program(*names):
    """The path of the first of these programs that is installed."""
    path = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
    found = next(filter(None, (shutil.which(name, path=path) for name in names)), None)
    return found or pytest.skip(f"{names[0]} is not installed")


def need_redis():
    try:
        with redis.Redis.from_url(REDIS_URL, socket_connect_timeout=30) as client:
            client.ping()
    except redis.RedisError:
        pytest.skip("no Redis at TEST_REDIS_URL")
    return REDIS_URL


def _postgres(statement):
    try:
        connection = psycopg.connect(POSTGRES_URL, autocommit=True, connect_timeout=30)
    except psycopg.OperationalError:
        pytest.skip("no PostgreSQL at TEST_POSTGRES_URL")
    with connection:
        connection.execute(statement)


def create_postgres_database(template_url=None):
    name = f"authserver_test_{secrets.token_hex(6)}"
    _postgres(f"CREATE DATABASE {name} TEMPLATE {sa.make_url(template_url).database if template_url else 'template1'}")
    return sa.make_url(POSTGRES_URL).set(database=name).render_as_string(hide_password=False)


def drop_postgres_database(url):
    _postgres(f"DROP DATABASE {sa.make_url(url).database} WITH (FORCE)")
