"""Checks the password hashes that other systems made. They are replaced at the first sign-in."""

import base64
import hashlib
import hmac
import re
from collections.abc import Callable
from contextlib import suppress

import argon2
import bcrypt

Check = Callable[[bytes], bool]

# Above these, one sign-in would hold a core for many seconds or take the memory.
_MAX_ITERATIONS = 10_000_000
_MAX_MEMORY = 1024 * 1024 * 1024
_BCRYPT = r"\$2[aby]\$(?:0[4-9]|1[0-7])\$[./A-Za-z0-9]{53}"
_SHA = r"(sha1|sha256|sha512)"
_BASE64 = r"([A-Za-z0-9+/]{20,}={0,2})"
_HEX = r"((?:[0-9a-f]{2}){16,})"


def checker(stored: str) -> Check | None:
    """None for an unknown or damaged format."""
    for pattern, make in _FORMATS.items():
        if match := re.fullmatch(pattern, stored, re.ASCII):
            with suppress(ValueError):
                return make(*match.groups())
    return None


def _bcrypt(stored: str, prepare: Callable[[bytes], bytes] = bytes) -> Check:
    # Some old libraries left stray bits in the salt's last character, which bcrypt now refuses.
    alphabet = "./ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"
    stored = stored[:28] + alphabet[alphabet.index(stored[28]) & 0x30] + stored[29:]
    # The system that made the hash read 72 bytes only.
    return lambda password: bcrypt.checkpw(prepare(password)[:72], stored.encode())


def _pbkdf2(digest: str, iterations: str, salt: bytes, expected: bytes) -> Check:
    if not 0 < int(iterations) <= _MAX_ITERATIONS or len(expected) > 128:
        raise ValueError("too costly")
    return lambda password: hmac.compare_digest(
        hashlib.pbkdf2_hmac(digest, password, salt, int(iterations), len(expected)), expected
    )


def _scrypt(work: str, block: str, lanes: str, salt: str, expected: bytes) -> Check:
    n, r, p = int(work), int(block), int(lanes)
    if n < 2 or n & (n - 1) or n.bit_length() > 16 * r or not 0 < 128 * n * r * p <= _MAX_MEMORY:
        raise ValueError("bad or too costly")
    limit = 128 * r * (n + p + 2)
    return lambda password: hmac.compare_digest(
        hashlib.scrypt(password, salt=salt.encode(), n=n, r=r, p=p, maxmem=limit, dklen=len(expected)), expected
    )


def _argon2(head: str, costs: str, salt: str, digest: str) -> Check:
    # The library reads the costs only in this order, which not every other library keeps.
    costs = ",".join(sorted(costs.split(","), key=lambda cost: "mtp".index(cost[:1])))
    stored = f"{head}{costs}${salt}${digest}"
    if any(base64.b64encode(_unpadded(part)).decode().rstrip("=") != part for part in (salt, digest)):
        raise ValueError("cut short")
    made = argon2.extract_parameters(stored)
    if not (8 <= 8 * made.parallelism <= made.memory_cost <= _MAX_MEMORY // 1024 and 0 < made.time_cost <= 100):
        raise ValueError("bad or too costly")

    def check(password: bytes) -> bool:
        try:
            return argon2.PasswordHasher().verify(stored, password)
        except argon2.exceptions.VerificationError:
            return False

    return check


def _unpadded(text: str) -> bytes:
    return base64.b64decode(text + "==")


_FORMATS: dict[str, Callable[..., Check]] = {
    # Plain, or behind Django's prefix.
    rf"(?:bcrypt\$)?({_BCRYPT})": _bcrypt,
    r"(?:argon2)?(\$argon2(?:id|i|d)\$(?:v=1[69]\$)?)([mtp=,\d]+)\$([A-Za-z0-9+/]{11,})\$([A-Za-z0-9+/]{20,})": _argon2,
    # Django.
    rf"bcrypt_sha256\$({_BCRYPT})": lambda stored: _bcrypt(stored, lambda p: hashlib.sha256(p).hexdigest().encode()),
    rf"pbkdf2_{_SHA}\$(\d+)\$([^$]+)\${_BASE64}": lambda d, i, s, h: _pbkdf2(d, i, s.encode(), _unpadded(h)),
    rf"scrypt\$(\d+)\$([^$]+)\$(\d+)\$(\d+)\${_BASE64}": lambda n, s, r, p, h: _scrypt(n, r, p, s, _unpadded(h)),
    # Werkzeug.
    rf"pbkdf2:{_SHA}:(\d+)\$([^$]+)\${_HEX}": lambda d, i, s, h: _pbkdf2(d, i, s.encode(), bytes.fromhex(h)),
    rf"scrypt:(\d+):(\d+):(\d+)\$([^$]+)\${_HEX}": lambda n, r, p, s, h: _scrypt(n, r, p, s, bytes.fromhex(h)),
    # The PHC string format, in which the import writes Keycloak's hashes.
    rf"\$pbkdf2-{_SHA}\$i=(\d+)\$([^$]+)\${_BASE64}": lambda d, i, s, h: _pbkdf2(d, i, _unpadded(s), _unpadded(h)),
}
