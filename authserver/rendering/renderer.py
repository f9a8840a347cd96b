"""Chooses who renders a template, and falls back so that a broken one never stops a user."""

import logging
from collections.abc import Iterable
from typing import overload

from authserver import outbound
from authserver.config.client import Client
from authserver.config.settings import Settings
from authserver.rendering import remote
from authserver.rendering.contract import Mail, Page, Sms, Template
from authserver.rendering.local import LocalRenderer
from authserver.rendering.result import Rendered

log = logging.getLogger(__name__)


class Renderer:
    def __init__(self, settings: Settings, signing_secret: str) -> None:
        self._settings = settings.templates
        self._secret = settings.templates.secret or signing_secret
        self.local = LocalRenderer(settings)
        self.locales = self.local.locales

    def service_url(self, client: Client | None) -> str | None:
        return (client and client.templates_url) or self._settings.url

    @overload
    def render(self, template: Page | Sms, client: Client | None, languages: Iterable[str]) -> str: ...

    @overload
    def render(self, template: Mail, client: Client | None, languages: Iterable[str]) -> dict[str, str]: ...

    @overload
    def render(self, template: Template, client: Client | None, languages: Iterable[str]) -> Rendered: ...

    def render(self, template: Template, client: Client | None, languages: Iterable[str]) -> Rendered:
        locale = self.locales.choose(languages)
        if url := self.service_url(client):
            try:
                if rendered := self.ask_service(url, template, locale):
                    return rendered
            except outbound.RequestFailed as error:
                log.error("The template service failed on %s: %s", template.template_name, error)
        try:
            return self.local.render(template, client.theme if client else None, locale)
        except Exception:  # An admin's template can raise anything.
            log.exception("The override of %s failed, so the built-in template serves", template.template_name)
            return self.local.render(template, None, locale, overrides=False)

    def ask_service(self, url: str, template: Template, locale: str) -> Rendered | None:
        return remote.render(url, template, locale, self._secret, self._settings.timeout_seconds)
