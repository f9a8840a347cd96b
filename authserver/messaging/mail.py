"""Delivers mail over SMTP, or as files when no server is set and the issuer is on this machine."""

import re
from email import policy
from email.headerregistry import Address
from email.message import EmailMessage
from email.utils import formatdate, parseaddr
from urllib.parse import urlsplit

import idna

from authserver.config.clients_file import ClientsFile
from authserver.config.settings import Settings
from authserver.messaging import letters
from authserver.messaging.outbox import Message, Outbox, Undeliverable
from authserver.messaging.smtp import MailServer
from authserver.rendering.contract import Mail
from authserver.rendering.renderer import Renderer
from authserver.storage.keyring import new_id

TIMEOUT_SECONDS = 30
# RFC 5321 §4.5.3.2.6. A server that is slow to reply may have the mail already, so giving up early sends it twice.
REPLY_SECONDS = 600
_ADDRESS = re.compile(r"(?!.*=\?)[^@\s]+@[\w.-]+")


class MailTransport:
    max_lanes = 8

    def __init__(self, settings: Settings, renderer: Renderer, clients: ClientsFile) -> None:
        self._settings = settings
        self._renderer = renderer
        self._clients = clients
        self._server = MailServer(settings, TIMEOUT_SECONDS)

    def __call__(self, message: Message) -> None:
        if not message.payload["to"]:
            return
        if not self._settings.can_send_mail:
            raise Undeliverable("mail.url is unset, so mail is off")
        mail = self._compose(message)
        if not self._settings.mail.url:
            letters.save(self._settings.data_dir / "mail", "eml", mail.as_bytes(policy=policy.SMTPUTF8))
            return
        # An admin is waiting for the outcome of a test mail.
        seconds = TIMEOUT_SECONDS if "parts" in message.payload else REPLY_SECONDS
        self._server.send(mail, _address(message.payload["to"]).addr_spec, seconds)

    def _compose(self, message: Message) -> EmailMessage:
        client = self._clients.get(message.payload["client_id"])
        if not (parts := message.payload.get("parts")):
            template: Mail = letters.template_of(message)
            parts = self._renderer.render(template, client, message.payload["languages"])
        sender = sender_of(self._settings, parts["from"], client.mail_sender if client else None)
        mail = EmailMessage(policy.SMTP.clone(cte_type="7bit"))
        mail["Subject"] = _one_line(parts["subject"])
        mail["From"] = sender
        mail["To"] = _address(message.payload["to"])
        mail["Date"] = formatdate(usegmt=True)
        # The same on every attempt, so that mail programs drop a repeat.
        mail["Message-ID"] = f"<{message.id}@{sender.domain}>"
        mail["Auto-Submitted"] = "auto-generated"
        if parts["text"]:
            mail.set_content(parts["text"])
        if parts["html"]:
            (mail.add_alternative if parts["text"] else mail.set_content)(parts["html"], subtype="html")
        return mail


def sender_of(settings: Settings, *choices: str | None) -> Address:
    for choice in (*choices, settings.mail.sender):
        name, address = parseaddr(" ".join((choice or "").split()))
        if _ADDRESS.fullmatch(address):
            return _address(address, name)
    return _address(f"no-reply@{urlsplit(settings.issuer).hostname or 'localhost'}", settings.branding.name)


def send_test(outbox: Outbox, settings: Settings, to: str) -> None:
    """At once, the way that every mail goes. It has no template, and raises what a delivery would."""
    text = f"An admin of {settings.issuer} sent this to see whether mail arrives.\n"
    parts = {"from": "", "subject": f"Test mail from {settings.branding.name}", "text": text, "html": ""}
    outbox.transports["mail"](Message(new_id(), {"to": to, "client_id": None, "parts": parts}, 1))


def _one_line(text: str) -> str:
    # "=?" opens an encoded word, which the email package would decode, line breaks and all.
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).replace("=?", "= ?").split())


def _address(address: str, name: str = "") -> Address:
    """With the domain in ASCII, which every mail server takes."""
    mailbox, _, domain = address.rpartition("@")
    return Address(_one_line(name), mailbox, domain if domain.isascii() else idna.encode(domain, uts46=True).decode())
