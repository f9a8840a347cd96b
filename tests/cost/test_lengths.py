"""Text is measured before it is normalized or parsed. These tests watch what Python is handed, and time nothing."""

import json
import random
import re
import sys
import unicodedata
from unittest import mock
from urllib.parse import unquote_to_bytes

import cbor2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from authserver import parsing
from authserver.accounts.factors import authenticator_data
from authserver.accounts.hashes import hasher
from tests.protocol.wire import refusal, signer
from tests.support.accounts import ask_for_recovery, register_by_mobile_api, sign_up_by_form
from tests.support.passkey import ATTESTED, PRESENT, VERIFIED, Passkey

MARKS = "\u0f73" * parsing.MAX_FIELD_LENGTH
FORMS = ("NFC", "NFD", "NFKC")
EXTENDED = 0x80


@pytest.fixture
def normalized(monkeypatch):
    """Every text that Python is asked to normalize."""
    seen, normalize = [], unicodedata.normalize
    monkeypatch.setattr(unicodedata, "normalize", lambda form, text: seen.append(text) or normalize(form, text))
    return seen


def post_raw(page, **fields):
    """Percent signs would make the body too large."""
    body = "&".join(f"{name}={value}" for name, value in fields.items())
    return page.visitor.post(page.form()["action"], data=body.encode())


def test_a_field_of_marks_is_refused_in_the_usual_words_and_never_normalized(make_server, normalized):
    server = make_server(signup={"flow": "form"}, registration={"mode": "open"})
    login, signup = server.visitor().get("/login"), server.visitor().get("/signup")
    sound = {"name": "New", "email_address": "new@example.com", "password": "another long passphrase"}
    for page, fields, words in [
        (login, {"identification": MARKS, "password": "a"}, "don’t match an account"),
        (login, {"identification": server.EMAIL, "password": MARKS}, "don’t match an account"),
        (signup, sound | {"name": MARKS}, "name is too long"),
        (signup, sound | {"email_address": MARKS[:240] + "@example.com"}, "valid email address"),
        (signup, sound | {"password": MARKS}, "password is too long"),
        (signup, sound | {"password_confirmation": MARKS}, "password is too long"),
        (ask_for_recovery(server), {"code": MARKS, "password": sound["password"]}, "code isn’t right"),
    ]:
        assert words in post_raw(page, **fields).error, fields.keys()
    marks, host = MARKS[:3000], f"https://{MARKS[:3000]}/"
    assert register_by_mobile_api(server, firstname=marks).status_code == 400
    for key, value, status in [("client_name", marks, 201), ("client_uri", host, 400), ("redirect_uris", [host], 400)]:
        document = {"redirect_uris": ["https://app.example/"], key: value}
        assert server.request("POST", "/oauth/register", json=document).status_code == status
    assert refusal(server.app("spa").refresh("junk", headers=signer().proof(host))) == (400, "invalid_dpop_proof")
    assert not [text for text in normalized if re.search("[\u0f71-\u0f73]", text)]


def test_within_a_limit_python_gets_marks_in_order(normalized):
    marks = [chr(point) for point in range(sys.maxunicode) if unicodedata.decomposition(chr(point))]
    marks = [sign for sign in marks if unicodedata.combining(unicodedata.normalize("NFKD", sign)[0])]
    marks += [chr(point) for point in range(sys.maxunicode) if unicodedata.combining(chr(point))]
    for mark in marks:
        parsing.normalized("NFKC", f"\u0345{mark}\u0334" * 20, 1000)
        assert unicodedata.is_normalized("NFKD", normalized[-1]), ascii(mark)


@given(
    st.lists(st.text("ae\u0301\u0316\u0344\u0345\u0f73\uff9e\uff76\u1100\u1161\ufdfa\u2126\u3316💥")),
    st.integers(1, 40),
)
def test_the_normal_form_is_unicodes(pieces, times):
    text = "".join(piece * times for piece in pieces)
    assert [parsing.normalized(form, text, 10**9) for form in FORMS] == [
        unicodedata.normalize(form, text) for form in FORMS
    ]


@pytest.mark.parametrize(
    "password",
    [
        *("".join(random.Random(1).choices(pair, k=1024)) for pair in ("각힣", "ᾂᾏ", "😀😎")),
        "Zq7#wx" + "\u0301\u0316" * 500,
    ],
    ids=["Hangul", "Greek", "emoji", "marks"],
)
def test_the_longest_passwords_work_in_each_spelling(server, password):
    server.add_user("long@example.com", unicodedata.normalize("NFD", password))
    for form in FORMS:
        assert server.accepts(unicodedata.normalize(form, password), "long@example.com")


def test_no_spelling_of_a_character_is_longer_than_is_allowed_for():
    longest = max(len(unicodedata.normalize("NFD", chr(point))) for point in range(sys.maxunicode))
    assert 4 * longest * hasher.MAX_LENGTH <= hasher.MAX_BYTES


def test_a_decomposed_name_of_full_length_is_taken(make_server):
    server, name = make_server(signup={"flow": "form"}), "각" * 128
    assert sign_up_by_form(server, name=unicodedata.normalize("NFD", name)).path == "/signup/confirm"


@given(st.lists(st.sampled_from(["%", "%4", "%41", "%c3", "%BC", "%25", "%zz", "a", "ü"])).map("".join))
def test_percent_signs_are_decoded_as_urllib_does(text):
    try:
        expected = unquote_to_bytes(text).decode()
    except UnicodeDecodeError:
        with pytest.raises(parsing.BadInput):
            parsing.query(f"a={text}".encode())
    else:
        assert parsing.query(f"a={text}".encode()) == [("a", expected)]


def test_json_and_multipart_are_bounded_in_the_work_that_they_cause():
    def part(header):
        return f'--b\r\n{header}Content-Disposition: form-data; name="a"\r\n\r\n1\r\n'

    def multipart(*parts):
        return parsing.body(("".join(parts) + "--b--\r\n").encode(), "multipart/form-data; boundary=b")

    assert len(multipart(*[part("Content-Type: text/plain; charset=utf-8\r\n")] * 99)) == 99
    for parts in ([part("a:\r\n" * 5000)], [part("\r\n" + "a:\r\n" * 5000)], [part("a:\r\n" * 100)] * 50):
        with pytest.raises(parsing.TooLarge):
            multipart(*parts)
    assert parsing.json_object(json.dumps({"a": [0] * 1990}))
    for value in ([0] * 2000, ["a" * 10_000] * 2):
        with pytest.raises(parsing.TooLarge):
            parsing.body(json.dumps({"a": value}).encode(), "application/json")


class TaggingPasskey(Passkey):
    def _data(self, rp_id, flags):
        return super()._data(rp_id, flags | EXTENDED) + cbor2.dumps({"a": cbor2.CBORTag(35, "a+")})


def test_a_tag_in_a_passkeys_cbor_is_not_decoded(server):
    passkey, page = Passkey(server.issuer), server.sign_in().visitor.get("/account/factors")
    dumps = cbor2.dumps
    with mock.patch.object(cbor2, "dumps", lambda value: dumps(value | {"a": cbor2.CBORTag(35, "a+")})):
        assert "passkey didn’t work" in passkey.enrol(page).error
    assert not passkey.enrol(page).error
    passkey.__class__ = TaggingPasskey
    assert "passkey didn’t work" in passkey.use(server.visitor().get("/login")).error


def test_the_screen_for_cbor_takes_extensions_and_refuses_a_key_that_would_hide_a_tag():
    head = bytes(32) + bytes([PRESENT | VERIFIED | ATTESTED | EXTENDED]) + bytes(20) + b"\0\2\xd8\x23"
    authenticator_data.check(head + cbor2.dumps({1: 3, 3: -257, -1: b"\xd8" * 256}) + cbor2.dumps({"credProtect": 2}))
    for key in (b"\xa1\x01\x1b" + bytes(8), b"\xbf\x01\x02\xff", b"\xa1\x01\xf9\0\0"):
        with pytest.raises(ValueError, match="CTAP2"):
            authenticator_data.check(head + key)
    with pytest.raises(ValueError, match="no authenticator data"):
        authenticator_data.check_attestation(cbor2.dumps({"authData": 2**32}))
