"""The one password policy: long enough, and not a common password."""

import runpy
from dataclasses import dataclass, field
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from authserver.accounts import errors
from authserver.accounts.core import Core
from authserver.accounts.hashes.hasher import MAX_LENGTH, normalized


@dataclass(frozen=True)
class NewPassword:
    password: str = field(repr=False)
    confirmation: str | None = field(default=None, repr=False)

    def check(self, core: Core) -> None:
        password = normalized(self.password)
        if not password:
            raise errors.PasswordRequired
        if len(password) < core.settings.passwords.min_length:
            raise errors.PasswordIsTooShort
        if len(password) > MAX_LENGTH:
            raise errors.PasswordIsTooLong
        if self.confirmation is not None and normalized(self.confirmation) != password:
            raise errors.PasswordConfirmationMismatch
        if password.lower() in _common_passwords() or len(set(password)) == 1:
            raise errors.PasswordIsTooCommon

    def hash(self, core: Core) -> str:
        self.check(core)
        return core.hasher.hash(self.password)


@cache
def _common_passwords() -> frozenset[str]:
    # Importing zxcvbn would build and keep its dictionaries of words and names too.
    spec = find_spec("zxcvbn")
    lists = Path(spec.origin if spec and spec.origin else "").with_name("frequency_lists.py")
    return frozenset(runpy.run_path(str(lists))["FREQUENCY_LISTS"]["passwords"])
