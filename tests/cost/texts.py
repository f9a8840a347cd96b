"""The worst texts that we know of for each parser and normalizer."""

import itertools
import json

import cbor2

from tests.protocol.wire import b64

# In bytes. Each of the smaller ones is just within a limit behind which some costly work is done.
SIZES = (250, 1000, 4000, 16_000, 128_000)
# Every text differs from the last, so that no cache hides what it costs.
_serial = itertools.count(1000)


def _repeated(unit, before="", after=""):
    def make(size):
        tail = f"{next(_serial)}{after}"
        room = max(size - len((before + tail).encode()), 0)
        return before + unit * (room // len(unit.encode())) + tail

    return make


def _marks_out_of_order(size):
    return f"{next(_serial)}" + "\u0301" * (size // 4 - 2) + "\u0316" * (size // 4 - 2)


def _ideographs_as_domain(size):
    return "a@" + "".join(chr(0x4E00 + index % 20_000) for index in range(size // 3 - 4)) + f".a{next(_serial)}"


def _nested(opening, closing):
    return lambda size: opening * (depth := size // len(opening + closing)) + "0" + closing * depth


def _many_members(size):
    members = {f"{index:x}": 0 for index in range(size // 9)}
    return json.dumps({"id_token": members} if size < 2000 else members, separators=(",", ":"))


def _tagged_pattern(size):
    return cbor2.dumps(cbor2.CBORTag(35, f"(?i){next(_serial)}" + "[\1-\uffff]" * min(size // 12, 100)))


SHAPES = {
    "combining marks": _repeated("\u0f73"),
    "astral characters": _repeated("\U0001f4a5"),
    "nested arrays": _nested("[", "]"),
    "nested objects": _nested('{"a":', "}"),
    "a long array": _repeated("0,", "[", "]"),
    "many members": _many_members,
    "marks out of order": _marks_out_of_order,
    "marks in an address": _repeated("\u0f73", "a", "@example.com"),
    "marks in a host": _repeated("\u0f73", "https://", ".example/"),
    "ideographs in a domain": _ideographs_as_domain,
    "ligatures that expand": _repeated("\ufdfa"),
    "control characters": _repeated("\x01"),
    "letters": _repeated("a"),
    "digits": _repeated("9"),
    "spaces": _repeated(" ", "a"),
    "blanks after an equals sign": _repeated(" ", "a=", '"'),
    "words": lambda size: " ".join(f"{index:x}" for index in range(size // 5)),
    "percent signs": _repeated("%"),
    "short escapes": _repeated("%%41"),
    "markup": _repeated('<"'),
    "commas": _repeated("a,"),
    "semicolons": _repeated(";", "text/html"),
    "escapes in quotes": _repeated("\\a", 'a="', '"'),
    "a date with a long year": _repeated("9", "Mon, 1 Jan ", " 00:00:00 GMT"),
    "ranges": _repeated("0-0,", "bytes=", "-"),
    "a pattern in CBOR": lambda size: b64(_tagged_pattern(size)),
    "a pattern in authenticator data": lambda size: b64(bytes(32) + b"\x85" + bytes(4) + _tagged_pattern(size)),
}
CLASSIC = ("combining marks", "astral characters", "nested arrays")
