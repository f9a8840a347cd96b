"""The endpoints that are called most stay at a fixed, small number of database statements."""

import threading

import pytest
import sqlalchemy as sa


@pytest.fixture
def statements(server):
    """Gives the first word of each statement that a call causes."""
    seen = []

    @sa.event.listens_for(server.core.db.engine, "before_cursor_execute")
    def note(_connection, _cursor, statement, *_):
        if "process_request" in threading.current_thread().name:  # Not the outbox's or the purge's.
            seen.append(statement.split()[0])

    def of(call):
        seen.clear()
        assert call().ok
        return list(seen)

    return of


def test_client_credentials_write_nothing_a_check_reads_once_and_a_refresh_writes_once(server, statements):
    app, service = server.app(), server.app("service")
    tokens = app.tokens()
    # Without Redis, the throttle on client secrets is a read of its own, for each secret key.
    throttle = [] if server.core.settings.redis_url else ["SELECT"] * (1 + len(server.core.settings.old_secret_keys))
    assert statements(lambda: service.call("/oauth/token", grant_type="client_credentials")) == throttle
    assert statements(lambda: server.get("/oauth/userinfo", tokens["access_token"])) == ["SELECT"]
    assert statements(lambda: app.call("/oauth/introspect", token=tokens["access_token"])) == [*throttle, "SELECT"]
    assert statements(lambda: app.refresh(tokens["refresh_token"])) == [*throttle, "SELECT", "BEGIN", "UPDATE"]
