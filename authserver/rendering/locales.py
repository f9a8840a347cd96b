"""The languages on offer and their catalogues."""

import gettext
import io
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

from babel import Locale, UnknownLocaleError
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po

DEFAULT = "en"


def N_(text: str) -> str:
    """Marks text for the catalogues. It is translated where it is shown."""
    return text


class Locales:
    """Reads `locales/<language>.po` in each folder. An earlier folder's translation wins."""

    def __init__(self, folders: Iterable[Path]) -> None:
        self._files: dict[str, list[Path]] = {DEFAULT: []}
        for folder in folders:
            for path in sorted(folder.glob("locales/*.po")):
                self._files.setdefault(path.stem.replace("_", "-"), []).append(path)
        self._by_lower_case = {tag.lower(): tag for tag in self._files}
        self.translations = cache(self._load)

    @property
    def tags(self) -> list[str]:
        return sorted(self._files)

    def names(self) -> dict[str, str]:
        """Each language's name for itself."""
        return {tag: (babel_locale(tag).get_display_name() or tag).capitalize() for tag in self.tags}

    def choose(self, wishes: Iterable[str]) -> str:
        for wish in wishes:
            tag = wish.lower().replace("_", "-")
            if match := self._by_lower_case.get(tag) or self._by_lower_case.get(tag.partition("-")[0]):
                return match
        return DEFAULT

    def translator(self, wishes: Iterable[str]) -> Callable[[str], str]:
        return self.translations(self.choose(wishes)).gettext

    def _load(self, tag: str) -> gettext.NullTranslations:
        chain = gettext.NullTranslations()
        for path in self._files[tag]:
            compiled = io.BytesIO()
            with path.open("rb") as source:
                write_mo(compiled, read_po(source))
            compiled.seek(0)
            chain.add_fallback(gettext.GNUTranslations(compiled))
        return chain


def babel_locale(tag: str) -> Locale:
    try:
        return Locale.parse(tag, sep="-")
    except (UnknownLocaleError, ValueError):
        return Locale(DEFAULT)
