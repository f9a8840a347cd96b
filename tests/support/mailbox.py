"""A real SMTP server on loopback."""

import email
import email.policy
import re
from dataclasses import dataclass

from aiosmtpd.controller import Controller

from tests.support.waiting import DEADLINE, free_port, wait_for


@dataclass
class Letter:
    to: str
    text: str
    mail: email.message.EmailMessage | None = None

    @property
    def subject(self):
        return self.mail["Subject"]

    @property
    def code(self):
        return re.search(r"(?<!\S)\d{8}(?!\S)", self.text)[0]

    @property
    def link(self):
        return re.search(r"[a-z.]+:/\S+", self.text)[0]


class Mailbox:
    def __init__(self, **smtp_options):
        self.port = free_port()
        self.url = f"smtp://127.0.0.1:{self.port}"
        self.unread = []
        # Nearly every test signs in from a new browser. Its notice is filed here, unless this is set to `unread`.
        self.sign_in_notices = []
        self._options = smtp_options
        self._controller = None

    def start(self):
        self._controller = Controller(self, "127.0.0.1", self.port, ready_timeout=DEADLINE, **self._options)
        self._controller.start()
        return self

    def stop(self):
        if self._controller:
            self._controller.stop()
            self._controller = None

    async def handle_DATA(self, _server, _session, envelope):
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        for to in envelope.rcpt_tos:
            folder = self.sign_in_notices if mail["Subject"].startswith("New sign-in to ") else self.unread
            folder.append(Letter(to, mail.get_body(("plain", "html")).get_content(), mail))
        return "250 OK"

    def take(self, to=None, seconds=DEADLINE):
        """Wait for the oldest unread mail, to this address if one is given."""
        letter = wait_for(lambda: next((m for m in self.unread if to in (None, m.to)), None), f"mail to {to}", seconds)
        self.unread.remove(letter)
        return letter
