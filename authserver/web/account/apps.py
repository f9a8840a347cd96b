"""The apps on the account page: those that the user may open, and those that have access already."""

from collections.abc import Iterable
from typing import Any

from authserver.accounts import access_rules
from authserver.accounts.users import User
from authserver.config.client import Client
from authserver.config.urls import destination_of, origin_of
from authserver.oauth import consents, registered_clients
from authserver.rendering import scope_texts
from authserver.rendering.contract.account import AppLink, AppRow
from authserver.web.account import sections
from authserver.web.support.request import core, provider
from authserver.web.support.responses import languages

# Each goes into the content security policy, and a proxy takes only a few kilobytes of headers.
MAX_LOGO_ORIGINS = 20


class Apps:
    def __init__(self, user: User) -> None:
        self.logo_origins: list[str] = []
        self.available = list(self._available(user))
        self.connected = [row for app in consents.connected_apps(core(), user.id) if (row := self._connected(app))]

    def _available(self, user: User) -> Iterable[AppLink]:
        for client in sorted(core().clients.current.clients, key=lambda client: client.display_name.casefold()):
            url = client.home_url if client.listed and "authorization_code" in client.grant_types else None
            # A missing second factor hides no app: the user sets one up on the way there.
            if url and not access_rules.refusal(core(), client, user, [access_rules.MULTI_FACTOR]):
                yield AppLink(client.display_name, url, destination_of(url), self._logo(client))

    def _connected(self, app: dict[str, Any]) -> AppRow | None:
        if not (client := provider().query_client(app["client_id"])):
            return None
        translate = core().renderer.locales.translator(languages())
        texts = scope_texts.describe(app["scopes"], core().clients.current.scopes, translate)
        host = registered_clients.document_host(client)
        title = f"{client.display_name} ({host})" if host else client.display_name
        detail = " · ".join([*texts.values(), *app["resources"]])
        remove_url = sections.remove_url("app", client.client_id)
        return AppRow(title, detail, app["used_at"], remove_url, self._logo(client))

    def _logo(self, client: Client) -> str | None:
        """The logo of an app that registered itself would tell its owner whenever this page is opened."""
        if not (client.is_verified and client.logo_uri and (origin := origin_of(client.logo_uri))):
            return None
        if origin not in self.logo_origins and len(self.logo_origins) < MAX_LOGO_ORIGINS:
            self.logo_origins.append(origin)
        return client.logo_uri if origin in self.logo_origins else None
