"""Access tokens: sealed and opaque, or RFC 9068 JWTs. Neither kind is stored."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from authserver.accounts import access_rules
from authserver.accounts.revocation import OWN_CLIENT_ID
from authserver.accounts.sessions import Session
from authserver.config.client import Client
from authserver.oauth import claims as user_claims
from authserver.oauth import client_claims, registered_clients, removed_clients, scopes, token_families
from authserver.oauth.errors import ProtocolError
from authserver.oauth.provider import Provider
from authserver.oauth.request import Parameters, Request
from authserver.oauth.token_families import Grant, GrantDetails
from authserver.storage.database import upsert
from authserver.storage.keyring import new_id
from authserver.storage.tables import revoked_tokens

OWN_TOKEN_SECONDS = 900
_OWN_CLIENT = Client.model_construct(client_id=OWN_CLIENT_ID, access_token_seconds=OWN_TOKEN_SECONDS)


@dataclass(slots=True)
class AccessToken:
    claims: dict[str, Any]
    client: Client
    scopes: Sequence[str]
    # None for a client's own token.
    grant: Grant | None

    @property
    def proof_key(self) -> str | None:
        return self.claims["cnf"]["jkt"] if "cnf" in self.claims else None

    def is_for(self, audience: str) -> bool:
        return "aud" not in self.claims or audience in self.claims["aud"]


def issue(
    provider: Provider,
    client: Client,
    granted: Sequence[str],
    grant: Grant | None = None,
    *,
    audience: Sequence[str] = (),
    proof_key: str | None = None,
    not_after: int | None = None,
    actor: dict[str, Any] | None = None,
) -> dict[str, Any]:
    """The token with the other members of a token response (RFC 6749 §5.1)."""
    now = int(time.time())
    expires_at = now + token_families.lifetime(provider.core, client, "access_token")
    expires_at = min(expires_at, not_after or expires_at)
    scope = " ".join(granted)
    claims: dict[str, Any] = {
        "jti": new_id(),
        "client_id": client.client_id,
        "scope": scope,
        "iat": now,
        "exp": expires_at,
    }
    if grant:
        claims["gid"] = grant.id
    if audience:
        claims["aud"] = list(audience)
    if proof_key:
        claims["cnf"] = {"jkt": proof_key}
    if actor:
        claims["act"] = actor
    if client.access_token_format == "jwt":
        text = _as_jwt(provider, client, granted, grant, claims)
    else:
        # The random jti already makes each one different.
        text = provider.core.keyring.seal("access token", claims, repeatable=True)
    token_type = "DPoP" if proof_key else "Bearer"
    return {"access_token": text, "token_type": token_type, "expires_in": expires_at - now, "scope": scope}


def issue_own(provider: Provider, session: Session) -> str | None:
    """A short-lived token for userinfo, which ends with the session."""
    if access_rules.refusal(provider.core, _OWN_CLIENT, session.user, session.methods):
        return None
    details = GrantDetails.of_session(session)
    grant = token_families.create(
        provider.core, session.user, session.id, OWN_CLIENT_ID, _OWN_CLIENT.scopes, OWN_TOKEN_SECONDS, details
    )
    return str(issue(provider, _OWN_CLIENT, grant.scopes, grant)["access_token"])


def read(provider: Provider, text: str, endpoint: str, *, for_userinfo: bool = False) -> AccessToken | None:
    """None unless the token may be used now. `endpoint` is for the record of a refusal."""
    token = find(provider, text)
    if not token or not (grant := token.grant):
        return token
    if token.client is _OWN_CLIENT and not for_userinfo:
        return None
    clients = [token.client]
    if grant.client_id != token.client.client_id:  # An exchanged token also needs the client of its subject token.
        if not (first := _client(provider, grant.client_id)):
            return None
        clients.append(first)
    for client in clients:
        if refusal := access_rules.refusal(provider.core, client, grant.user, grant.details.methods):
            error = ProtocolError("invalid_token", "")
            error.about("access", refusal.name, client_id=client.client_id, user=grant.user, is_hidden=True)
            provider.problems.refused(endpoint, Request("POST", provider.core.settings.issuer, Parameters(())), error)
            return None
    return token


def find(provider: Provider, text: str) -> AccessToken | None:
    """None unless the token, its client and its grant exist. A rule of access may still refuse it."""
    core = provider.core
    claims = provider.keys.verify(text, "at+jwt") if "." in text else core.keyring.unseal("access token", text)
    if not claims or claims["exp"] <= time.time() or not (client := _client(provider, claims["client_id"])):
        return None
    grant = None
    if "gid" in claims:
        grant = token_families.find(core, claims["gid"], claims["jti"])
        if not grant:
            return None
    if not (grant and grant.client_id == client.client_id) and (
        _is_from_former_entry(client, grant) or removed_clients.is_revoked(core, claims)
    ):
        return None
    return AccessToken(claims, client, scopes.still_allowed(claims["scope"].split(), client), grant)


def revoke(provider: Provider, token: AccessToken) -> None:
    with provider.core.db.write() as tx:
        row = {"id": token.claims["jti"], "expires_at": token.claims["exp"]}
        tx.execute(upsert(tx, revoked_tokens).on_conflict_do_nothing(), row)


def _is_from_former_entry(client: Client, grant: Grant | None) -> bool:
    """Whether a metadata document's client could not have got this exchanged or client-credentials token.

    It then belongs to a former entry of clients.yaml that had the document's URL as its id.
    """
    can_get = not grant and client.check_grant_type("client_credentials")
    return not can_get and bool(registered_clients.document_host(client))


def _client(provider: Provider, client_id: str) -> Client | None:
    return _OWN_CLIENT if client_id == OWN_CLIENT_ID else provider.query_client(client_id)


def _as_jwt(
    provider: Provider, client: Client, granted: Sequence[str], grant: Grant | None, claims: dict[str, Any]
) -> str:
    issuer = provider.core.settings.issuer
    # RFC 9068 §3: without a resource in the request, the audience is a default one.
    claims = {"iss": issuer, "sub": client.client_id, "aud": [issuer, *client.resources]} | claims
    if grant:
        claims |= user_claims.standard(grant.user, {"groups"} & set(granted))
        claims |= user_claims.of_sign_in(grant.details)
    claims = client_claims.applied(claims, client, grant.user if grant else None)
    return provider.keys.sign(claims, client.access_token_algorithm, "at+jwt")
