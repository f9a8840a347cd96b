"""clients.yaml as people type and save it."""

import codecs
import json
import logging
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from authserver.config import yaml_file
from authserver.config.clients_file import load_clients, parse_clients
from authserver.config.errors import ConfigError
from tests.support.waiting import wait_for

FILE = Path("clients.yaml")
ENTRY = "clients:\n  - client_id: web\n    redirect_uris: [https://notes.example/cb]\n"  # Added lines start at 4.


def client(*lines):
    return parse_clients(ENTRY + "".join(f"    {line}\n" for line in lines), FILE).clients[0]


def fault(text):
    FILE.write_bytes(text if isinstance(text, bytes) else text.encode())
    with pytest.raises(ConfigError) as caught:
        load_clients(FILE)
    return str(caught.value)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(encoding, line_end):
    FILE.write_bytes((ENTRY + "    title: Zoë’s café – Ações\n").replace("\n", line_end).encode(encoding))
    assert load_clients(FILE).clients[0].title == "Zoë’s café – Ações"


@pytest.mark.parametrize(
    "title", ["Заметки".encode("cp1251"), "笔记本".encode("gbk"), "Zoë ".encode() + "café".encode("cp1252")]
)
def test_what_is_not_windows_1252_either_is_refused(title):
    assert fault(ENTRY.encode() + b"    title: " + title).startswith("clients.yaml:4: is in an unknown text encoding")


def test_a_cut_utf16_file_is_refused():
    assert "save the file as UTF-8" in fault(codecs.BOM_UTF16_LE + ENTRY.encode("utf-16-le")[:-1])


@pytest.mark.parametrize("typed", ["007", "no", "0x1F", "1e3", "1.10", "12:30", "2026-01-31", "on", "1_000", ".inf"])
def test_values_stay_as_typed(typed):
    text = f"clients:\n- client_id: {typed}\n  title: {typed}\n  client_secret: {typed}\n  redirect_uris: myapp://cb"
    (read,) = parse_clients(text, FILE).clients
    assert (read.client_id, read.title, read.client_secret) == (typed,) * 3


@pytest.mark.parametrize(
    "uri", ["com.example.app:/cb", "myapp://cb", "http://127.0.0.1:8123/cb", "https://notes.example/cb?a=1,2&b=3"]
)
def test_one_uri_where_a_list_belongs(uri):
    assert client(f"post_logout_redirect_uris: {uri}").post_logout_redirect_uris == (uri,)


def test_the_spellings_of_rfc_7591():
    read = client("client_name: Notes", "scope: openid email")
    assert (read.title, read.scopes) == ("Notes", ("openid", "email"))


@pytest.mark.parametrize(
    ("typed", "secret"),
    [
        ("a+b%41:c=/ d", "a+b%41:c=/ d"),
        ("abc#def", "abc#def"),
        ("abc  # a comment", "abc"),
        ("'&abc #def !'", "&abc #def !"),
        (r"'a\nb'", r"a\nb"),
        ("pa$$word$HOME", "pa$$word$HOME"),
        ("$${NOTES_SECRET}", "${NOTES_SECRET}"),
        ("${NOTES_SECRET}", "from: the #environment ${HOME}"),
        ("!!str 123", "123"),
    ],
)
def test_secrets_are_read_whole(typed, secret, monkeypatch):
    monkeypatch.setenv("NOTES_SECRET", "from: the #environment ${HOME}")
    assert client(f"client_secret: {typed}").client_secret == secret


@pytest.mark.parametrize(
    "typed",
    [
        *("hunter2 #hunter2", "#hunter2", "&hunter2", "&hunter2 hunter2", "*hunter2", "!hunter2", "!!hunter2 x"),
        *("! hunter2", "@hunter2", "%hunter2", "`hunter2", "|hunter2", ">hunter2", "{hunter2}", "[hunter2]"),
        *("hunter2: hunter2", "'hunter2", '"hunter2"hunter2', r'"hunter2\nx"', r'"hunter2\q"', r'"hunter2\ud800"'),
        *("“hunter2”", "hunter2\xa0", "hunter2\u200b", "|\n      hunter2", "hunter2\n      hunter2", "", "null"),
        *("${SECRET:-hunter2}", "$HUNTER2", "{{ hunter2 }}", "${WITH_NEWLINE}"),
    ],
)
def test_a_secret_that_yaml_would_change_is_refused_and_not_repeated(typed, monkeypatch):
    monkeypatch.setenv("WITH_NEWLINE", "hunter2\n")
    message = fault(f"{ENTRY}    client_secret: {typed}\n")
    assert message.startswith("clients.yaml:4: ")
    assert "hunter2" not in message.lower()


@pytest.mark.parametrize("pair", ["client_secret: one,hunter2", "client_secret:hunter2"])
def test_a_piece_of_a_secret_is_not_repeated_as_a_key(pair):
    message = fault(f"clients: [{{client_id: web, redirect_uris: [myapp://cb], {pair}}}]")
    assert "unknown key" in message
    assert "hunter2" not in message


@pytest.mark.parametrize(
    ("added", "line", "remedy"),
    [
        ("\ttitle: Notes", 4, "holds a tab; YAML needs spaces"),
        ("    client_id: again", 4, "already on line 2"),
        ("  - client_id: web\n    redirect_uris: myapp://cb", 4, "'web' is used twice; rename one"),
        ("    skip_concent: true", 4, "did you mean 'skip_consent'?"),
        ("    client_secret: ${NOT_SET}", 4, "the variable NOT_SET is unset or empty; set it"),
        ("    title: Room #5", 4, "put the whole value in quotes"),
        ("    title: Notes: the app", 4, "put it in single quotes"),
        ("    title:Notes\n    theme: dark", 4, "needs a space after the colon"),
        ("    title:\xa0Notes", 4, "no-break space"),
        ("    scopes: [openid, email\n    title: Notes", 4, "brackets close"),
        ("    title: A\n    client_name: B", 5, "means the same as title"),
        ("    scopes: [opneid]", 4, "did you mean 'openid'?"),
        ("    skip_consent: maybe", 4, "must be true or false"),
        ("    access_token_seconds: 1h", 4, "without a unit"),
        ("    grant_types: [client_credentials]", 4, "add client_secret"),
        ("    post_logout_redirect_uris:\n      - myapp://cb\n      - notes.example/bye", 6, "must start with"),
        ("  - title: No id", 4, "client_id: is required"),
        ("scopes:\n  notes.read: Read notebook #5", 5, "in quotes"),
        ("---\nclients: []", 4, "second YAML document"),
        ("```", 4, "code fence"),
        ("    title: \x07", 4, "control character"),
    ],
)
def test_a_fault_names_file_line_and_remedy(added, line, remedy):
    message = fault(f"{ENTRY}{added}\n")
    assert message.startswith(f"clients.yaml:{line}: ")
    assert remedy in message


def test_json_with_an_emoji_is_read():
    text = json.dumps({"clients": [{"client_id": "a", "title": "Notes 📝", "redirect_uris": ["myapp://cb"]}]})
    assert parse_clients(text, FILE).clients[0].title == "Notes 📝"


def test_aliases_and_merges_share_keys():
    text = """clients:
      - &first {client_id: a, title: &name Notes, redirect_uris: [myapp://cb], skip_consent: true}
      - {client_id: b, <<: *first, app_name: *name, skip_consent: false}"""
    second = parse_clients(text, FILE).clients[1]
    assert (second.client_id, second.title, second.app_name, second.skip_consent) == ("b", "Notes", "Notes", False)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("clients: " + "[" * 30 + "]" * 30, "levels deep"),
        ("clients:\n" + "- " * 5000, "levels deep"),
        ("clients: &loop [*loop]", "levels deep"),
        ("clients: &loop {<<: *loop}", "levels deep"),
        ("a0: &a0 []\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(9)), "fewer aliases"),
        ("#" * (yaml_file.MAX_BYTES + 1), "larger than 4 MB"),
        ('clients: "\\UFFFFFFFF"', "out of range"),
    ],
    ids=range(7),
)
def test_limits(text, limit):
    assert limit in fault(text)


@settings(max_examples=300)
@given(st.integers(0, len(ENTRY)), st.text("-:#&*!|>'\"%@`{}[],?\\ \n\ta1<$~", max_size=6))
def test_any_damage_is_a_fault_with_a_line(place, damage):
    try:
        parse_clients(ENTRY[:place] + damage + ENTRY[place:], FILE)
    except ConfigError as error:
        assert str(error).split(":")[1].isdigit()


def test_a_running_server_follows_edits_and_keeps_the_last_good_clients(server, caplog):
    path, service = server.folder / "clients.yaml", server.app("service")
    good, token = path.read_text(), service.own_token()

    def status():
        return service.call("/oauth/token", grant_type="client_credentials").status_code

    for damage in (lambda: path.write_text("clients:\n\t- x"), lambda: path.write_text(""), path.unlink):
        caplog.clear()
        damage()
        wait_for(lambda: status() == 200 and "Keeping the last good clients" in caplog.text, "the fault in the log")
        (record,) = (record for record in caplog.records if record.levelno == logging.ERROR)
        assert str(path) in record.getMessage()
        assert status() == 200
    path.write_text(good.replace('"service"', '"renamed"'))
    wait_for(lambda: status() == 401, "the client to go")
    assert server.app("api").introspect(token) == {"active": False}
