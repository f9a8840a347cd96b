"""What every operation is given: the server's parts, and who is asking."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Protocol

from sqlalchemy import Connection

from authserver.accounts.hashes.hasher import Hasher
from authserver.config.clients_file import ClientsFile
from authserver.config.settings import Settings
from authserver.messaging.outbox import Outbox
from authserver.rendering.renderer import Renderer
from authserver.storage.database import Database
from authserver.storage.keyring import Keyring
from authserver.storage.short_lived import ShortLivedStore

# Called inside the transaction that ends the sessions, with the user's id and theirs.
SessionListener = Callable[[Connection, str, Sequence[str]], None]


class Plugins(Protocol):
    def context(self) -> AbstractContextManager[object]:
        """Wraps each call into a plugin. The call has an application context, and a `db.session` of its own."""

    def commit(self) -> None:
        """Commit that session."""


@dataclass(frozen=True)
class Core:
    settings: Settings
    clients: ClientsFile
    db: Database
    store: ShortLivedStore
    keyring: Keyring
    outbox: Outbox
    renderer: Renderer
    hasher: Hasher
    plugins: Plugins
    session_listeners: list[SessionListener] = field(default_factory=list)


@dataclass(frozen=True)
class Caller:
    """The command line is the caller with nothing set."""

    address: str = ""
    user_agent: str = ""  # As it was sent. Whoever stores or shows it must clean it.
    client_id: str | None = None
    browser: str = ""
    # Marks of the users who have signed in from this browser; see throttle.py.
    known_users: Sequence[str] = ()
    ui_locales: Sequence[str] = ()
    accepted_languages: Sequence[str] = ()
    # The query that leads back to what the visitor was doing. Links in messages keep it.
    resume: Mapping[str, str] = field(default_factory=dict)
    # Who acts in the console. The name is kept too, because the audit log outlives an account.
    admin_id: str | None = None
    admin_name: str = ""
    uses_admin_api: bool = False

    @property
    def is_admin(self) -> bool:
        """In the console, through the admin API or on the command line."""
        return self.admin_id is not None or self.uses_admin_api or self == Caller()

    def languages(self, profile: Mapping[str, object] | None = None) -> list[str]:
        own = (profile or {}).get("locale")
        wishes = [*self.ui_locales, *([str(own)] if own else []), *self.accepted_languages]
        return [tag[:35] for tag in wishes]  # They are stored with each message.
