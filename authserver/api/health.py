"""Probes for load balancers and orchestrators."""

from authserver.api.call import Call, Route
from authserver.oauth.provider import Reply


def alive(_call: Call) -> Reply:
    return Reply(200, {"status": "ok"})


def ready(call: Call) -> Reply:
    """A store that does not answer raises, which gives the 503."""
    with call.core.db.read() as connection:
        connection.exec_driver_sql("SELECT 1 FROM alembic_version")
    call.core.store.count("readiness")
    return Reply(200, {"status": "ok"})


ROUTES = [Route("GET", "/healthz", alive), Route("GET", "/readyz", ready)]
