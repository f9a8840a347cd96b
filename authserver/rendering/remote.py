"""Asks a template service for a page or message."""

import time

from authserver import outbound
from authserver.config.urls import add_query
from authserver.rendering.contract import Mail, Template
from authserver.rendering.result import Rendered, Unusable, checked_mail, checked_text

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
    if reply.status != 200:
        raise outbound.RequestFailed(f"status {reply.status}")
    try:
        if isinstance(template, Mail):
            return checked_mail(reply.json_object())
        return checked_text(reply.body.decode("utf-8-sig", errors="replace"))
    except Unusable as fault:
        raise outbound.RequestFailed(str(fault)) from None
