"""Ways to spoil a sound request, and a client that sends it byte for byte.

They draw from a seeded `Random`. The server has state, so Hypothesis could shrink nothing, and its draws would cost
more than the requests do.
"""

import http.client
import json
import re
from contextlib import closing
from random import Random
from urllib.parse import quote, urlsplit

from bs4 import BeautifulSoup

from tests.protocol.wire import b64
from tests.support.visitor import TIMEOUT

FORM = "application/x-www-form-urlencoded"
# As they go over the wire, so some are not UTF-8 and some are not percent-encoded properly.
MISENCODED = ["%", "%zz", "%00", "%ff%fe", "%ed%a0%80", "%c0%af", "%25%32%30", "%u00e9", "a%0d%0aLocation:%20x", "=&=&"]
ODD = [
    *("", " ", "0", "-1", "1e999", "9" * 30, "null", "true", "[]", "{}", "[" * 1500, '{"id_token": {"acr": 1}}'),
    *("' OR 1=1 --", "<b>", "{{7*7}}", "%s{0}", "../..", "\u202e", "İß", "💥", "\n", "\\", "a@b@c", "+", "٣", "a.b.c"),
    *("https://evil.example/", "//evil.example", "/\\evil.example", "https://notes.example@evil.example/callback"),
    *("javascript:alert(1)", "http://[", "https://notes.example:99999/", "dyn-" + "a" * 22, "a.web"),
]
_UNITS = ["a", "é", "1 ", "@"]
# A character is drawn from below one of these limits, so that controls and ASCII are as common as the astral planes.
_CODE_POINTS = [0x20, 0x80, 0x80, 0x370, 0xD800, 0x110000]
_JSON_CONSTANTS = [None, True, False, 0, -1, 2**70, 1.5, 1e308, float("nan"), "\0", "\ud800"]
_HEADERS = ["Authorization", "DPoP", "Origin", "Cookie", "Accept", "Accept-Language", "User-Agent", "X-Forwarded-For"]
_HEADER_VALUES = [
    "",
    "Basic",
    "Basic /w==",
    "Basic ADo=",
    "Bearer a.b.c",
    "DPoP é",
    "null",
    "http://[",
    ";q=x,",
    "a" * 4000,
]


def examples(count, label=""):
    """A source of chance for each example."""
    return (Random(f"{label} {number}") for number in range(count))


def any_text(chance):
    points = (chance.randrange(chance.choice(_CODE_POINTS)) for _ in range(chance.randint(0, 12)))
    return "".join(chr(point) for point in points if not 0xD800 <= point <= 0xDFFF)


def huge_text(chance):
    return chance.choice(_UNITS) * chance.choice([300, 3000, 9000])


def json_value(chance, depth=2):
    weights = {"constant": 6, "odd": 4, "any": 2, "huge": 1, "list": depth, "object": depth}
    match chance.choices([*weights], [*weights.values()])[0]:
        case "constant":
            return chance.choice(_JSON_CONSTANTS)
        case "odd":
            return chance.choice(ODD)
        case "any":
            return any_text(chance)
        case "huge":
            return huge_text(chance)
        case "list":
            return [json_value(chance, depth - 1) for _ in range(chance.randint(0, 2))]
        case _:
            names = chance.sample(["keys", "kty", "value", ""], chance.randint(0, 3))
            return {name: json_value(chance, depth - 1) for name in names}


def odd_header(chance):
    return {chance.choice(_HEADERS): chance.choice(_HEADER_VALUES)}


def cookies_of(visitor):
    return "; ".join(f"{cookie.name}={cookie.value}" for cookie in visitor.http.cookies)


def as_form(fields):
    return "&".join(f"{name}={quote(str(value))}" for name, value in fields.items())


def odd_value(chance, *, is_readable):
    """As it goes over the wire. Long values are rare, because a few of them are past the limit on a URL."""
    weights = {"odd": 14, "any": 5, "long": 1} | ({} if is_readable else {"misencoded": 8, "huge": 2})
    match chance.choices([*weights], [*weights.values()])[0]:
        case "odd":
            return quote(chance.choice(ODD))
        case "any":
            return quote(any_text(chance))
        case "misencoded":
            return chance.choice(MISENCODED)
        case "long":
            return quote(chance.choice(_UNITS) * 300)
        case _:
            return quote(huge_text(chance))


def spoiled_form(chance, fields, most=2):
    """With some parameters missing, repeated or replaced."""
    pairs = {name: [quote(str(value))] for name, value in fields.items()}
    # One value that cannot be parsed stops the request at the door, so most requests have none.
    is_readable = chance.random() < 0.75
    for name in chance.choices(sorted(fields), k=chance.randint((most + 1) // 2, most)):
        sound, odd = pairs[name], [odd_value(chance, is_readable=is_readable)]
        pairs[name] = chance.choice([odd, odd, [], sound * 2, sound + odd, odd + sound])
    return "&".join(f"{name}={value}" for name in pairs for value in pairs[name])


def spoiled_object(chance, members, most=2):
    names = chance.choices(sorted(members), k=chance.randint(1, most))
    return {name: value for name, value in members.items() if name not in names} | {
        name: json_value(chance) for name in names if chance.randrange(4)
    }


def spoiled_body(chance, fields, most=2, mostly="form"):
    """The content type and the bytes."""
    kind = chance.choice([mostly] * 5 + ["form", "json", "multipart", "noise"])
    if kind == "json":
        return "application/json", json.dumps(spoiled_object(chance, fields, most)).encode()
    form = spoiled_form(chance, fields, most)
    if kind == "form":
        return FORM, form.encode()
    if kind == "multipart":
        pairs = (pair.partition("=") for pair in form.split("&"))
        parts = [f'--b\r\nContent-Disposition: form-data; name="{name}"\r\n\r\n{value}\r\n' for name, _, value in pairs]
        ending = chance.choice(["--b--\r\n", "", "--b\r\n\r\n\xff\r\n--b--"])
        return "multipart/form-data; boundary=b", ("".join(parts) + ending).encode("latin-1")
    types = [
        "",
        "application/json",
        "multipart/form-data",
        f"{FORM}; charset=utf-16",
        "multipart/form-data; boundary=é",
    ]
    return chance.choice(types), chance.choice([chance.randbytes(chance.randint(0, 20)), form.encode("utf-16")])


def damaged(chance, token):
    """Never the same credential in another spelling."""
    at = chance.randint(1, len(token) - 3)
    other = chance.choice([c for c in "AB.%é " if c != token[at]])
    choices = [token[:at], token[at:], token[:at] + other + token[at + 1 :], token * 2]
    if token.count(".") == 2:
        header, payload, signature = token.split(".")
        junk = b64(json.dumps(json_value(chance)).encode())
        name = chance.choice(["alg", "kid", "jwk", "crit", "b64", "typ"])
        changed = b64(json.dumps({"alg": "RS256", name: json_value(chance)}).encode())
        none = b64(b'{"alg":"none"}')
        choices += [f"{junk}.{payload}.{signature}", f"{header}.{junk}.{signature}", f"{header}.{payload}."]
        choices += [f"{changed}.{payload}.{signature}", f"{none}.{payload}.", f"{token}.e30.e30"]
    return chance.choice(choices)


class Answer:
    """The server's answer to a request that no library has tidied. It follows no redirect."""

    def __init__(self, server, method, target, body=None, headers=None):
        with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=TIMEOUT)) as connection:
            # Past the server's limits, and within what the socket takes before a refusal closes it.
            connection.request(method, target[:10_000], body and body[:70_000], headers or {})
            response = connection.getresponse()
            self.status, self.headers, self.text = response.status, response.headers, response.read().decode()
        self.request = f"{method} {target[:2000]} {(body or b'')[:2000]}"
        self.location = self.headers.get("Location", "")

    def __repr__(self):
        return f"<{self.status} {self.location} {self.text[:200]!r} for {self.request}>"

    @property
    def destinations(self):
        """Everywhere it can send a browser."""
        is_page = self.headers.get("Content-Type", "").startswith("text/html")
        elements = BeautifulSoup(self.text, "html.parser").select("form[action], a[href]") if is_page else []
        return [url for url in (self.location, *(e.get("action") or e.get("href") for e in elements)) if url]

    @property
    def has_token(self):
        kinds = "(access|refresh|id)_token"
        in_body = re.search(rf'"{kinds}": ?"|name="{kinds}" value', self.text)
        return bool(in_body or re.search(rf"[?#&]{kinds}=", self.location))


def check_harmless(server, answer, elsewhere=(), *, sent_return_url=False):
    """No fault of the server's, and no way to a place that is not registered."""
    assert answer.status < 500, answer
    keys = ("redirect_uris", "post_logout_redirect_uris")
    registered = {uri for entry in server.clients.values() for key in keys for uri in entry.get(key, ())}
    origins = {"https://" + urlsplit(uri).netloc for uri in registered}
    for url in answer.destinations:
        is_registered = url.partition("?")[0].partition("#")[0] in {*registered, *elsewhere}
        is_way_back = url in origins and not answer.location
        # A return_url may be anywhere on a client's origin. An authorization response, which has `iss`, may not.
        if sent_return_url and not re.search(r"[?#&]iss=", url):
            is_way_back |= re.match(r"(https://[^/?#]*)?", url)[0].lower() in origins
        is_own = url.startswith((f"{server.issuer}/", "otpauth://totp/"))  # That one opens an authenticator app.
        assert is_registered or is_way_back or is_own, (url, answer)
