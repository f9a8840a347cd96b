"""An authorization request once it is checked, and its place in the short-lived store while the user is busy."""

import time
from dataclasses import asdict, dataclass, field, replace

from pydantic_core import to_json

from authserver.accounts.core import Core
from authserver.oauth.claims import SCOPE_OF
from authserver.storage.keyring import new_id
from authserver.storage.short_lived import MAX_VALUE_BYTES

PENDING_SECONDS = 86400
# Long enough for a double click to be answered twice.
FINISHED_SECONDS = 30


@dataclass
class AuthorizationRequest:
    client_id: str
    redirect_uri: str
    redirect_uri_sent: bool
    state: str | None
    response_type: str = "code"
    response_mode: str = "query"
    scopes: list[str] = field(default_factory=list)
    resources: list[str] = field(default_factory=list)
    claims: dict[str, list[str]] = field(default_factory=dict)
    nonce: str | None = None
    code_challenge: str | None = None
    proof_key: str | None = None
    prompt: list[str] = field(default_factory=list)
    max_age: int | None = None
    # The user who must sign in, or several of whom one must.
    subject: str | list[str] | None = None
    login_hint: str | None = None
    ui_locales: list[str] = field(default_factory=list)
    wants_second_factor: bool = False
    # The only acr value that the client accepts, if it insists on one.
    acr: str | None = None
    # For a pushed request: its reference, and what tells this load of it from others.
    load_id: str | None = None
    is_answered: bool = False
    received_ms: int = field(default_factory=lambda: int(time.time() * 1000))

    @property
    def returns(self) -> set[str]:
        """Which of code, token and id_token the answer holds."""
        return {"code", "token"} if self.is_legacy else set(self.response_type.split())

    @property
    def subjects(self) -> set[str]:
        return {self.subject} if isinstance(self.subject, str) else set(self.subject or ())

    def admits(self, user_id: str) -> bool:
        return self.subject is None or user_id in self.subjects

    @property
    def is_storable(self) -> bool:
        return len(to_json(self)) <= MAX_VALUE_BYTES

    @property
    def is_legacy(self) -> bool:
        return self.response_type == "code_and_token"

    @property
    def consent_scopes(self) -> list[str]:
        """A claim that is asked for by name needs the consent that its scope needs."""
        behind_claims = [SCOPE_OF[name] for names in self.claims.values() for name in names]
        return list(dict.fromkeys([*self.scopes, *behind_claims]))


def save(core: Core, request: AuthorizationRequest, flow: str | None = None, seconds: int = PENDING_SECONDS) -> str:
    """The flow id also names the client, so that an expired one can still show the way back."""
    flow = flow or f"{new_id()}.{request.client_id}"
    core.store.put(f"flow {flow}", asdict(request), seconds)
    return flow


def finish(core: Core, request: AuthorizationRequest, flow: str) -> None:
    if not request.is_answered:
        save(core, replace(request, is_answered=True), flow, FINISHED_SECONDS)


def load(core: Core, flow: str) -> AuthorizationRequest | None:
    stored = core.store.get(f"flow {flow}")
    return AuthorizationRequest(**stored) if stored else None


def client_id_of(flow: str) -> str:
    return flow.partition(".")[2]
