"""What a renderer gives back, and the least that it must hold."""

from collections.abc import Mapping

from pydantic import TypeAdapter, ValidationError

from authserver.config.values import Sender

MAIL_PARTS = ("subject", "from", "text", "html")
Rendered = str | dict[str, str]

_SENDER: TypeAdapter[str] = TypeAdapter(Sender)


class Unusable(Exception):
    pass


def checked_text(text: str) -> str:
    if not text.strip():
        raise Unusable("it is empty")
    return text


def checked_mail(parts: Mapping[str, object]) -> dict[str, str]:
    mail = {name: part for name in MAIL_PARTS if isinstance(part := parts.get(name) or "", str)}
    if len(mail) < len(MAIL_PARTS) or not mail["subject"] or not (mail["text"] or mail["html"]):
        raise Unusable("a mail needs 'subject', and 'text' or 'html'")
    try:
        if mail["from"]:
            _SENDER.validate_python(mail["from"])
    except ValidationError:
        raise Unusable("a mail's 'from' must be one address; a .mail file must extend base.mail") from None
    return mail
