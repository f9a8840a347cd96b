"""What Python 3.13 and 3.14 do differently by default. CI runs this file on the newest Python too."""

import json
import os
import signal
import socket
import ssl
import subprocess
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from werkzeug import Request, Response
from werkzeug.serving import make_server as make_http_server

from tests.drills import services as programs
from tests.support import forked
from tests.support.server import clean_environment
from tests.support.services import need_program
from tests.support.waiting import wait_for

VARIABLES = ("SSL_CERT_FILE", "SSL_CERT_DIR", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")
PROBES = ("mail server", "SMS gateway", "upstream company", "Redis", "templates")


def workers_of(process):
    return Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()


def test_workers_are_forks_that_share_the_loaded_code_and_so_is_a_replacement(configure):
    server = configure(stores="sqlite")
    process = server.spawn(workers=2, new_python=True, PYTHONWARNINGS="always::DeprecationWarning")
    first = wait_for(lambda: len(found := workers_of(process)) >= 2 and found, "both workers")
    commands = {Path(f"/proc/{pid}/cmdline").read_bytes() for pid in (process.pid, *first)}
    assert len(commands) == 1, "a worker has started a Python of its own"
    # Forking is safe as long as the supervisor has no thread beyond its own and one that waits for each worker.
    assert len(list(Path(f"/proc/{process.pid}/task").iterdir())) <= 3

    os.kill(int(first[0]), signal.SIGKILL)
    [new] = wait_for(lambda: set(workers_of(process)) - set(first), "a new worker")
    server.wait_until_ready(process)
    assert Path(f"/proc/{new}/cmdline").read_bytes() in commands
    assert "fork()" not in server.log


def issue(folder, *, host="IP:127.0.0.1", days=1):
    """An authority as a plain `openssl req -x509` makes it, and a server's certificate from it."""
    key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    (folder / "extensions").write_text(f"subjectAltName={host}")
    for command in (
        f"req -x509 {key} -subj /CN=authority -keyout ca.key -out ca.pem",
        f"req {key} -subj /CN=server -keyout key.pem -out request.pem",
        f"x509 -req -in request.pem -CA ca.pem -CAkey ca.key -days {days} -extfile extensions -out certificate.pem",
    ):
        subprocess.run([need_program("openssl"), *command.split()], cwd=folder, check=True, capture_output=True)
    return str(folder / "certificate.pem"), str(folder / "key.pem")


class AnyRedis(programs.Redis):
    def is_ready(self):
        """Its certificate may be one that no client takes."""
        return programs.is_listening(self.port)


@pytest.fixture
def serve(configure, make_mailbox):
    """Starts a mail server, a web server and a Redis with a certificate. Gives a server that uses them all."""

    @Request.application
    def site(request):
        request.get_data()
        issuer = request.host_url.rstrip("/")
        document = dict.fromkeys(("issuer", "authorization_endpoint", "token_endpoint", "jwks_uri"), issuer)
        return Response(json.dumps(document), 404 if request.path == "/templates" else 200)

    def start(pair, scheme="smtp+starttls", redis_url="rediss://127.0.0.1:{}"):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(*pair)
        http = make_http_server("127.0.0.1", 0, site, threaded=True, ssl_context=context)
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        cleanup.callback(http.server_close)
        cleanup.callback(http.shutdown)
        box = make_mailbox(**{"ssl_context" if scheme == "smtps" else "tls_context": context})
        url = f"https://127.0.0.1:{http.port}"
        return configure(
            stores="sqlite",
            mail={"url": f"{scheme}://127.0.0.1:{box.port}"},
            sms={"url": url},
            templates={"url": f"{url}/templates"},
            upstreams={"company": {"title": "Company", "issuer": url, "client_id": "ours"}},
            redis_url=redis_url.format(run(AnyRedis, tls=pair).port),
        )

    with programs.services() as run, ExitStack() as cleanup:
        yield start


def check(server, authority=None, probes=PROBES):
    """The line that `authserver check` prints for each probe."""
    environment = {name: value for name, value in clean_environment().items() if name not in VARIABLES}
    environment |= {"no_proxy": "127.0.0.1"} | ({"SSL_CERT_FILE": str(authority)} if authority else {})
    lines = forked.run(["check"], server.folder, environment, "", timeout=120).stdout.splitlines()
    return {probe: next(line for line in lines if line[9:].startswith(probe)) for probe in probes}


@pytest.mark.parametrize("scheme", ["smtp+starttls", "smtps"])
def test_an_authority_from_a_plain_openssl_command_serves_every_connection(serve, tmp_path, scheme):
    report = check(serve(issue(tmp_path), scheme), tmp_path / "ca.pem")
    assert report == {probe: f"ok       {probe}" for probe in PROBES}


@pytest.mark.parametrize(
    ("fault", "cause", "remedy"),
    [
        ({"days": -1}, "certificate has expired", "renew the certificate"),
        ({"host": "DNS:other.example"}, "mismatch", "subjectAltName"),
        ({"host": "IP:127.0.0.1\nextendedKeyUsage=clientAuth"}, "certificate purpose", "made anew"),
    ],
)
def test_check_names_what_is_wrong_with_a_trusted_authoritys_certificate(serve, tmp_path, fault, cause, remedy):
    for line in check(serve(issue(tmp_path, **fault)), tmp_path / "ca.pem").values():
        assert line.startswith("FAULT") and cause in line and remedy in line
        assert "private authority" not in line


@pytest.mark.parametrize(
    "redis_url", ["rediss://127.0.0.1:{}", "rediss+sentinel://127.0.0.1:{}/main", "rediss+cluster://127.0.0.1:{}"]
)
def test_check_says_where_to_name_an_unknown_authority(serve, tmp_path, redis_url):
    for probe, line in check(serve(issue(tmp_path), redis_url=redis_url)).items():
        assert "unable to get local issuer certificate" in line
        assert f"name that authority's file in {'ssl_ca_certs' if probe == 'Redis' else 'SSL_CERT_FILE'}" in line


@pytest.mark.parametrize(
    ("fault", "remedy"), [({"days": -1}, "has not expired"), ({"host": "DNS:other.example"}, "subjectAltName")]
)
def test_check_blames_the_certificate_of_postgresql_too(configure, tmp_path, fault, remedy):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(*issue(tmp_path, **fault))

    def agree_to_tls():
        """As far as a client gets that refuses the certificate."""
        with suppress(OSError):
            while True:
                with listener.accept()[0] as connection, suppress(OSError):
                    connection.recv(8)
                    connection.sendall(b"S")
                    with context.wrap_socket(connection, server_side=True) as tls:
                        tls.recv(1)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=agree_to_tls, daemon=True).start()
        query = f"sslmode=verify-full&gssencmode=disable&sslrootcert={tmp_path / 'ca.pem'}"
        url = f"postgresql://127.0.0.1:{listener.getsockname()[1]}/users?{query}"
        [line] = check(configure(stores="sqlite", database_url=url), probes=["database"]).values()
        listener.shutdown(socket.SHUT_RDWR)
    assert remedy in line and "check that it runs" not in line
