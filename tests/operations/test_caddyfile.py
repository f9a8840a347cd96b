"""deploy/Caddyfile in a real Caddy, against what docs/deployment.md requires of a proxy."""

import http.client
import json
import os
import socket
import ssl
from contextlib import ExitStack, closing

import pytest
import requests

from tests.drills.services import Nginx, services
from tests.interop.process import listening
from tests.operations.certificates import make_certificate
from tests.support.server import ROOT
from tests.support.services import need_program
from tests.support.waiting import DEADLINE, free_port, wait_for

# It stays on loopback, and asks no one for a certificate.
OPTIONS = "admin off\nauto_https off\nocsp_stapling off\ndefault_bind 127.0.0.1\n"


@pytest.fixture
def start_caddy(tmp_path):
    """Gives a function that takes the port behind Caddy, and returns one that connects to Caddy."""
    program = need_program("caddy")
    port, (certificate, key) = free_port(), make_certificate(tmp_path)
    trust = ssl.create_default_context(cafile=certificate)
    with ExitStack() as cleanup:

        def connect():
            connection = http.client.HTTPSConnection("localhost", port, timeout=DEADLINE, context=trust)
            return cleanup.enter_context(closing(connection))

        def start(upstream_port, server_option=""):
            text = (ROOT / "deploy" / "Caddyfile").read_text()
            for old, new in {
                "\n{\n": f"\n{{\n{OPTIONS}servers {{\nprotocols h1 h2\n{server_option}\n}}\n",
                "\nauth.example.com {": f"\nlocalhost:{port} {{\ntls {certificate} {key}",
                ":8001": f":{upstream_port}",
            }.items():
                assert text.count(old) == 1
                text = text.replace(old, new)
            (tmp_path / "Caddyfile").write_text(text)
            command, environment = [program, "run"], {"PATH": os.environ["PATH"], "HOME": str(tmp_path)}
            cleanup.enter_context(listening(command, port, tmp_path / "caddy.log", cwd=tmp_path, env=environment))
            return connect

        yield start


class NginxBefore(Nginx):
    def __init__(self, parent, upstream_port):
        super().__init__(parent)
        self.upstream_ports = (upstream_port, upstream_port)


def get(connection, path, headers):
    connection.request("GET", path, headers=headers)
    return connection.getresponse()


def test_a_visitor_chooses_neither_address_nor_request_id_and_gets_no_metrics(start_caddy, configure):
    token = "a-token-for-the-metrics"
    server = configure(trusted_proxies=1, metrics={"token": token})
    server.spawn()
    connect = start_caddy(server.port)

    claims = {"X-Forwarded-For": "203.0.113.7", "X_Forwarded_For": "203.0.113.7", "X-Request-Id": "chosen-by-me"}
    request_id = get(connect(), "/oauth/jwks", claims).headers["X-Request-Id"]
    assert request_id != "chosen-by-me"
    line = wait_for(lambda: next((line for line in server.log.splitlines() if request_id in line), None), "the log")
    assert json.loads(line)["address"] == "127.0.0.1"

    bearer = {"Authorization": f"Bearer {token}"}
    assert server.get("/metrics", headers=bearer).status_code == 200
    assert get(connect(), "/metrics", bearer).status == 404


@pytest.mark.parametrize("name", ["Caddy", "nginx"])
def test_neither_example_passes_on_a_visitors_description_of_the_request(name, start_caddy, receiver):
    lies = {f"X-Forwarded-{header}": "lie" for header in ("Host", "Proto", "Uri", "Method", "For")}
    upstream = int(receiver.url.rpartition(":")[2])
    if name == "Caddy":
        get(start_caddy(upstream, "trusted_proxies static 127.0.0.1/32")(), "/forward-auth", lies)
    else:
        with services() as run:
            nginx = run(NginxBefore, upstream)
            url = f"https://localhost:{nginx.port}/auth/forward-auth"
            requests.get(url, headers=lies, verify=nginx.certificate, timeout=DEADLINE)
    seen = receiver.take().headers
    assert seen["X-Forwarded-For"].endswith("127.0.0.1")  # The server reads it from the end.
    assert [header for header in lies if seen.get(header) == "lie"] == []


def test_an_unfinished_upload_does_not_reach_the_server(start_caddy):
    with socket.create_server(("127.0.0.1", 0)) as upstream:
        upstream.settimeout(DEADLINE)
        connect = start_caddy(upstream.getsockname()[1])
        body = b"x" * 64 * 1024
        connect().request("POST", "/unfinished", body[1:], {"Content-Length": str(len(body))})
        connect().request("POST", "/finished", body)
        with upstream.accept()[0] as first, first.makefile("rb") as request:
            assert request.readline() == b"POST /finished HTTP/1.1\r\n"


def test_the_log_of_a_failed_request_holds_no_code(start_caddy, tmp_path):
    connect, log = start_caddy(free_port()), tmp_path / "caddy.log"
    referrer = {"Referer": "https://localhost/verify?spToken=hush"}
    assert get(connect(), "/user/mobile/activate/hush?code=hush", referrer).status == 502
    wait_for(lambda: '"status":502' in log.read_text(), "Caddy's log")
    assert "hush" not in log.read_text()
