"""Device authorization (RFC 8628): a device shows a code, and its user answers in a browser."""

import time
from dataclasses import dataclass
from typing import Any, cast

import sqlalchemy as sa
from authlib.oauth2.rfc8628 import DeviceAuthorizationEndpoint

from authserver.accounts import codes, throttle
from authserver.accounts.core import Caller, Core
from authserver.accounts.errors import InvalidCode
from authserver.accounts.sessions import Session
from authserver.accounts.throttle import Guess
from authserver.config.client import Client
from authserver.config.protocol_settings import DEVICE_CODE
from authserver.oauth import consents, scopes, token_families
from authserver.oauth.client_auth import authentication
from authserver.oauth.errors import ProtocolError, invalid_grant, missing_grant_type
from authserver.oauth.logout import backchannel
from authserver.oauth.provider import Provider, Reply
from authserver.oauth.request import AuthlibRequest, Request
from authserver.oauth.token_families import GrantDetails
from authserver.storage.tables import device_codes, grants

LIFETIME_SECONDS = 600
_DENIED = "denied"


@dataclass(frozen=True)
class DeviceRequest:
    code_hash: str
    client: Client
    scopes: list[str]
    resources: list[str]


class _Endpoint(DeviceAuthorizationEndpoint[Client, Any]):
    CLIENT_AUTH_METHODS = authentication.METHODS
    EXPIRES_IN = LIFETIME_SECONDS
    server: Provider

    def authenticate_client(self, request: AuthlibRequest) -> Client:
        client = super().authenticate_client(request)
        if not client.check_grant_type(DEVICE_CODE):
            raise missing_grant_type(DEVICE_CODE)
        self._wanted = {
            "scopes": scopes.requested(request.parameters, client, self.server.problems, for_user=True),
            "resources": scopes.resources(request.parameters, client.resources),
        }
        throttle.request(self.server.core, request.caller())
        return client

    def get_verification_uri(self) -> str:
        return self.server.core.settings.url("/device")

    def save_device_credential(self, client_id: str, scope: str | None, data: dict[str, Any]) -> None:
        core = self.server.core
        row = {
            "code_hash": core.keyring.digest("device code", data["device_code"]),
            "user_code_hash": core.keyring.digest("user code", codes.tidy(data["user_code"])),
            "client_id": client_id,
            "request": self._wanted,
            "interval": self.INTERVAL,
            "polled_at": 0,
            "expires_at": int(time.time()) + self.EXPIRES_IN,
        }
        with core.db.write() as tx:
            tx.execute(device_codes.insert(), row)


def authorize(provider: Provider, request: Request) -> Reply:
    import segno  # Imported late, because few servers need it.

    request.parameters.refuse_repeats()
    body = cast(dict[str, Any], _Endpoint(provider).create_endpoint_response(request).body)
    qr_code = segno.make(body["verification_uri_complete"], micro=False).png_data_uri(scale=6)
    return Reply(200, body | {"qr_code": qr_code})


def find(provider: Provider, caller: Caller, session: Session, user_code: str) -> DeviceRequest:
    """§5.1: the code is short, so guesses count against the signed-in account."""
    core = provider.core
    hashes = core.keyring.digests("user code", codes.tidy(user_code).upper())
    waiting = device_codes.c.answer.is_(None) & (device_codes.c.expires_at > int(time.time()))
    with throttle.attempt(core, caller, Guess.DEVICE_CODE, session.user):
        with core.db.read() as connection:
            row = connection.execute(
                sa.select(device_codes).where(device_codes.c.user_code_hash.in_(hashes), waiting)
            ).first()
        client = provider.query_client(row.client_id) if row else None
        if not (row and client):
            raise InvalidCode
    return DeviceRequest(row.code_hash, client, **row.request)


def answer(core: Core, caller: Caller, session: Session, request: DeviceRequest, *, allowed: bool) -> None:
    client_id, outcome = request.client.client_id, _DENIED
    unanswered = device_codes.update().where(
        device_codes.c.code_hash == request.code_hash, device_codes.c.answer.is_(None)
    )
    if allowed:
        details = GrantDetails.of_session(session)._replace(resources=request.resources)
        grant = token_families.create(
            core, session.user, session.id, client_id, request.scopes, LIFETIME_SECONDS, details
        )
        outcome = grant.id
    with core.db.write() as tx:
        is_first = tx.execute(unanswered.values(answer=outcome)).rowcount
        if not is_first:
            tx.execute(grants.delete().where(grants.c.id == outcome))
    if not is_first:
        raise InvalidCode
    if allowed:
        backchannel.note(core, session, request.client)
        consents.remember(core, caller, session.user.id, request.client, request.scopes, request.resources)


def poll(core: Core, caller: Caller, client: Client, device_code: str) -> str:
    """The id of the grant, once there is one (§3.5)."""
    is_this = device_codes.c.code_hash.in_(core.keyring.digests("device code", device_code))
    with core.db.read() as connection:
        row = connection.execute(sa.select(device_codes).where(is_this)).first()
    now = int(time.time())
    if not row or row.client_id != client.client_id:
        raise invalid_grant("The device code is unknown, or another client's.")
    if row.expires_at <= now:
        raise ProtocolError("expired_token", "The device code has expired. Start again.")
    if row.answer == _DENIED:
        raise ProtocolError("access_denied", "The user refused.")
    if row.answer:
        return str(row.answer)
    is_early = now - row.polled_at < row.interval - 1  # A second's slack for timers and the network.
    if is_early:
        throttle.request(core, caller)
    with core.db.write() as tx:
        tx.execute(device_codes.update().where(is_this).values(polled_at=now, interval=row.interval + 5 * is_early))
    if is_early:
        raise ProtocolError("slow_down", f"Wait {row.interval + 5} seconds between polls.")
    raise ProtocolError("authorization_pending", "The user has not answered yet.")
