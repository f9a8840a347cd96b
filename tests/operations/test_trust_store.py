"""Which certificate authorities mail and HTTP trust."""

import shutil
import ssl
import subprocess
import threading

import pytest
from werkzeug import Response
from werkzeug.serving import make_server as make_http_server

from authserver import outbound, trust_store
from authserver.config.settings import Settings
from authserver.messaging.outbox import TryLater
from authserver.messaging.smtp import MailServer
from tests.operations.certificates import make_certificate
from tests.support.services import need_program
from tests.support.tls_site import allow_loopback_only, take_loopback_for_public, write_certificate

VARIABLES = ("SSL_CERT_FILE", "SSL_CERT_DIR", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")


@pytest.fixture
def serve(make_mailbox, monkeypatch):
    """Starts a web and a mail server with a certificate. Gives a function that lists the ways which reach them."""
    for name in VARIABLES:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    allow_loopback_only(monkeypatch)
    take_loopback_for_public(monkeypatch)
    started = []

    def start(certificate, key):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(certificate, key)
        started.append(http := make_http_server("127.0.0.1", 0, Response(), threaded=True, ssl_context=context))
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        url, box = f"https://127.0.0.1:{http.port}", make_mailbox(tls_context=context)
        mail = MailServer(Settings(mail={"url": f"smtp+starttls://127.0.0.1:{box.port}"}), 30)
        ways = {
            "public": lambda: outbound.send_public("GET", url, timeout=30),
            "http": lambda: outbound.send("GET", url, timeout=30),
            "mail": lambda: mail.rehearse("a@example.com", "b@example.com"),
        }
        return lambda: [name for name, way in ways.items() if is_trusted(way)]

    yield start
    for http in started:
        http.shutdown()
        http.server_close()


def is_trusted(way):
    try:
        way()
    except (outbound.RequestFailed, TryLater) as error:
        assert "SSL" in str(error)
        return False
    return True


@pytest.mark.parametrize("variable", VARIABLES[:2])
def test_each_of_openssls_variables_serves_every_kind_of_connection(serve, tmp_path, monkeypatch, variable):
    certificate, key = make_certificate(tmp_path)
    reached = serve(certificate, key)
    assert reached() == []
    if variable == "SSL_CERT_DIR":
        key.unlink()
        subprocess.run([need_program("openssl"), "rehash", tmp_path], check=True, capture_output=True)
    monkeypatch.setenv(variable, str(tmp_path if variable == "SSL_CERT_DIR" else certificate))
    assert reached() == ["public", "http", "mail"]


def test_a_private_authority_is_added_to_the_public_ones_and_read_again_when_it_changes(serve, tmp_path, monkeypatch):
    for name in ("public", "old", "new"):
        (tmp_path / name).mkdir()
    public, old, new = (make_certificate(tmp_path / name) for name in ("public", "old", "new"))
    monkeypatch.setenv("SSL_CERT_FILE", str(old[0]))
    reached = serve(*new)
    assert reached() == []
    shutil.copy(new[0], old[0])
    assert len(reached()) == 3
    # Another name, because OpenSSL looks an authority up by that.
    monkeypatch.setenv("SSL_CERT_FILE", write_certificate(tmp_path)[0])
    monkeypatch.setattr("certifi.where", lambda: str(public[0]))
    assert serve(*public)() == ["public", "http"]


@pytest.mark.parametrize("variable", VARIABLES[2:])
@pytest.mark.parametrize("is_readable", [True, False])
def test_the_bundle_of_requests_shuts_out_all_others(serve, tmp_path, monkeypatch, variable, is_readable):
    (tmp_path / "own").mkdir()
    other = make_certificate(tmp_path)
    monkeypatch.setattr("certifi.where", lambda: str(other[0]))
    monkeypatch.setenv("SSL_CERT_FILE", str(other[0]))
    monkeypatch.setenv(variable, write_certificate(tmp_path / "own")[0] if is_readable else str(tmp_path / "absent"))
    assert serve(*other)() == ["public", "mail"]
    assert trust_store.http_variable() == variable


def test_the_documented_way_to_trust_only_ones_own(serve, tmp_path, monkeypatch):
    for name in ("public", "own"):
        (tmp_path / name).mkdir()
    public, own = (make_certificate(tmp_path / name) for name in ("public", "own"))
    monkeypatch.setattr("certifi.where", lambda: str(public[0]))
    for name, value in {"SSL_CERT_FILE": own[0], "SSL_CERT_DIR": "/dev/null", "REQUESTS_CA_BUNDLE": own[0]}.items():
        monkeypatch.setenv(name, str(value))
    assert trust_store.faults() == []
    assert {"http", "mail"} <= set(serve(*own)())
    assert not {"http", "mail"} & set(serve(*public)())


def test_http_does_not_take_on_the_systems_authorities(serve, tmp_path, monkeypatch):
    certificate, key = make_certificate(tmp_path)
    monkeypatch.setattr(ssl.SSLContext, "set_default_verify_paths", lambda tls: tls.load_verify_locations(certificate))
    monkeypatch.setenv("SSL_CERT_DIR", str(tmp_path))  # So that no context of another test is used again.
    assert serve(certificate, key)() == ["mail"]
    assert "openssl rehash" in trust_store.faults()[0]


def test_a_trusted_certificate_for_another_name_is_refused_everywhere(serve, tmp_path, monkeypatch):
    certificate, key = write_certificate(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", certificate)
    assert serve(certificate, key)() == []
