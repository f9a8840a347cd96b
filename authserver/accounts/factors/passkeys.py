"""Passkeys (WebAuthn): as the only proof when the device verifies its user, else as a second factor."""

import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

import sqlalchemy as sa
import webauthn
from webauthn import helpers
from webauthn.helpers import structs

from authserver.accounts import errors, throttle, user_agents, users
from authserver.accounts.access_rules import MULTI_FACTOR
from authserver.accounts.core import Caller, Core
from authserver.accounts.factors import authenticator_data, enrolment
from authserver.accounts.sessions import Proof, Session
from authserver.storage.tables import passkeys

MAX_PER_USER = 20
CHALLENGE_SECONDS = 900
_PREFERRED, _REQUIRED = (structs.UserVerificationRequirement.PREFERRED, structs.UserVerificationRequirement.REQUIRED)


def of_user(core: Core, user_id: str) -> list[sa.Row[Any]]:
    with core.db.read() as connection:
        query = sa.select(passkeys).where(passkeys.c.user_id == user_id).order_by(passkeys.c.created_at)
        return list(connection.execute(query))


def enrolment_options(core: Core, caller: Caller, session: Session) -> str:
    known = of_user(core, session.user.id)
    # Authenticators keep the handle, so it is random and not the user's id.
    handle = known[0].user_handle if known else secrets.token_urlsafe(32)
    options = webauthn.generate_registration_options(
        rp_id=_rp_id(core),
        rp_name=core.settings.branding.name,
        user_id=helpers.base64url_to_bytes(handle),
        user_name=session.user.sign_in_name,
        user_display_name=session.user.profile.get("name"),
        challenge=_new_challenge(core, caller, f"enrol {session.id}", handle),
        exclude_credentials=_descriptors(known),
        authenticator_selection=structs.AuthenticatorSelectionCriteria(
            resident_key=structs.ResidentKeyRequirement.PREFERRED, user_verification=_PREFERRED
        ),
    )
    return webauthn.options_to_json(options)


def enrol(core: Core, caller: Caller, session: Session, credential_json: str) -> list[str]:
    """Returns backup codes if this is the user's first factor."""
    if len(of_user(core, session.user.id)) >= MAX_PER_USER:
        raise errors.TooManyPasskeys
    with _malformed():
        credential = helpers.parse_registration_credential_json(credential_json)
        authenticator_data.check_attestation(credential.response.attestation_object)
        challenge = helpers.parse_client_data_json(credential.response.client_data_json).challenge
    handle = _spend_challenge(core, caller, f"enrol {session.id}", challenge)
    with _malformed():
        verified = webauthn.verify_registration_response(
            credential=credential,
            expected_challenge=challenge,
            expected_rp_id=_rp_id(core),
            expected_origin=core.settings.origin,
        )
    credential_id = helpers.bytes_to_base64url(verified.credential_id)
    if len(verified.credential_id) > 1023 or _find(core, credential_id):  # WebAuthn §7.1, steps 25 and 26.
        raise errors.InvalidPasskey
    is_synced = verified.credential_device_type == structs.CredentialDeviceType.MULTI_DEVICE
    row = passkeys.insert().values(
        id=credential_id,
        user_id=session.user.id,
        name=user_agents.describe(caller.user_agent),
        user_handle=handle,
        public_key=helpers.bytes_to_base64url(verified.credential_public_key),
        sign_count=verified.sign_count,
        synced=is_synced,
        created_at=int(time.time()),
    )
    return enrolment.add(core, caller, session, "passkey", row, ["swk" if is_synced else "hwk"])


def sign_in_options(core: Core, caller: Caller, first: Proof | None) -> str:
    """`first` is the first factor, if the passkey is the second."""
    options = webauthn.generate_authentication_options(
        rp_id=_rp_id(core),
        challenge=_new_challenge(core, caller, f"sign in {first.user_id if first else ''}", "-"),
        allow_credentials=_descriptors(of_user(core, first.user_id)) if first else [],
        user_verification=_PREFERRED if first else _REQUIRED,
    )
    return webauthn.options_to_json(options)


def sign_in(core: Core, caller: Caller, first: Proof | None, credential_json: str) -> Proof:
    with _malformed():
        credential = helpers.parse_authentication_credential_json(credential_json)
        authenticator_data.check(credential.response.authenticator_data)
        challenge = helpers.parse_client_data_json(credential.response.client_data_json).challenge
    _spend_challenge(core, caller, f"sign in {first.user_id if first else ''}", challenge)
    row = _find(core, helpers.bytes_to_base64url(credential.raw_id))
    user = users.get(core, row.user_id) if row else None
    if not row or not user or (first and first.user_id != user.id):
        raise errors.InvalidPasskey
    if (handle := credential.response.user_handle) and helpers.bytes_to_base64url(handle) != row.user_handle:
        raise errors.InvalidPasskey
    with _malformed():
        verified = webauthn.verify_authentication_response(
            credential=credential,
            expected_challenge=challenge,
            expected_rp_id=_rp_id(core),
            expected_origin=core.settings.origin,
            credential_public_key=helpers.base64url_to_bytes(row.public_key),
            credential_current_sign_count=row.sign_count,
            require_user_verification=first is None,
        )
    with core.db.write() as tx:
        used = {"sign_count": verified.new_sign_count, "used_at": int(time.time())}
        tx.execute(passkeys.update().where(passkeys.c.id == row.id), used)
    method = "swk" if row.synced else "hwk"
    return first.plus(method) if first else Proof(user.id, user.epoch, [method, "user", MULTI_FACTOR])


def remove(core: Core, caller: Caller, user_id: str, passkey_id: str) -> None:
    row = passkeys.delete().where(passkeys.c.user_id == user_id, passkeys.c.id == passkey_id)
    enrolment.remove(core, caller, user_id, "passkey", row)


def _rp_id(core: Core) -> str:
    return urlsplit(core.settings.issuer).hostname or ""


def _find(core: Core, credential_id: str) -> sa.Row[Any] | None:
    with core.db.read() as connection:
        return connection.execute(sa.select(passkeys).where(passkeys.c.id == credential_id)).first()


def _descriptors(rows: list[sa.Row[Any]]) -> list[structs.PublicKeyCredentialDescriptor]:
    return [structs.PublicKeyCredentialDescriptor(id=helpers.base64url_to_bytes(row.id)) for row in rows]


def _new_challenge(core: Core, caller: Caller, purpose: str, note: str) -> bytes:
    throttle.request(core, caller)
    challenge = secrets.token_bytes(32)
    core.store.put(f"challenge {caller.browser} {purpose} {challenge.hex()}", note, CHALLENGE_SECONDS)
    return challenge


def _spend_challenge(core: Core, caller: Caller, purpose: str, challenge: bytes) -> str:
    note: str | None = core.store.take(f"challenge {caller.browser} {purpose} {challenge.hex()}")
    if not note:
        raise errors.InvalidPasskey
    return note


@contextmanager
def _malformed() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # The CBOR, COSE and X.509 parsers below each raise their own errors.
        raise errors.InvalidPasskey from error
