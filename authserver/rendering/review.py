"""Finds a broken override or template service before a user does."""

import traceback
from collections.abc import Iterator, Sequence
from pathlib import Path

import jinja2

from authserver import outbound
from authserver.config.bundled import bundled
from authserver.config.client import Client
from authserver.config.errors import ConfigError, suggestion
from authserver.config.settings import Settings
from authserver.rendering.contract import TEMPLATES, Page, Template
from authserver.rendering.locales import DEFAULT
from authserver.rendering.renderer import Renderer
from authserver.rendering.samples import sample

# A template that drops one of these leaves its user stuck.
_ESSENTIAL = ("submit_url", "allow_url", "url", "code")


def check(settings: Settings, renderer: Renderer, clients: Sequence[Client]) -> None:
    themes = sorted({client.theme for client in clients if client.theme})
    faults = list(_folder_faults(settings.templates.dir, themes))
    for template in TEMPLATES.values():
        for theme in (None, *themes):
            faults.extend(_rendering_faults(renderer, template, theme))
    for url in filter(None, {renderer.service_url(client) for client in (None, *clients)}):
        faults.extend(_service_faults(renderer, url))
    if faults:
        raise ConfigError("\n".join(dict.fromkeys(faults)))


def _folder_faults(own: Path | None, themes: list[str]) -> Iterator[str]:
    if not own:
        yield from (f"the theme {theme} needs templates.dir" for theme in themes)
        return
    known = {path.name for path in bundled("templates").glob("*.*")}
    for folder in (own, *(own / "themes" / theme for theme in themes)):
        if not folder.is_dir():
            yield f"{folder}: no such folder"
        for path in folder.glob("*.*"):
            if path.suffix in (".html", ".txt", ".mail") and path.name not in known and not path.name.startswith("_"):
                yield f"{path}: overrides nothing; start a partial's name with '_', or {suggestion(path.name, known)}"


def _rendering_faults(renderer: Renderer, template: type[Template], theme: str | None) -> Iterator[str]:
    marks = {name: f"sample-{name}-mark" for name in _ESSENTIAL if name in template.own_parameters()}
    errors = (None, "password_is_too_short") if issubclass(template, Page) else (None,)
    for locale in renderer.locales.tags:
        for error in errors:
            try:
                rendered = str(renderer.local.render(sample(template, error=error, **marks), theme, locale))
            except Exception as fault:  # An admin's template can raise anything.
                yield f"{_place(fault) or template.file_name()}: {getattr(fault, 'message', None) or repr(fault)}"
                return
    # duplicate_signup has the same URL under two names.
    if marks and not any(mark in rendered for mark in marks.values()) and template.template_name != "duplicate_signup":
        yield f"{template.file_name()}: does not use {' or '.join(marks)}, so no one can go on from it"


def _place(fault: Exception) -> str | None:
    if isinstance(fault, jinja2.TemplateSyntaxError):
        return f"{fault.filename}:{fault.lineno}"
    frames = [frame for frame in traceback.extract_tb(fault.__traceback__) if not frame.filename.endswith(".py")]
    return f"{frames[-1].filename}:{frames[-1].lineno}" if frames else None


def _service_faults(renderer: Renderer, url: str) -> Iterator[str]:
    for name, template in TEMPLATES.items():
        try:
            renderer.ask_service(url, sample(template), DEFAULT)
        except outbound.RequestFailed as error:
            yield f"the template service failed on {name}: {error}"
            return
