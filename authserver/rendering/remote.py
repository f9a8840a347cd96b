"""Asks a template service for a page or message."""

import time

from authserver import outbound
from authserver.config.urls import add_query
from authserver.rendering.contract import Mail, Template
from authserver.rendering.local import Rendered

_RETRY_PAUSES = (0.1, 0.3)


def render(url: str, template: Template, locale: str, secret: str, timeout: float) -> Rendered | None:
    """None if the service has no such template. Raises `RequestFailed`."""
    url = add_query(url, {"template": template.template_name, "format": template.format, "uid": template.uid})
    headers = {"Accept": template.media_type, "Accept-Language": locale}
    deadline = time.monotonic() + timeout
    for pause in (*_RETRY_PAUSES, timeout):
        left = max(deadline - time.monotonic(), 0.01)
        reply = outbound.post_signed(url, template.parameters(), secret, headers=headers, timeout=left)
        if reply.status != 503 or time.monotonic() + pause >= deadline:
            break
        time.sleep(pause)
    if reply.status == 404:
        return None
    if reply.status != 200 or not reply.body.strip():
        raise outbound.RequestFailed(f"status {reply.status} with {len(reply.body)} bytes")
    return _mail(reply) if isinstance(template, Mail) else reply.body.decode(errors="replace")


def _mail(reply: outbound.Reply) -> dict[str, str]:
    answer = reply.json_object()
    mail = {name: answer.get(name) or "" for name in ("subject", "from", "text", "html")}
    if not (
        all(isinstance(part, str) for part in mail.values()) and mail["subject"] and (mail["text"] or mail["html"])
    ):
        raise outbound.RequestFailed("a mail needs 'subject', and 'text' or 'html'")
    return mail
