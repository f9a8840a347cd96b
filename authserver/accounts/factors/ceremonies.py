"""WebAuthn's two ceremonies: the options that a browser is given, and the checks of its answer.

The library is large, so it is loaded when someone first makes or uses a passkey.
"""

import json
import re
import secrets
from base64 import urlsafe_b64encode
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import urlsplit

import sqlalchemy as sa

from authserver.accounts import errors, throttle
from authserver.accounts.core import Caller, Core

if TYPE_CHECKING:
    from webauthn.helpers import structs

TIMEOUT_SECONDS = 300  # The default that the specification recommends.
# authserver.js renews a waiting autofill's challenge while a whole ceremony still fits into this.
CHALLENGE_SECONDS = 900
_MAX_TRANSPORTS = 10


class Holder(NamedTuple):
    """What an authenticator keeps of the account. So the handle is random, and not the user's id."""

    handle: str
    name: str
    display_name: str | None


@dataclass(frozen=True)
class NewPasskey:
    """Its fields are columns of the table of passkeys."""

    id: str
    user_handle: str
    public_key: str
    sign_count: int
    synced: bool
    transports: list[str]
    discoverable: bool | None
    uv_initialized: bool


class Assertion(NamedTuple):
    """An answer whose challenge is spent, and whose signature is still to be checked."""

    passkey_id: str
    credential: "structs.AuthenticationCredential"
    challenge: bytes


def new_handle() -> str:
    return secrets.token_urlsafe(32)


def creation_options(
    core: Core, caller: Caller, purpose: str, holder: Holder, known: Sequence[sa.Row[Any]], *, alone: bool
) -> str:
    """With `alone`, the browser may make only a passkey that signs in by itself."""
    import webauthn
    from webauthn.helpers import base64url_to_bytes, structs

    resident_key = structs.ResidentKeyRequirement.REQUIRED if alone else structs.ResidentKeyRequirement.PREFERRED
    options = webauthn.generate_registration_options(
        rp_id=_rp_id(core),
        rp_name=core.settings.branding.name,
        user_id=base64url_to_bytes(holder.handle),
        user_name=holder.name,
        user_display_name=holder.display_name,
        challenge=_new_challenge(core, caller, purpose, holder.handle),
        timeout=TIMEOUT_SECONDS * 1000,
        authenticator_selection=structs.AuthenticatorSelectionCriteria(
            resident_key=resident_key, user_verification=structs.UserVerificationRequirement(_verification(alone))
        ),
    )
    more = {"excludeCredentials": _descriptors(known), "extensions": {"credProps": True}}
    return json.dumps(json.loads(webauthn.options_to_json(options)) | more)


def check_creation(core: Core, caller: Caller, purpose: str, credential_json: str, *, alone: bool) -> NewPasskey:
    import webauthn
    from webauthn import helpers

    from authserver.accounts.factors import authenticator_data

    with _refusing_malformed():
        sent = json.loads(credential_json)
        credential = helpers.parse_registration_credential_json(sent)
        authenticator_data.check_attestation(credential.response.attestation_object)
        challenge = helpers.parse_client_data_json(credential.response.client_data_json).challenge
        says_discoverable = sent.get("clientExtensionResults", {}).get("credProps", {}).get("rk")
    handle = _spend_challenge(core, caller, purpose, challenge)
    with _refusing_malformed():
        verified = webauthn.verify_registration_response(
            credential=credential,
            expected_challenge=challenge,
            expected_rp_id=_rp_id(core),
            expected_origin=core.settings.origin,
            require_user_verification=alone,
        )
    # A browser need not say. But one that was told to make a discoverable passkey must fail if it cannot.
    discoverable = says_discoverable if isinstance(says_discoverable, bool) else alone or None
    if len(verified.credential_id) > 1023 or (alone and not discoverable):  # The length is from WebAuthn §7.1.
        raise errors.InvalidPasskey
    return NewPasskey(
        id=helpers.bytes_to_base64url(verified.credential_id),
        user_handle=handle,
        public_key=helpers.bytes_to_base64url(verified.credential_public_key),
        sign_count=verified.sign_count,
        synced=verified.credential_device_type == helpers.structs.CredentialDeviceType.MULTI_DEVICE,
        transports=_transports(sent["response"].get("transports")),
        discoverable=discoverable,
        uv_initialized=verified.user_verified,
    )


def request_options(core: Core, caller: Caller, purpose: str, allowed: Sequence[sa.Row[Any]], *, alone: bool) -> str:
    """Written without the library, because each sign-in page asks for these to offer autofill."""
    options = {
        "challenge": urlsafe_b64encode(_new_challenge(core, caller, purpose, "-")).decode().rstrip("="),
        "timeout": TIMEOUT_SECONDS * 1000,
        "rpId": _rp_id(core),
        "allowCredentials": _descriptors(allowed),
        "userVerification": _verification(alone),
    }
    return json.dumps(options)


def take_assertion(core: Core, caller: Caller, purpose: str, credential_json: str) -> Assertion:
    from webauthn import helpers

    from authserver.accounts.factors import authenticator_data

    with _refusing_malformed():
        credential = helpers.parse_authentication_credential_json(credential_json)
        authenticator_data.check(credential.response.authenticator_data)
        challenge = helpers.parse_client_data_json(credential.response.client_data_json).challenge
    _spend_challenge(core, caller, purpose, challenge)
    return Assertion(helpers.bytes_to_base64url(credential.raw_id), credential, challenge)


def check_assertion(core: Core, assertion: Assertion, passkey: sa.Row[Any], *, alone: bool) -> dict[str, Any]:
    """Returns the columns of the passkey that change."""
    import webauthn
    from webauthn import helpers

    handle = assertion.credential.response.user_handle
    if handle and helpers.bytes_to_base64url(handle) != passkey.user_handle:
        raise errors.InvalidPasskey
    # Whoever finds a key without a PIN can give it one. So its first verification counts only beside another factor.
    if alone and passkey.uv_initialized is False:
        raise errors.InvalidPasskey
    with _refusing_malformed():
        verified = webauthn.verify_authentication_response(
            credential=assertion.credential,
            expected_challenge=assertion.challenge,
            expected_rp_id=_rp_id(core),
            expected_origin=core.settings.origin,
            credential_public_key=helpers.base64url_to_bytes(passkey.public_key),
            credential_current_sign_count=passkey.sign_count,
            require_user_verification=alone,
        )
    shown = {"discoverable": alone, "uv_initialized": verified.user_verified}
    return {"sign_count": verified.new_sign_count} | {name: True for name in shown if shown[name]}


def _verification(alone: bool) -> str:
    return "required" if alone else "preferred"


def _rp_id(core: Core) -> str:
    return urlsplit(core.settings.issuer).hostname or ""


def _transports(sent: object) -> list[str]:
    """The library drops names that it does not know, and a newer browser may need them back."""
    names = sent[:_MAX_TRANSPORTS] if isinstance(sent, list) else []
    return [name for name in names if isinstance(name, str) and re.fullmatch(r"[a-z0-9-]{1,32}", name)]


def _descriptors(passkeys: Sequence[sa.Row[Any]]) -> list[dict[str, Any]]:
    return [
        {"type": "public-key", "id": row.id} | ({"transports": row.transports} if row.transports else {})
        for row in passkeys
    ]


def _challenge_key(caller: Caller, purpose: str, challenge: bytes) -> str:
    return f"challenge {caller.browser} {purpose} {challenge.hex()}"


def _new_challenge(core: Core, caller: Caller, purpose: str, note: str) -> bytes:
    throttle.sign_in_request(core, caller)
    challenge = secrets.token_bytes(32)
    core.store.put(_challenge_key(caller, purpose, challenge), note, CHALLENGE_SECONDS)
    return challenge


def _spend_challenge(core: Core, caller: Caller, purpose: str, challenge: bytes) -> str:
    note: str | None = core.store.take(_challenge_key(caller, purpose, challenge))
    if not note:
        raise errors.InvalidPasskey
    return note


@contextmanager
def _refusing_malformed() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # The CBOR, COSE and X.509 parsers below each raise their own errors.
        raise errors.InvalidPasskey from error
