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
from authserver.rendering.contract.signup import DuplicateSignup
from authserver.rendering.locales import DEFAULT
from authserver.rendering.renderer import Renderer
from authserver.rendering.result import Unusable
from authserver.rendering.samples import sample, states

_SUFFIXES = (".html", ".txt", ".mail")
# A template that drops all of its ways on leaves its user stuck.
_PAGE_WAYS = ("submit_url", "allow_url")
_MESSAGE_WAYS = ("submit_url", "url", "code")


def check(settings: Settings, renderer: Renderer, clients: Sequence[Client]) -> None:
    themes = sorted({client.theme for client in clients if client.theme})
    faults = [*_folder_faults(settings.templates.dir, themes), *renderer.locales.faults()]
    for template in TEMPLATES.values():
        for theme in (None, *themes):
            faults.extend(_rendering_faults(renderer, template, theme, has_own_files=bool(settings.templates.dir)))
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
            if path.suffix in _SUFFIXES and path.name not in known and not path.name.startswith("_"):
                yield f"{path}: overrides nothing; start a partial's name with '_', or {suggestion(path.name, known)}"


def _rendering_faults(
    renderer: Renderer, template: type[Template], theme: str | None, *, has_own_files: bool
) -> Iterator[str]:
    """The tests try the built-in files in every language and state. Here one try finds a damaged installation."""
    name = template.file_name()
    file = next(folder / name for folder in renderer.local.folders(theme) if (folder / name).exists())
    for locale in sorted(renderer.locales.tags, key=lambda tag: tag != DEFAULT) if has_own_files else [DEFAULT]:
        for state in states(template) if has_own_files else [{}]:
            try:
                renderer.local.render(sample(template, **state), theme, locale)
            except Exception as fault:  # An admin's template can raise anything.
                reason = fault if isinstance(fault, Unusable) else getattr(fault, "message", None) or repr(fault)
                hint = "" if locale == DEFAULT else f", only in the language {locale}; check its catalogue"
                yield f"{_place(fault) or file}: {reason}{hint}"
                return
    ways = _PAGE_WAYS if issubclass(template, Page) else _MESSAGE_WAYS
    marks = {way: f"sample-{way}-mark" for way in ways if way in template.own_parameters()}
    if template is DuplicateSignup:  # It has the same URL under two names.
        marks["recovery_url"] = marks["submit_url"]
    # A page rightly leaves out its form while it has nothing to send with.
    page = sample(template, **marks)
    rendered = str(renderer.local.render(page, theme, DEFAULT, can_send_mail=True, can_send_sms=True))
    # A notice needs no answer.
    if marks and "event" not in template.own_parameters() and not any(mark in rendered for mark in marks.values()):
        yield f"{file}: does not use {' or '.join(marks)}, so no one can go on from it"


def _place(fault: Exception) -> str | None:
    if isinstance(fault, jinja2.TemplateSyntaxError):
        return f"{fault.filename}:{fault.lineno}"
    frames = [frame for frame in traceback.extract_tb(fault.__traceback__) if frame.filename.endswith(_SUFFIXES)]
    return f"{frames[-1].filename}:{frames[-1].lineno}" if frames else None


def _service_faults(renderer: Renderer, url: str) -> Iterator[str]:
    for name, template in TEMPLATES.items():
        try:
            renderer.ask_service(url, sample(template), DEFAULT)
        except outbound.RequestFailed as error:
            yield f"the template service failed on {name}: {error}"
            return
