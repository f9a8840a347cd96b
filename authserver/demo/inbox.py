"""Stands in for the user's mail program and phone."""

import base64
import email
import email.policy
import hmac
import time
from typing import NamedTuple

from flask import Blueprint, abort, render_template, request

from authserver.demo.setup import Demo


class Message(NamedTuple):
    received_ns: int
    to: str
    subject: str
    text: str


def blueprint(demo: Demo) -> Blueprint:
    inbox = Blueprint("inbox", __name__)
    texts: list[Message] = []

    @inbox.post("/sms")
    def receive_sms() -> str:
        signed = f"{request.headers.get('Webhook-Id')}.{request.headers.get('Webhook-Timestamp')}.".encode()
        expected = b"v1," + base64.b64encode(hmac.digest(demo.secret.encode(), signed + request.get_data(), "sha256"))
        if not hmac.compare_digest(request.headers.get("Webhook-Signature", "").encode(), expected):
            abort(401)
        texts.append(Message(time.time_ns(), request.get_json()["to"], "SMS", request.get_json()["text"]))
        return ""

    @inbox.get("/inbox")
    def show() -> str:
        messages = list(texts)
        for path in demo.mail_folder.glob("*.eml"):
            mail = email.message_from_bytes(path.read_bytes(), policy=email.policy.default)
            body = mail.get_body(("plain",))
            messages.append(
                Message(path.stat().st_mtime_ns, mail["To"], mail["Subject"], body.get_content() if body else "")
            )
        return render_template("inbox.html", messages=sorted(messages, reverse=True))

    return inbox
