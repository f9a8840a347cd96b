"""The conversation with a mail server, and what its refusals mean."""

import base64
import ipaddress
import re
import smtplib
import ssl
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from email.message import EmailMessage
from email.utils import parseaddr
from urllib.parse import unquote, urlsplit

import idna

from authserver import trust_store
from authserver.config.settings import Settings
from authserver.messaging.mail_oauth import AccessTokens
from authserver.messaging.outbox import TryLater, Undeliverable

_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
_MAX_COMMAND_BYTES = 510
# RFC 3463: an address or mailbox that is at fault. 5.1.0 says nothing, and 5.1.7 and 5.1.8 are about the sender.
_BAD_RECIPIENT = re.compile(r"5\.(1\.([1-6]|10)|2\.\d+)\b")
# Many servers give no such code. Those that check late refuse the sender or this machine in their reply to RCPT.
_NOT_PERMITTED = re.compile(r"^5\.7\.|relay|rcpthosts|\bauth|sender|client host|\b(he|eh)lo\b", re.IGNORECASE)
# A reply may quote an address, a link from the mail, or a command that carried credentials.
_PRIVATE = re.compile(r"(?<!\S)\S*(@|(?i:token)=|[\w+/=-]{40})\S*|(?<=AUTH PLAIN )\S+")
_SENDER_REMEDY = "set mail.sender to an address that this account may send from"
_RELAY_REMEDY = "put a user and password in mail.url, or have the mail server relay for this machine and sender"


class RelayRefused(TryLater):
    """Our own set-up is at fault, and can be mended."""


class MailServer:
    def __init__(self, settings: Settings, timeout: float) -> None:
        self._settings, self._timeout = settings, timeout
        self._url = urlsplit(settings.mail.url or "")
        self._user = unquote(self._url.username or "")
        self._tokens = AccessTokens(settings.mail.oauth, self._user) if settings.mail.oauth.is_set else None

    def send(self, mail: EmailMessage, to: str, reply_seconds: float) -> None:
        with self._connect() as smtp:
            _set_timeout(smtp, reply_seconds)
            try:
                smtp.send_message(mail, to_addrs=[to])
            except smtplib.SMTPNotSupportedError:
                raise Undeliverable("the mail server cannot send to a non-ASCII mailbox") from None
            except smtplib.SMTPSenderRefused as refusal:
                raise _sender_refusal(refusal.smtp_code, refusal.smtp_error) from None
            except smtplib.SMTPRecipientsRefused as refusal:
                raise _recipient_refusal(*next(iter(refusal.recipients.values()))) from None
            except smtplib.SMTPDataError as refusal:
                error = Undeliverable if refusal.smtp_code >= 500 else TryLater
                raise error(f"the mail was refused with {_quoted(refusal.smtp_code, refusal.smtp_error)}") from None

    def rehearse(self, sender: str, to: str) -> None:
        """Everything that comes before the mail itself. A refusal that is about the recipient alone is no fault."""
        with self._connect() as smtp:
            code, text = smtp.mail(sender, [] if sender.isascii() else ["SMTPUTF8"])
            if code != 250:
                raise _sender_refusal(code, text)
            code, text = smtp.rcpt(to)
            if code >= 400 and isinstance(refusal := _recipient_refusal(code, text), RelayRefused):
                raise refusal

    @contextmanager
    def _connect(self) -> Iterator[smtplib.SMTP]:
        """A signed-in connection. Any fault on it becomes `TryLater`."""
        scheme, host, name = self._url.scheme, self._url.hostname or "", self._own_name()
        port = self._url.port or _PORTS[scheme]
        try:
            # Without a name here, smtplib would ask DNS for this machine's.
            if scheme == "smtps":
                tls = _tls_context()
                smtp: smtplib.SMTP = smtplib.SMTP_SSL(host, port, name or "-", timeout=self._timeout, context=tls)
            else:
                smtp = smtplib.SMTP(host, port, name or "-", self._timeout)
            with closing(smtp):
                if not name and smtp.sock:
                    smtp.local_hostname = _address_literal(smtp.sock.getsockname()[0])
                if scheme == "smtp+starttls":
                    smtp.starttls(context=_tls_context())
                smtp.ehlo_or_helo_if_needed()
                if self._tokens:
                    _log_in_with_token(smtp, self._user, self._tokens)
                elif self._user:
                    _log_in(smtp, self._user, unquote(self._url.password or ""))
                yield smtp
                with suppress(OSError):  # The mail is accepted; a rude goodbye must not send it again.
                    _set_timeout(smtp, self._timeout)
                    smtp.quit()
        except OSError as error:
            is_reply = isinstance(error, smtplib.SMTPResponseException)
            reason = _quoted(*error.args) if is_reply else str(error).rstrip(".")
            raise TryLater(f"{host}:{port}: {reason}; {self._remedy(error)}") from None

    def _own_name(self) -> str | None:
        """RFC 5321 §4.1.4 wants a full domain name in EHLO, or else an address. Google's relay refuses `localhost`."""
        sender = parseaddr(self._settings.mail.sender or "")[1]
        for name in (urlsplit(self._settings.issuer).hostname or "", sender.rpartition("@")[2]):
            if re.search(r"\.(?!localhost$|\d+$)[^.]+$", name):
                with suppress(idna.IDNAError):
                    return name if name.isascii() else idna.encode(name, uts46=True).decode()
        return None

    def _remedy(self, error: OSError) -> str:
        if remedy := trust_store.remedy(error):
            return remedy
        if isinstance(error, smtplib.SMTPAuthenticationError):
            if self._tokens:
                return "the user in mail.url must be a mailbox that the app in mail.oauth may send from, by SMTP"
            return "check the user and password in mail.url, or set mail.oauth if the provider takes no passwords"
        if isinstance(error, smtplib.SMTPHeloError):
            return "set mail.sender to an address in a domain of yours, which then names this server"
        return "check mail.url: port 587 usually takes smtp+starttls://, and port 465 smtps://"


def _tls_context() -> ssl.SSLContext:
    """OpenSSL itself reads SSL_CERT_FILE and SSL_CERT_DIR."""
    return trust_store.relaxed(ssl.create_default_context())


def _log_in(smtp: smtplib.SMTP, user: str, password: str) -> None:
    if (user + password).isascii():
        smtp.login(user, password)
    else:  # RFC 4616 says UTF-8, but smtplib sends ASCII only.
        _authenticate(smtp, "PLAIN", f"\0{user}\0{password}")


def _log_in_with_token(smtp: smtplib.SMTP, user: str, tokens: AccessTokens) -> None:
    if "XOAUTH2" not in smtp.esmtp_features.get("auth", "").upper().split():
        raise TryLater("the mail server does not offer XOAUTH2; check mail.url, or unset mail.oauth")
    try:
        _authenticate(smtp, "XOAUTH2", f"user={user}\1auth=Bearer {tokens.current()}\1\1")
    except smtplib.SMTPAuthenticationError:
        tokens.forget()  # It may have been revoked, or date from before a permission was given.
        raise


def _authenticate(smtp: smtplib.SMTP, mechanism: str, credentials: str) -> None:
    response = base64.b64encode(credentials.encode()).decode()
    if len(command := f"AUTH {mechanism} {response}") <= _MAX_COMMAND_BYTES:
        code, text = smtp.docmd(command)
    else:  # RFC 4954 §4: a response that is too long for the command goes on a line of its own.
        code, text = smtp.docmd("AUTH", mechanism)
        if code == 334:
            code, text = smtp.docmd(response)
    if code == 334:  # Google puts its refusal in a challenge, and ends the exchange after an empty line.
        code, text = smtp.docmd("")
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, text)


def _sender_refusal(code: int, text: bytes | str) -> TryLater:
    remedy = _RELAY_REMEDY if code == 530 else _SENDER_REMEDY
    return TryLater(f"the sender was refused with {_quoted(code, text)}" + (f"; {remedy}" if code >= 500 else ""))


def _recipient_refusal(code: int, text: bytes) -> TryLater | Undeliverable:
    reply = _quoted(code, text)
    words = reply.partition(" ")[2]
    if _BAD_RECIPIENT.match(words) and code >= 500:
        return Undeliverable(f"the recipient was refused with {reply}")
    # Postfix refuses to relay with 454 unless it is told otherwise.
    if code == 530 or (_NOT_PERMITTED.search(words) and (code >= 500 or code == 454)):
        return RelayRefused(f"the mail server will not relay: {reply}; {_RELAY_REMEDY}")
    return (Undeliverable if code in (501, 550, 551, 553) else TryLater)(f"the recipient was refused with {reply}")


def _quoted(code: int, text: bytes | str) -> str:
    """Fit for the log."""
    words = (text if isinstance(text, str) else text.decode(errors="replace"))[:1000].split()
    return f"{code} " + _PRIVATE.sub("<hidden>", " ".join(words))[:140]


def _address_literal(address: str) -> str:
    return f"[{address}]" if ipaddress.ip_address(address).version == 4 else f"[IPv6:{address.partition('%')[0]}]"


def _set_timeout(smtp: smtplib.SMTP, seconds: float) -> None:
    if smtp.sock:
        smtp.sock.settimeout(seconds)
