import secrets
import socket
import time
from collections import deque

# Only a test that fails waits this long.
DEADLINE = 60
# Below the ports that systems give to outgoing connections and to servers that ask for any.
PORTS = range(20000, 32768)
_claims = deque()


def wait_for(probe, what, seconds=DEADLINE):
    """Poll until `probe` gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (found := probe()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return found


def free_port():
    """A port that stays free until its server has started, or started again.

    Holding the UDP port of the same number tells other test processes that it is spoken for.
    """
    while len(_claims) > 100:  # Their tests are over, and open files are limited.
        _claims.popleft().close()
    for _ in range(100):
        port, claim = secrets.choice(PORTS), socket.socket(type=socket.SOCK_DGRAM)
        try:
            claim.bind(("127.0.0.1", port))
            socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            claim.close()
        else:
            _claims.append(claim)
            return port
    raise AssertionError("found no free port")


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
