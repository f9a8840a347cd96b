"""A stranger's https site. It is our own server on loopback, and no name is really looked up."""

import datetime
import socket
import ssl
import threading
from contextlib import contextmanager
from types import SimpleNamespace

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from werkzeug import Request, Response
from werkzeug.serving import make_server as make_http_server

from authserver import outbound

HOST = "app.example"


def write_certificate(folder):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string(f"CN={HOST}")
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number(), now - day, now + day)
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName(HOST)]), critical=False)
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    (folder / "key.pem").write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain))
    (folder / "certificate.pem").write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(pem))
    return str(folder / "certificate.pem"), str(folder / "key.pem")


def allow_loopback_only(monkeypatch):
    """Should the guard or the pinning break, the test fails before a real look-up or connection."""
    real = socket.getaddrinfo

    def look_up(host, *arguments, **options):
        assert host in ("127.0.0.1", "localhost", b"127.0.0.1", b"localhost"), f"a real look-up of {host}"
        return real(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", look_up)


def take_loopback_for_public(monkeypatch):
    monkeypatch.setattr(outbound, "_is_public", lambda address: address == "127.0.0.1")


@contextmanager
def tls_site(folder, monkeypatch):
    """A TLS server that every name resolves to, and whose certificate is trusted. Set its `answer`."""
    site = SimpleNamespace(names=[], greetings=[], requests=[], answer=Response(status=404))

    @Request.application
    def handle(request):
        request.get_data()
        site.requests.append(request)
        return site.answer

    certificate, key = write_certificate(folder)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    context.sni_callback = lambda _socket, name, _context: site.greetings.append(name)
    http = make_http_server("127.0.0.1", 0, handle, threaded=True, ssl_context=context)
    threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
    site.url = f"https://{HOST}:{http.port}"
    allow_loopback_only(monkeypatch)
    monkeypatch.setattr("certifi.where", lambda: certificate)
    monkeypatch.setattr(outbound, "resolve", lambda host: site.names.append(host) or ["127.0.0.1"])
    try:
        yield site
    finally:
        http.shutdown()
        http.server_close()
