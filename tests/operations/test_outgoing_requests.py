"""What holds for every HTTP request that the server makes. CI runs this file with the lowest versions too."""

import gzip
import json
import tracemalloc
import zlib
from functools import cache, partial

import pytest
from werkzeug import Response

from authserver import outbound
from authserver.accounts.errors import UpstreamUnavailable
from authserver.accounts.upstream import kinds, transport
from authserver.config.mail_oauth_settings import MailOAuthSettings
from authserver.config.operations_settings import SmsSettings
from authserver.config.settings import Settings
from authserver.demo import app as demo_app
from authserver.demo.setup import Demo
from authserver.messaging import sms, twilio
from authserver.messaging.mail_oauth import AccessTokens
from authserver.messaging.outbox import TryLater
from authserver.rendering import remote
from authserver.rendering.contract.signin import Error
from tests.support.tls_site import allow_loopback_only, take_loopback_for_public, tls_site

FAILURES = (outbound.RequestFailed, TryLater, UpstreamUnavailable)
WAYS = ("webhook", "SMS gateway", "Twilio", "mail token", "template service", "provider's API", "provider's token")
MEGABYTE = 1024 * 1024


@pytest.fixture
def ways(configure, receiver, monkeypatch):
    """Each kind of request to a URL that the admin has set. All go to the receiver."""
    allow_loopback_only(monkeypatch)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    url, secret = receiver.url, "s" * 32
    endpoints = dict.fromkeys(("issuer", "authorization_endpoint", "token_endpoint", "userinfo_endpoint"), url)
    provider = {"type": "oauth2", "title": "Company", "client_id": "ours", **endpoints}
    core = configure(stores="sqlite", upstreams={"company": provider}).core
    account = SmsSettings(url=url.replace("http://", "twilio://AC1:token@"), sender="+15005550006")
    app = MailOAuthSettings(token_url=url, client_id="ours", client_secret=secret)
    return {
        "webhook": partial(outbound.post_signed, url, {}, secret),
        "SMS gateway": partial(sms.send_test, Settings(sms={"url": url}), secret, "+15005550006"),
        "Twilio": partial(twilio.accepts_credentials, account),
        "mail token": AccessTokens(app, "us@example.com").current,
        "template service": partial(remote.render, url, Error(error="request_expired"), "en", secret, 30),
        "provider's API": partial(transport.get, url, "the-token"),
        "provider's token": partial(kinds.client_for(core, "company").identify, {"code": "a"}, "v" * 43, "nonce"),
    }


@pytest.fixture
def netrc(tmp_path, monkeypatch):
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login netrc password netrc\ndefault login netrc password netrc")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))


@pytest.mark.usefixtures("netrc")
def test_no_request_takes_credentials_from_netrc(ways, receiver):
    receiver.answer = lambda _: Response(json.dumps({"access_token": "the-token", "sub": "1"}))
    sent = {}
    for name in WAYS:
        ways[name]()
        sent[name] = [request.headers.get("Authorization") for request in receiver.unread]
        receiver.unread.clear()
    assert sent == {name: [None] for name in WAYS} | {
        "Twilio": ["Basic QUMxOnRva2Vu"],
        "provider's API": ["Bearer the-token"],
        "provider's token": [None, "Bearer the-token"],
    }


@pytest.mark.usefixtures("netrc")
def test_nor_does_the_demo_app(receiver, tmp_path):
    document = {"token": "the-token", "issuer": receiver.url, "authorization_endpoint": receiver.url}
    receiver.answer = lambda _: Response(json.dumps(document))
    client = demo_app.create_app(Demo(receiver.url, "http://127.0.0.1", tmp_path, "unused"), "A" * 32).test_client()
    for path in ("/login", "/password_reset?code=a", "/xdcomm.html"):
        assert client.get(path, base_url="http://127.0.0.1").status_code in (200, 302)
    sent = [request.headers.get("Authorization") for request in receiver.unread]
    assert sent == [None, None, "Bearer the-token", None]


@pytest.mark.usefixtures("netrc")
def test_the_proxy_variables_and_a_password_in_the_url_still_apply(make_receiver, monkeypatch):
    proxy, target = make_receiver(), make_receiver()
    monkeypatch.setenv("http_proxy", proxy.url)
    monkeypatch.setenv("no_proxy", "other.example")
    outbound.send("GET", target.url.replace("://", "://me:secret@"))
    assert proxy.take().authorization.password == "secret"
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    outbound.send("GET", target.url)
    assert (len(proxy.unread), len(target.unread)) == (0, 1)


@cache
def packed_twice():
    """Under a kilobyte, and 256 MB when it is unpacked."""
    packer = zlib.compressobj(wbits=31)
    return gzip.compress(b"".join(packer.compress(bytes(MEGABYTE)) for _ in range(256)) + packer.flush())


@pytest.fixture(params=[200, 302])
def bomb(request):
    headers = {"Content-Encoding": "gzip, gzip", "Location": "/elsewhere"}
    return Response(packed_twice(), request.param, headers)


def peak_of_refusal(way):
    """The most memory that was in use, in megabytes."""
    tracemalloc.start()
    try:
        with pytest.raises(FAILURES) as refusal:
            way()
        return tracemalloc.get_traced_memory()[1] / MEGABYTE, refusal
    finally:
        tracemalloc.stop()


def test_a_small_reply_that_unpacks_to_a_huge_one_is_refused_without_being_unpacked(ways, receiver, bomb, caplog):
    receiver.answer = lambda _: bomb
    for name in WAYS:
        caplog.clear()
        peak, refusal = peak_of_refusal(ways[name])
        assert peak < 20, name
        assert "larger than" in str(refusal.value) + caplog.text, name


def test_so_is_one_from_a_strangers_site(tmp_path, monkeypatch, bomb):
    take_loopback_for_public(monkeypatch)
    with tls_site(tmp_path, monkeypatch) as site:
        site.answer = bomb
        peak, refusal = peak_of_refusal(partial(outbound.send_public, "GET", site.url, timeout=30))
    assert peak < 20
    assert refusal.type is outbound.TooLarge
