"""The one password policy: long enough, not a common password, and not made of what others know of its owner."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import phonenumbers

from authserver.accounts import errors
from authserver.accounts.addresses import EMAIL, MOBILE, USERNAME, Handle
from authserver.accounts.core import Core
from authserver.accounts.hashes.hasher import MAX_LENGTH, normalized
from authserver.accounts.passwords import strength
from authserver.accounts.users import User

_NAME_FIELDS = ("name", "given_name", "middle_name", "family_name", "nickname", "preferred_username")


@dataclass(frozen=True)
class NewPassword:
    password: str = field(repr=False)
    confirmation: str | None = field(default=None, repr=False)

    def check(self, core: Core, details: Iterable[str]) -> None:
        """A refusal confirms a guess at the owner's `details`, so pass only those that the caller may know."""
        password = normalized(self.password)
        if not password:
            raise errors.PasswordRequired
        if len(password) < core.settings.passwords.min_length:
            raise errors.PasswordIsTooShort
        if len(password) > MAX_LENGTH:
            raise errors.PasswordIsTooLong
        if self.confirmation is not None and normalized(self.confirmation) != password:
            raise errors.PasswordConfirmationMismatch
        if strength.is_common(password):
            raise errors.PasswordIsTooCommon
        if strength.is_made_of(password, [core.settings.branding.name, *details]):
            raise errors.PasswordIsTooPersonal

    def hash(self, core: Core, details: Iterable[str]) -> str:
        self.check(core, details)
        return core.hasher.hash(self.password)


def details(handles: Iterable[Handle], profile: Mapping[str, Any]) -> list[str]:
    """The addresses, numbers and names that a person's password must not be made of."""
    found = [value for name in _NAME_FIELDS if isinstance(value := profile.get(name), str)]
    for handle in handles:
        if handle.type == EMAIL:
            found += [handle.key, handle.key.rpartition("@")[0]]
        elif handle.type == MOBILE:
            found += [handle.key, str(phonenumbers.parse(handle.key).national_number)]
        elif handle.type == USERNAME:
            found.append(handle.key)
    return found


def details_of(user: User | None) -> list[str]:
    return details((identity.handle for identity in user.identities), user.profile) if user else []
