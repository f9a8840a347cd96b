"""Renders Jinja files: the client's theme first, then `templates.dir`, then the built-in ones."""

from collections.abc import MutableMapping
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

import jinja2
from babel.dates import format_date
from jinja2.bccache import Bucket

from authserver.config.bundled import bundled
from authserver.config.settings import Settings
from authserver.rendering.brand import brand_of
from authserver.rendering.contract import Mail, Page, Template
from authserver.rendering.locales import Locales, babel_locale
from authserver.rendering.result import MAIL_PARTS, Rendered, checked_mail, checked_text


class _Environment(jinja2.Environment):
    def make_globals(self, d: MutableMapping[str, Any] | None) -> MutableMapping[str, Any]:
        """Ours never change after a template is loaded. Jinja's ChainMap is slow, and each import reads all of it."""
        return {**self.globals, **(d or {})}


class _CompiledTemplates(jinja2.BytecodeCache):
    """Each theme and language has an environment of its own. With this they compile a file only once."""

    def __init__(self) -> None:
        self._by_file: dict[str, tuple[str, CodeType | None]] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        checksum, code = self._by_file.get(bucket.key, ("", None))
        if checksum == bucket.checksum:
            bucket.code = code

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._by_file[bucket.key] = bucket.checksum, bucket.code


# By whether values are escaped, which is the only option that changes the compiled code.
_COMPILED = {is_html: _CompiledTemplates() for is_html in (True, False)}


class LocalRenderer:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.locales = Locales(self.folders(None))
        self._environment = cache(self._make_environment)

    def folders(self, theme: str | None, *, overrides: bool = True) -> list[Path]:
        own = self._settings.templates.dir
        if not own or not overrides:
            return [bundled("templates")]
        return [*([own / "themes" / theme] if theme else []), own, bundled("templates")]

    def render(
        self, template: Template, theme: str | None, locale: str, *, overrides: bool = True, **assumed: bool
    ) -> Rendered:
        """`assumed` values take the place of those that all templates get from the settings."""

        def part(is_html: bool, **more: str) -> str:
            file = self._environment(theme, locale, is_html, overrides).get_template(template.file_name())
            return file.render(template.parameters() | assumed, **more).strip()

        if not isinstance(template, Mail):
            return checked_text(part(isinstance(template, Page)))
        return checked_mail({name: part(name == "html", part=name) for name in MAIL_PARTS})

    def _make_environment(self, theme: str | None, locale: str, is_html: bool, overrides: bool) -> jinja2.Environment:
        folders = self.folders(theme, overrides=overrides)
        # "builtin/login.html" lets an override extend the file that it replaces.
        originals = jinja2.PrefixLoader({"builtin": jinja2.FileSystemLoader(folders[-1])})
        environment = _Environment(
            loader=jinja2.ChoiceLoader([originals, jinja2.FileSystemLoader(folders, encoding="utf-8-sig")]),
            autoescape=is_html,
            undefined=jinja2.StrictUndefined,
            extensions=["jinja2.ext.i18n"],
            finalize=lambda value: "" if value is None else value,
            trim_blocks=True,
            lstrip_blocks=True,
            bytecode_cache=_COMPILED[is_html],
        )
        # The fault in an override can be in its catalogue.
        locales = self.locales if overrides else Locales(folders)
        environment.install_gettext_translations(locales.translations(locale), newstyle=True)  # type: ignore[attr-defined]
        shared: dict[str, Any] = {
            "brand": brand_of(self._settings),
            "can_send_mail": self._settings.can_send_mail,
            "can_send_sms": self._settings.can_send_sms,
            "reveals_existing": self._settings.signup.reveal_existing,
            "home_url": self._settings.url("/"),
            "language": locale,
            "is_html": is_html,
            "min_password_length": self._settings.passwords.min_length,
            "static": lambda name: self._settings.url(f"/static/{name}", theme=theme),
        }
        environment.globals.update(shared)
        # Without `pass_context`, Jinja would format a constant while compiling, in the first language that came.
        environment.filters["moment"] = jinja2.pass_context(lambda _context, seconds: _moment(seconds, locale))
        environment.filters["iso_time"] = lambda seconds: datetime.fromtimestamp(seconds, UTC).isoformat()
        return environment


def _moment(seconds: int, locale: str) -> str:
    moment = datetime.fromtimestamp(seconds, UTC)
    return f"{format_date(moment, locale=babel_locale(locale))}, {moment:%H:%M}\N{NO-BREAK SPACE}UTC"
