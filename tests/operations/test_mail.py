"""Mail, through a real SMTP server."""

import email
import email.policy
import ssl
import stat
from urllib.parse import quote

import pytest
from aiosmtpd.smtp import AuthResult

from authserver.config.settings import Settings
from tests.operations.certificates import make_certificate
from tests.support.mailbox import Mailbox
from tests.support.waiting import wait_for

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data is deprecated")


@pytest.fixture
def make_mailbox():
    made = []
    yield lambda kind=Mailbox, **options: made.append(kind(**options).start()) or made[-1]
    for box in made:
        box.stop()


@pytest.fixture
def tls(tmp_path, monkeypatch):
    """The mail server's side of TLS, with a certificate that this process trusts."""
    certificate, key = make_certificate(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    return context


def send_to(server, address="new@example.com"):
    page = server.visitor().get("/signup").submit(email=address)
    assert page.path == "/signup/code", page
    return page


def failure_of(server):
    return wait_for(lambda: next((row for row in server.core.outbox.undelivered() if row["last_error"]), None), "it")


def guarded_mailbox(make_mailbox, scheme, tls, password):
    """It takes no mail before TLS and the right credentials. Also gives the passwords that it was sent."""
    seen = []

    class Guarded(Mailbox):
        async def handle_MAIL(self, _server, session, envelope, address, _options):
            envelope.mail_from = address
            return "250 OK" if session.authenticated else "530 5.7.0 Sign in first"

    def check(_server, _session, _envelope, _mechanism, given):
        seen.append(given.password.decode())
        return AuthResult(success=given == (b"me@example.com", password.encode()), handled=False)

    options = {"ssl_context": tls, "auth_require_tls": False} if scheme == "smtps" else {"tls_context": tls}
    return make_mailbox(Guarded, authenticator=check, **options), seen


def url_of(box, scheme, password):
    return f"{scheme}://me%40example.com:{quote(password, safe='')}@127.0.0.1:{box.port}"


def test_a_mail_server_that_is_down_delays_mail_and_loses_none(server, mailbox, travel):
    mailbox.stop()
    page = send_to(server)
    assert failure_of(server)["state"] == "waiting"
    assert "Your code is delayed" in page.visitor.get(page.url).text
    mailbox.start()
    travel(300)
    assert page.submit(code=mailbox.take("new@example.com").code).path == "/signup/details"
    server.wait_for_outbox()
    assert mailbox.unread == []


@pytest.mark.parametrize("password", ["p@ss:/w?rd #%41", "contraseña"])
@pytest.mark.parametrize("scheme", ["smtp+starttls", "smtps"])
def test_mail_goes_over_tls_with_credentials(make_server, make_mailbox, tls, scheme, password):
    box, _ = guarded_mailbox(make_mailbox, scheme, tls, password)
    send_to(make_server(mail={"url": url_of(box, scheme, password)}))
    assert box.take("new@example.com").code


@pytest.mark.parametrize("scheme", ["smtp+starttls", "smtps"])
def test_an_untrusted_certificate_gets_no_password(make_server, make_mailbox, tls, scheme, monkeypatch):
    box, seen = guarded_mailbox(make_mailbox, scheme, tls, "secret")
    monkeypatch.delenv("SSL_CERT_FILE")
    server = make_server(mail={"url": url_of(box, scheme, "secret")})
    send_to(server)
    assert "CERTIFICATE_VERIFY_FAILED" in failure_of(server)["last_error"]
    assert (seen, box.unread) == ([], [])


def test_starttls_never_falls_back_to_plain_text(make_server, mailbox):
    server = make_server(mail={"url": f"smtp+starttls://127.0.0.1:{mailbox.port}"})
    send_to(server)
    assert "STARTTLS" in failure_of(server)["last_error"]
    assert mailbox.unread == []


@pytest.mark.parametrize("wrong", ["not the password", "équivoque"])
def test_wrong_credentials_keep_the_mail_waiting_and_stay_out_of_the_error(make_server, make_mailbox, tls, wrong):
    box, _ = guarded_mailbox(make_mailbox, "smtp+starttls", tls, "secret")
    server = make_server(mail={"url": url_of(box, "smtp+starttls", wrong)})
    send_to(server)
    failure = failure_of(server)
    assert failure["state"] == "waiting"
    assert "535" in failure["last_error"]
    assert wrong not in failure["last_error"]


@pytest.mark.parametrize(
    ("answer", "state"),
    [("550 5.1.1 No such user", "gave up"), ("450 4.2.0 Greylisted", "waiting"), ("550 5.7.1 No relaying", "waiting")],
)
def test_only_a_refusal_that_blames_the_recipient_is_final(make_server, make_mailbox, answer, state):
    class Refusing(Mailbox):
        async def handle_RCPT(self, *_):
            return answer

    server = make_server(mail={"url": make_mailbox(Refusing).url})
    send_to(server)
    assert failure_of(server)["state"] == state


@pytest.mark.parametrize(
    ("typed", "on_the_wire", "needs_utf8"),
    [
        ("first.o'last+tag@example.com", "first.o'last+tag@example.com", False),
        ("post@bücher.example.com", "post@xn--bcher-kva.example.com", False),
        ("post@straße.example.com", "post@xn--strae-oqa.example.com", False),
        ("josé@example.com", "josé@example.com", True),
        ("用户@例子.example.com", "用户@xn--fsqu00a.example.com", True),
    ],
)
def test_international_recipients(make_server, make_mailbox, typed, on_the_wire, needs_utf8):
    box = make_mailbox(enable_SMTPUTF8=needs_utf8)
    page = send_to(make_server(mail={"url": box.url}), typed)
    letter = box.take(on_the_wire)
    assert str(letter.mail["To"]) == on_the_wire
    assert page.submit(code=letter.code).path == "/signup/details"


def test_a_non_ascii_mailbox_fails_visibly_where_the_mail_server_cannot_take_it(make_server, make_mailbox):
    server = make_server(mail={"url": make_mailbox(enable_SMTPUTF8=False).url})
    page = send_to(server, "josé@example.com")
    assert failure_of(server)["state"] == "gave up"
    assert "We couldn’t deliver" in page.visitor.get(page.url).text


@pytest.mark.parametrize(
    ("settings", "name", "address"),
    [
        ({"branding": {"name": 'Notes, "Inc." <é>'}}, 'Notes, "Inc." <é>', "no-reply@localhost"),
        ({"mail": {"sender": "Bücher <post@bücher.example.com>"}}, "Bücher", "post@xn--bcher-kva.example.com"),
    ],
)
def test_the_sender_needs_no_smtputf8(make_server, make_mailbox, settings, name, address):
    box = make_mailbox(enable_SMTPUTF8=False)
    send_to(make_server(**settings | {"mail": {"url": box.url, **settings.get("mail", {})}}))
    mail = box.take().mail
    assert [(sender.display_name, sender.addr_spec) for sender in mail["From"].addresses] == [(name, address)]
    assert mail["Message-ID"].endswith(f"@{address.partition('@')[2]}>")


@pytest.mark.parametrize(
    "text",
    ["Hi\r\nBcc: x@example.com", "Hi\u2028Bcc: x@example.com", "Hi =?utf-8?q?=0D=0ABcc:_x@example.com?=", "Hi\x07\x0b"],
)
def test_whatever_is_rendered_adds_no_header_or_recipient(server, mailbox, monkeypatch, text):
    page = server.visitor().get("/signup")
    parts = {"subject": text, "from": f'"{text}" <post@example.com>', "text": "Body\r\n.\r\nQUIT", "html": ""}
    monkeypatch.setattr(server.core.renderer, "render", lambda *_: parts)
    page.visitor.post(page.form()["action"], data={"email": "new@example.com"}, follow=False)
    letter = mailbox.take("new@example.com")
    assert letter.subject.startswith("Hi")
    assert letter.subject.isprintable()
    assert letter.mail["From"].addresses[0].addr_spec == "post@example.com"
    assert "Bcc" not in letter.mail
    assert letter.text.split() == ["Body", ".", "QUIT"]
    server.wait_for_outbox()
    assert mailbox.unread == []


def test_a_typed_address_cannot_add_headers(server):
    for typed in ("a@example.com\r\nBcc: x@example.com", "a@example.com, x@example.com", "=?utf-8?q?x?=@example.com"):
        assert server.visitor().get("/signup").submit(email=typed).error
    assert server.sql("SELECT id FROM one_time_codes") == []


def test_without_a_mail_server_mail_is_saved_in_private_files(make_server):
    server = make_server(mail={"url": None})
    send_to(server)
    (path,) = wait_for(lambda: list(server.core.settings.data_dir.glob("mail/*.eml")), "the file")
    assert email.message_from_bytes(path.read_bytes(), policy=email.policy.default)["To"] == "new@example.com"
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"mail": {"url": "smtp://user:123#word@example.com"}}, "percent-encode"),
        ({"sms": {"url": "twilio://user:123/word@example.com", "sender": "x"}}, "percent-encode"),
        ({"sms": {"allowed_countries": "GB UK"}}, "ISO 3166"),
    ],
)
def test_a_transport_setting_that_would_be_misread_is_refused(settings, complaint):
    with pytest.raises(ValueError, match=complaint):
        Settings.model_validate(settings)
