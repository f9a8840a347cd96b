"""Streams users out of a Keycloak realm export, or out of one of its separate users files."""

import json
from collections.abc import Iterator
from typing import Any, TextIO

from authserver.transfer.json_stream import JsonStream
from authserver.transfer.records import BadFile, BadRecord, Row

_DIGESTS = {"pbkdf2": "sha1", "pbkdf2-sha256": "sha256", "pbkdf2-sha512": "sha512"}
_SECOND_FACTORS = {"otp", "totp", "hotp", "webauthn", "webauthn-passwordless"}


def rows(file: TextIO) -> Iterator[Row]:
    stream, has_users = JsonStream(file), False
    if stream.peek() == "[":
        raise BadFile("it is a list of realms; export one, with `kc.sh export --realm NAME`")
    for _ in stream.items("{}"):
        key = stream.value()
        stream.expect(":")
        if key != "users":
            stream.value()
            continue
        has_users = True
        for line in stream.items("[]"):
            if fields := _read_user(stream.value()):
                yield line, fields
    stream.expect_end()
    if not has_users:
        raise BadFile("it holds no users; import the NAME-users-0.json beside it, or export with `--users realm_file`")


def _read_user(user: Any) -> dict[str, Any] | BadRecord | None:
    try:
        return None if user.get("serviceAccountClientId") else _fields(user)
    except BadRecord as error:
        return error
    except (AttributeError, LookupError, TypeError, ValueError):
        return BadRecord("this is not a user as Keycloak exports one")


def _fields(user: dict[str, Any]) -> dict[str, Any]:
    credentials = {credential["type"]: credential for credential in user.get("credentials") or []}
    locale = (user.get("attributes") or {}).get("locale")
    return {
        "id": user.get("id"),
        "username": user.get("username"),
        "email": user.get("email"),
        "email_verified": user.get("emailVerified", False),
        "given_name": user.get("firstName"),
        "family_name": user.get("lastName"),
        "locale": locale[0] if isinstance(locale, list) and locale else locale or None,
        "enabled": user.get("enabled", False),
        "groups": [group.removeprefix("/") for group in user.get("groups") or []],
        "created_at": user.get("createdTimestamp") or None,
        "password_hash": _phc_string(credentials["password"]) if "password" in credentials else None,
        "has_second_factor": bool(credentials.keys() & _SECOND_FACTORS),
    }


def _phc_string(credential: dict[str, Any]) -> str:
    if credential.get("secretData"):
        secret, data = json.loads(credential["secretData"]), json.loads(credential["credentialData"])
    elif credential.get("hashedSaltedValue"):  # Old exports have everything in the credential itself.
        secret, data = {"value": credential["hashedSaltedValue"], "salt": credential["salt"]}, credential
    else:
        raise BadRecord("the password has no hash; use a file that `kc.sh export` wrote")
    algorithm, iterations = data["algorithm"], data["hashIterations"]
    if algorithm == "bcrypt":
        return str(secret["value"])
    if algorithm not in (*_DIGESTS, "argon2"):
        raise BadRecord(f"the hash algorithm {algorithm} is not supported")
    salted = f"{secret['salt'].rstrip('=')}${secret['value'].rstrip('=')}"
    if algorithm in _DIGESTS:
        return f"$pbkdf2-{_DIGESTS[algorithm]}$i={iterations}${salted}"
    more = {name: values[0] for name, values in data["additionalParameters"].items()}
    version = {"1.3": 19, "1.0": 16}[more["version"]]
    return f"$argon2{more['type']}$v={version}$m={more['memory']},t={iterations},p={more['parallelism']}${salted}"
