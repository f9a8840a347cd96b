"""Hypothesis strategies that spoil a sound request, and a client that sends it byte for byte."""

import http.client
import json
import operator
import re
from contextlib import closing
from urllib.parse import quote, urlsplit

import pytest
from bs4 import BeautifulSoup
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

from tests.protocol.wire import b64
from tests.support.visitor import TIMEOUT

# The server's own threads use `random` while Hypothesis draws.
QUIET = pytest.mark.filterwarnings("ignore:Do not use the `random` module")
FORM = "application/x-www-form-urlencoded"
# As they go over the wire, so some are not UTF-8 and some are not percent-encoded properly.
MISENCODED = ["%", "%zz", "%00", "%ff%fe", "%ed%a0%80", "%c0%af", "%25%32%30", "%u00e9", "a%0d%0aLocation:%20x", "=&=&"]
ODD = [
    *("", " ", "0", "-1", "1e999", "9" * 30, "null", "true", "[]", "{}", "[" * 1500, '{"id_token": {"acr": 1}}'),
    *("' OR 1=1 --", "<b>", "{{7*7}}", "%s{0}", "../..", "\u202e", "İß", "💥", "\n", "\\", "a@b@c", "+", "٣", "a.b.c"),
    *("https://evil.example/", "//evil.example", "/\\evil.example", "https://notes.example@evil.example/callback"),
    *("javascript:alert(1)", "http://[", "https://notes.example:99999/", "dyn-" + "a" * 22, "a.web"),
]
_UNITS, _HUGE = ["a", "é", "1 ", "@"], [300, 3000, 9000]

_any_text = st.text(max_size=12)
texts = st.sampled_from(ODD) | _any_text
huge = st.builds(operator.mul, st.sampled_from(_UNITS), st.sampled_from(_HUGE))
json_values = st.recursive(
    st.none()
    | st.booleans()
    | st.sampled_from([0, -1, 2**70, 1.5, 1e308, float("nan"), "\0", "\ud800"])
    | texts
    | huge,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["keys", "kty", "value", ""]), inner),
    max_leaves=3,
)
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
headers = st.dictionaries(st.sampled_from(_HEADERS), st.sampled_from(_HEADER_VALUES), max_size=1)
# For choices among what only the caller knows. A strategy made for each would cost more than the request does.
chances = st.randoms(use_true_random=True)


def for_examples(count, label=""):
    """Runs the decorated function at once, on that many seeded draws. The server has state, so nothing is shrunk."""
    options = settings(max_examples=count, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    return lambda check: seed(label)(options(given(st.data())(lambda data: check(data))))()


def cookies_of(visitor):
    return "; ".join(f"{cookie.name}={cookie.value}" for cookie in visitor.http.cookies)


def as_form(fields):
    return "&".join(f"{name}={quote(str(value))}" for name, value in fields.items())


def odd_value(draw, chance, *, is_readable):
    """As it goes over the wire. Long values are rare, because a few of them are past the limit on a URL."""
    weights = {"odd": 14, "any": 5, "long": 1} | ({} if is_readable else {"misencoded": 8, "huge": 2})
    match chance.choices([*weights], [*weights.values()])[0]:
        case "odd":
            return quote(chance.choice(ODD))
        case "any":
            return quote(draw(_any_text))
        case "misencoded":
            return chance.choice(MISENCODED)
        case kind:
            return quote(chance.choice(_UNITS) * (300 if kind == "long" else chance.choice(_HUGE)))


@st.composite
def spoiled_form(draw, fields, most=2):
    """With some parameters missing, repeated or replaced."""
    chance, pairs = draw(chances), {name: [quote(str(value))] for name, value in fields.items()}
    # One value that cannot be parsed stops the request at the door, so most requests have none.
    is_readable = chance.random() < 0.75
    for name in chance.choices(sorted(fields), k=chance.randint((most + 1) // 2, most)):
        sound, odd = pairs[name], [odd_value(draw, chance, is_readable=is_readable)]
        pairs[name] = chance.choice([odd, odd, [], sound * 2, sound + odd, odd + sound])
    return "&".join(f"{name}={value}" for name in pairs for value in pairs[name])


@st.composite
def spoiled_object(draw, members, most=2):
    chance = draw(chances)
    names = chance.choices(sorted(members), k=chance.randint(1, most))
    return {name: value for name, value in members.items() if name not in names} | {
        name: draw(json_values) for name in names if chance.randrange(4)
    }


@st.composite
def spoiled_body(draw, fields, most=2, mostly="form"):
    """The content type and the bytes."""
    chance = draw(chances)
    kind = chance.choice([mostly] * 5 + ["form", "json", "multipart", "noise"])
    if kind == "json":
        return "application/json", json.dumps(draw(spoiled_object(fields, most))).encode()
    form = draw(spoiled_form(fields, most))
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


@st.composite
def damaged(draw, token):
    """Never the same credential in another spelling."""
    chance, at = draw(chances), draw(st.integers(1, len(token) - 3))
    other = chance.choice([c for c in "AB.%é " if c != token[at]])
    choices = [token[:at], token[at:], token[:at] + other + token[at + 1 :], token * 2]
    if token.count(".") == 2:
        header, payload, signature = token.split(".")
        junk = b64(json.dumps(draw(json_values)).encode())
        name = chance.choice(["alg", "kid", "jwk", "crit", "b64", "typ"])
        odd_header = b64(json.dumps({"alg": "RS256", name: draw(json_values)}).encode())
        none = b64(b'{"alg":"none"}')
        choices += [f"{junk}.{payload}.{signature}", f"{header}.{junk}.{signature}", f"{header}.{payload}."]
        choices += [f"{odd_header}.{payload}.{signature}", f"{none}.{payload}.", f"{token}.e30.e30"]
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
