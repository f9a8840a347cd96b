"""Where a visitor's `return_url` and a prefilled sign-up's `ready_page` may lead."""

import re

from authserver.accounts.core import Core
from authserver.config.urls import is_plain


def allowed(core: Core, url: str) -> str | None:
    """The full URL if it is on this server or is registered in clients.yaml."""
    if not is_plain(url) or url.startswith("//"):
        return None
    url = core.settings.url(url)
    if f"{url}/".startswith(f"{core.settings.issuer}/"):
        # Dot segments would climb out of an issuer that has a path.
        return None if re.search(r"/(\.|%2e){2}", url.partition("?")[0], re.IGNORECASE) else url
    clients = core.clients.current.clients
    is_registered = any(url in (*client.redirect_uris, *client.post_logout_redirect_uris) for client in clients)
    return url if is_registered else None
