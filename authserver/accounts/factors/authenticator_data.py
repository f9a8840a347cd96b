"""Screens an authenticator's CBOR before it is decoded.

Authenticators send no tags. The decoder honours them all the same, and one tag's regular expression takes seconds.
"""

from webauthn.helpers import parse_cbor

_BYTES, _TEXT, _TAG, _FLOAT = 2, 3, 6, 7
_HAS_CREDENTIAL = 0x40
# The least number that needs each longer head.
_LEAST = {1: 24, 2: 1 << 8, 4: 1 << 16, 8: 1 << 32}


def check_attestation(raw: bytes) -> None:
    """Raises ValueError."""
    _scan(raw, shortest=False)
    check(parse_cbor(raw)["authData"])


def check(data: object) -> None:
    """The CBOR follows the fixed fields of WebAuthn §6.1. Raises ValueError."""
    if not isinstance(data, bytes) or len(data) < 37:
        raise ValueError("no authenticator data")
    start = 55 + int.from_bytes(data[53:55]) if data[32] & _HAS_CREDENTIAL else 37
    # The library finds the extensions by encoding the key again. After any other spelling, it starts inside the key.
    _scan(data[start:], shortest=True)


def _scan(raw: bytes, *, shortest: bool) -> None:
    at = 0
    while at < len(raw):
        kind, info = divmod(raw[at], 32)
        size = 1 << (info - 24) if 24 <= info <= 27 else 0
        number = int.from_bytes(raw[at + 1 : at + 1 + size]) if size else info
        is_shortest = info < 24 or (size and kind != _FLOAT and number >= _LEAST[size])
        if kind == _TAG or (shortest and not is_shortest):
            raise ValueError("not the CBOR of CTAP2")
        at += 1 + size + (number if kind in (_BYTES, _TEXT) and info <= 27 else 0)
