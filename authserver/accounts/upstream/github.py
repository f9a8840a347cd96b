"""GitHub and GitHub Enterprise, which have plain OAuth 2 and a REST API."""

import json
from collections.abc import Iterator, Mapping
from urllib.parse import urlsplit

from authserver.accounts.upstream import transport
from authserver.accounts.upstream.client import Json, UpstreamClient, as_text
from authserver.accounts.upstream.protocol import Demand, Person
from authserver.outbound import RequestFailed

MAX_PAGES = 10


class GitHubClient(UpstreamClient):
    def check(self) -> Json:
        url = self._settings.base_url
        transport.require_https("issuer", url)
        return {
            "authorization_endpoint": f"{url}/login/oauth/authorize",
            "token_endpoint": f"{url}/login/oauth/access_token",
            "token_endpoint_auth_methods_supported": ["client_secret_post"],
            "api": api_url(url),
        }

    def _scopes(self) -> list[str]:
        return ["user:email", *(["read:org"] if self._settings.groups_claim else []), *self._settings.scopes]

    def _parameters(self, _metadata: Json, _nonce: str, demand: Demand) -> dict[str, str | None]:
        return {"login": demand.login_hint, "prompt": "select_account" if demand.prompt else None}

    def _person(self, metadata: Json, token: Json, _answer: Mapping[str, str], _nonce: str) -> Person:
        api, access_token = metadata["api"], token["access_token"]
        user = transport.get(f"{api}/user", access_token).json_object()
        # The profile's own `email` is the public one, which may be absent and has no flag.
        email = max(_listed(api, "/user/emails", access_token), key=self._rank, default={})
        profile = {"name": user.get("name") or user.get("login"), "nickname": user.get("login")}
        return Person(
            issuer=self._settings.base_url,
            subject=as_text(user.get("id")),  # A login can be given up, and taken by someone else.
            email=as_text(email.get("email")),
            email_verified=email.get("verified") is True,
            profile=profile | {"picture": user.get("avatar_url"), "profile": user.get("html_url")},
            groups=self._memberships(api, access_token) if self._settings.groups_claim else (),
        )

    def _rank(self, email: Json) -> tuple[bool, ...]:
        """People keep a private address as their primary one, and add the company's."""
        address = as_text(email.get("email"))
        is_usable = email.get("verified") is True and "@users.noreply." not in address
        return is_usable, self._settings.handles(address), email.get("primary") is True

    def _memberships(self, api: str, access_token: str) -> list[str]:
        """Organizations as `org` and teams as `org/team`, spelt as the settings do, since GitHub ignores case."""
        names = [org["login"] for org in _listed(api, "/user/orgs", access_token)]
        names += [
            f"{team['organization']['login']}/{team['slug']}" for team in _listed(api, "/user/teams", access_token)
        ]
        own = set(map(str.lower, names))
        return [value for value in self._settings.groups if value.lower() in own]


def api_url(issuer: str) -> str:
    """GitHub's own hosts have a second name for the API. An Enterprise Server has a path."""
    host = urlsplit(issuer).hostname or ""
    return f"https://api.{host}" if host == "github.com" or host.endswith(".ghe.com") else f"{issuer}/api/v3"


def _listed(api: str, path: str, access_token: str) -> Iterator[Json]:
    """All pages or a failure, because a part of the list would take groups away."""
    url = f"{api}{path}?per_page=100"
    for _ in range(MAX_PAGES):
        reply = transport.get(url, access_token)
        if not isinstance(items := json.loads(reply.body), list):
            raise RequestFailed(f"{path} is no list")
        yield from items
        if not (url := transport.next_page(reply)):
            return
        if not url.startswith(f"{api}/"):  # The token would go with it.
            raise RequestFailed(f"the next page of {path} is outside its API")
    raise RequestFailed(f"{path} has over {MAX_PAGES} pages")
