"""Streams users out of a Keycloak realm export, or out of one of its separate users files."""

import json
from collections.abc import Iterator
from typing import Any, TextIO

from authserver.accounts.transfer.readers import BadFile, Row
from authserver.accounts.transfer.records import BadRecord

_CHUNK = 1 << 16
_DIGESTS = {"pbkdf2": "sha1", "pbkdf2-sha256": "sha256", "pbkdf2-sha512": "sha512"}


def rows(file: TextIO, *, drop_second_factors: bool) -> Iterator[Row]:
    stream = _JsonStream(file)
    stream.expect("{")
    has_users = False
    for _ in stream.items("}"):
        key = stream.value()
        stream.expect(":")
        if key != "users":
            stream.value()
            continue
        has_users = True
        stream.expect("[")
        for line in stream.items("]"):
            user = stream.value()
            try:
                if not user.get("serviceAccountClientId"):
                    yield line, _fields(user, drop_second_factors)
            except BadRecord as error:
                yield line, error
            except (AttributeError, LookupError, TypeError, ValueError):
                yield line, BadRecord("this is not a user as Keycloak exports one")
    if not has_users:
        raise BadFile("it holds no users; export with `kc.sh export --users realm_file`")


def _fields(user: dict[str, Any], drop_second_factors: bool) -> dict[str, Any]:
    credentials = {credential["type"]: credential for credential in user.get("credentials", [])}
    if credentials.keys() & {"otp", "webauthn", "webauthn-passwordless"} and not drop_second_factors:
        raise BadRecord("the user has a second factor, which cannot be moved; accept that with --drop-second-factors")
    return {
        "id": user.get("id"),
        "username": user.get("username"),
        "email": user.get("email"),
        "email_verified": user.get("emailVerified", False),
        "given_name": user.get("firstName"),
        "family_name": user.get("lastName"),
        "locale": (user.get("attributes", {}).get("locale") or [None])[0],
        "enabled": user.get("enabled", False),
        "groups": [group.removeprefix("/") for group in user.get("groups", [])],
        "created_at": user["createdTimestamp"] // 1000 if user.get("createdTimestamp") else None,
        "password_hash": _phc_string(credentials["password"]) if "password" in credentials else None,
    }


def _phc_string(credential: dict[str, Any]) -> str:
    secret, data = json.loads(credential["secretData"]), json.loads(credential["credentialData"])
    algorithm, iterations = data["algorithm"], data["hashIterations"]
    if algorithm == "bcrypt":
        return str(secret["value"])
    salted = f"{secret['salt'].rstrip('=')}${secret['value'].rstrip('=')}"
    if algorithm in _DIGESTS:
        return f"$pbkdf2-{_DIGESTS[algorithm]}$i={iterations}${salted}"
    if algorithm != "argon2":
        raise BadRecord(f"the hash algorithm {algorithm} is not supported")
    more = {name: values[0] for name, values in data["additionalParameters"].items()}
    version = {"1.3": 19, "1.0": 16}[more["version"]]
    return f"$argon2{more['type']}$v={version}$m={more['memory']},t={iterations},p={more['parallelism']}${salted}"


class _JsonStream:
    """Walks the outer levels of a document that may be larger than memory. The json module parses each value."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._buffer = ""
        self._line = 1

    def expect(self, mark: str) -> None:
        if self._peek() != mark:
            raise BadFile(f"line {self._line}: expected '{mark}'; this is no Keycloak realm export, or it is cut short")
        self._drop(1)

    def items(self, end: str) -> Iterator[int]:
        """Stops before each item of an object or array, and gives its line."""
        is_first = True
        while self._peek() != end:
            if not is_first:
                self.expect(",")
                self._peek()
            is_first = False
            yield self._line
        self._drop(1)

    def value(self) -> Any:
        self._peek()
        while True:
            try:
                value, end = json.JSONDecoder().raw_decode(self._buffer)
            except (ValueError, RecursionError):
                if not self._read(len(self._buffer)):
                    raise BadFile(f"line {self._line}: the JSON from here on is damaged or cut short") from None
                continue
            if end < len(self._buffer) or not self._read():  # A number may go on in the next chunk.
                self._drop(end)
                return value

    def _peek(self) -> str:
        while True:
            self._drop(len(self._buffer) - len(self._buffer.lstrip()))
            if self._buffer or not self._read():
                return self._buffer[:1]

    def _read(self, size: int = 0) -> bool:
        chunk = self._file.read(max(size, _CHUNK))
        self._buffer += chunk
        return bool(chunk)

    def _drop(self, count: int) -> None:
        self._line += self._buffer.count("\n", 0, count)
        self._buffer = self._buffer[count:]
