"""The authorization code flow, through Authlib's client. Each kind of provider adds how it says who signed in."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar

from authlib.integrations.requests_client import OAuth2Session

from authserver.accounts.core import Core
from authserver.accounts.errors import UpstreamRefused, UpstreamUnavailable
from authserver.accounts.upstream import transport
from authserver.accounts.upstream.protocol import Demand, Person
from authserver.outbound import RequestFailed
from authserver.storage.outages import StoreUnavailable

Json = dict[str, Any]

log = logging.getLogger(__name__)


class UpstreamClient(ABC):
    # Whether it can be asked for a new sign-in, and then tells its time.
    can_reauthenticate: ClassVar[bool] = False
    posts_answer: ClassVar[bool] = False
    uses_pkce: ClassVar[bool] = True
    refusals: ClassVar[Collection[str]] = (
        "access_denied",
        "login_required",
        "consent_required",
        "interaction_required",
    )

    def __init__(self, core: Core, name: str) -> None:
        self._core = core
        self._name = name
        self._settings = core.settings.upstreams[name]

    def authorization_url(self, state: str, verifier: str, nonce: str, demand: Demand) -> str:
        with self._failures_logged():
            metadata = self._metadata()
            own = self._parameters(metadata, nonce, demand) | self._pkce(verifier)
            parameters: Json = {name: value for name, value in own.items() if value is not None}
            with self._session(metadata) as session:
                return str(session.create_authorization_url(metadata["authorization_endpoint"], state, **parameters)[0])

    def identify(self, answer: Mapping[str, str], verifier: str, nonce: str) -> Person:
        """The person whom the provider sent back with this answer."""
        if answer.get("error") in self.refusals:
            raise UpstreamRefused
        with self._failures_logged():
            metadata = self._metadata()
            self._check_answer(metadata, answer)
            more: Json = self._pkce(verifier)
            with self._session(metadata) as session:
                token = session.fetch_token(metadata["token_endpoint"], code=answer["code"], **more)
            if not token.get("access_token"):
                raise RequestFailed("its token endpoint gave no access token")
            person = self._person(metadata, token, answer, nonce)
            if not (0 < len(person.subject) <= 255 and person.subject.isprintable()):  # OIDC Core §2
                raise RequestFailed("it gave no usable sub")
            return person

    @abstractmethod
    def check(self) -> Json:
        """The provider's metadata, not from a cache. Raises `RequestFailed` if it is unusable."""

    @abstractmethod
    def _parameters(self, metadata: Json, nonce: str, demand: Demand) -> dict[str, str | None]:
        """What the authorization request holds beyond OAuth 2's own."""

    @abstractmethod
    def _person(self, metadata: Json, token: Json, answer: Mapping[str, str], nonce: str) -> Person: ...

    def _metadata(self) -> Json:
        return self.check()

    def _scopes(self) -> list[str]:
        return [*self._settings.scopes]

    def _secret(self) -> str | None:
        return self._settings.client_secret

    def _check_answer(self, _metadata: Json, answer: Mapping[str, str], /) -> None:
        if "error" in answer or not answer.get("code"):
            raise RequestFailed(f"it answered {answer.get('error', 'without a code')}")

    def _claimed_groups(self, claims: Json) -> set[str]:
        """Providers leave the claim out for someone who is in no group, and may send one group without a list."""
        found = lookup(claims, self._settings.groups_claim) if self._settings.groups_claim else None
        return {as_text(value) for value in (found if isinstance(found, list) else [found])} - {""}

    def _pkce(self, verifier: str) -> dict[str, str]:
        return {"code_verifier": verifier} if self.uses_pkce else {}

    def _session(self, metadata: Json) -> OAuth2Session:
        chosen, secret = self._settings.token_endpoint_auth_method, self._secret()
        offered = [chosen] if chosen else metadata.get("token_endpoint_auth_methods_supported")
        is_basic = not offered or "client_secret_basic" in offered
        method = "client_secret_basic" if is_basic else "client_secret_post"
        return transport.BoundedSession(
            self._settings.client_id,
            secret,
            token_endpoint_auth_method=method if secret else "none",
            scope=" ".join(dict.fromkeys(self._scopes())) or None,
            redirect_uri=self._core.settings.url(f"/login/upstream/{self._name}/callback"),
            code_challenge_method="S256" if self.uses_pkce else None,
        )

    @contextmanager
    def _failures_logged(self) -> Iterator[None]:
        """Whatever a provider sends, the visitor gets a page that says it failed, and the admin a reason."""
        try:
            yield
        except (StoreUnavailable, UpstreamRefused):
            raise
        except Exception as error:
            log.error("The upstream provider %s failed: %.400r", self._name, _reason(error))
            raise UpstreamUnavailable from None


def lookup(claims: Json, path: str) -> Any:
    """A claim by its name, which may be a URL, or else a nested one such as `realm_access.roles` or `data.0.id`."""
    if path in claims:
        return claims[path]
    found: Any = claims
    for key in path.split("."):
        members = dict(enumerate(found)) if isinstance(found, list) else found if isinstance(found, dict) else {}
        found = members.get(int(key) if isinstance(found, list) and key.isdecimal() else key)
    return found


def as_text(value: object) -> str:
    """An id may be a number. Anything else that is no text is as good as absent."""
    return str(value) if isinstance(value, str | int) and not isinstance(value, bool) else ""


def as_flag(value: object) -> bool | None:
    """Some providers spell a boolean as text or as a number."""
    return None if value is None else str(value).lower() in ("true", "1")


def _reason(error: Exception) -> str:
    if isinstance(error, RequestFailed):
        return str(error)
    # Not a library's full message, which can quote a token.
    return f"{getattr(error, 'error', None) or type(error).__name__} {getattr(error, 'claim', '')}".strip()
