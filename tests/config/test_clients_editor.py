"""Changes to clients.yaml: the new text, its diff, and saving it."""

import errno
import json
import random
import re
import subprocess
from pathlib import Path

import pytest

from authserver.config import stored_file
from authserver.config.client import hash_secret
from authserver.config.clients_editor import BadEntry, Editor
from authserver.config.clients_file import load_clients
from authserver.config.errors import ConfigError
from authserver.config.stored_file import FileChanged, NotWritable
from tests.support.editing import add_secret, edit_client
from tests.support.services import need_program

NEW = hash_secret("new")
URIS = [f"https://app.example/{name}" for name in ("a", "b", "c?d=1,2", "e")]
TITLES = [
    "Notes",
    "${HOME}",
    "${file:clients.yaml}",
    "$${HOME}",
    "a: b #c",
    "null",
    "007",
    "*x",
    "Één 📝",
    "a\nb",
    '"\\',
]
GROUPS = ["staff", "Sales, North", "true", "${HOME}", "- x"]
PLAIN = "clients:\n  - client_id: a\n    redirect_uris: myapp://cb\n"


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setenv("APP_URL", "https://expanded.example")
    monkeypatch.setenv("APP_SECRET", "expanded-secret")
    return tmp_path / "clients.yaml"


class OddFile:
    """A valid file in a style drawn by lot. Its first entry, `base`, holds the anchors."""

    def __init__(self, lot):
        self.lot, self.comments = lot, 0
        self.is_json = lot.random() < 0.15
        text = self.json() if self.is_json else self.yaml()
        text = text.rstrip("\n") if lot.random() < 0.2 else text
        endings = lot.choice([["\n"], ["\n"], ["\r\n"], ["\n", "\r\n"]])
        self.raw = (lot.choice(["", "", "\ufeff"]) + re.sub("\n", lambda _: lot.choice(endings), text)).encode()

    def entry(self, name):
        keys = {"client_id": name, "redirect_uris": self.lot.sample([*URIS, "${APP_URL}/cb"], self.lot.randint(1, 3))}
        keys["client_secret"] = self.lot.choice([f"plain-secret-{name}", "${APP_SECRET}", "${APP_SECRET}"])
        more = {self.lot.choice(["title", "client_name"]): "Old", "allowed_groups": ["old"], "skip_consent": True}
        more["claims"] = {"tenant": {"value": "acme"}}
        pairs = [*keys.items(), *self.lot.sample([*more.items()], self.lot.randint(0, 4))]
        return dict(self.lot.sample(pairs, len(pairs)))

    def json(self):
        return json.dumps({"clients": [*map(self.entry, ("base", "a", "b"))]}, indent=self.lot.choice([None, 2])) + "\n"

    def yaml(self):
        dash = self.lot.choice(["- ", "  - ", "    -   "])
        base = f"{dash}&base {{client_id: base, redirect_uris: &uris [&uri myapp://cb], client_uri: https://a.example,"
        base += " post_logout_redirect_uris: [*uri]}\n"
        entries = [self.lot.choice([self.block, self.block, self.flow])(self.entry(name), dash) for name in "ab"]
        end = self.lot.choice(["", "scopes: {x: y}\n", "...\n"])
        return f"{self.line('')}clients:{self.after()}\n{base}{self.line('').join(entries)}{self.line('')}{end}"

    def after(self):
        self.comments += 1
        return self.lot.choice(["", "", f"  # beside {self.comments}, ]"])

    def line(self, margin):
        self.comments += 1
        return self.lot.choice(["", "", "", "\n", f"{margin}# line {self.comments}: [\n"])

    def flow(self, entry, dash):
        pairs = [f"{key}: {json.dumps(value)}" for key, value in entry.items()] + self.lot.choice([[], ["<<: *base"]])
        if self.lot.random() < 0.5:
            return f"{dash}{{{', '.join(pairs)}}}{self.after()}\n"
        margin = " " * len(dash)
        lines = "".join(f"{margin}  {pair},{self.after()}\n{self.line(margin)}" for pair in pairs[:-1])
        return f"{dash}{{\n{lines}{margin}  {pairs[-1]}{self.lot.choice(['', ','])}{self.after()}\n{margin}}}\n"

    def block(self, entry, dash):
        margin = " " * len(dash)
        lines = [f"{key}:{self.value(key, value, margin)}\n" for key, value in entry.items()]
        lines.insert(self.lot.randint(0, len(lines)), self.lot.choice(["<<: *base\n", "logo_uri:\n"]))
        return dash + lines[0] + "".join(self.line(margin) + margin + line for line in lines[1:])

    def value(self, key, value, margin):
        inner = margin + self.lot.choice(["", "  "])
        styles = [f" {json.dumps(value)}{self.after()}", f"{self.after()}\n{margin}  {json.dumps(value)}"]
        if isinstance(value, str):
            styles += [f" {value}", f" '{value}'{self.after()}", f" >-\n{margin}  {value}"]
        if isinstance(value, dict):
            styles += [f"\n{margin}  tenant:\n{margin}    value: acme{self.after()}"]
        if isinstance(value, list):
            items = [*value, *(["*uri"] if key == "redirect_uris" and self.lot.random() < 0.3 else [])]
            styles += [
                self.after() + "".join(f"\n{self.line(inner)}{inner}- {item}{self.after()}" for item in items)
            ] * 2
            styles += [" [" + "".join(f"\n{margin}  '{item}',{self.after()}" for item in value) + f"\n{margin}  ]"]
            styles += [f" {value[0]}", *([" *uris"] if key == "redirect_uris" else [])]
        return self.lot.choice(styles)


def random_values(lot, entry):
    old = entry["redirect_uris"] if isinstance(entry["redirect_uris"], list) else [entry["redirect_uris"]]
    pool = list(dict.fromkeys([*map(str, old), *URIS]))
    values = {
        "title": lot.choice([*TITLES, None]),
        "redirect_uris": lot.sample(pool, lot.randint(1, 4)),
        "allowed_groups": lot.sample([*GROUPS, "old"], lot.randint(0, 3)) or None,
        "skip_consent": lot.random() < 0.5,
        "client_uri": lot.choice([None, "https://b.example"]),
        "logo_uri": "https://b.example/logo",
        "access_token_seconds": 60,
        "claims": lot.choice([None, {"tenant": {"value": "${HOME}"}}]),
    }
    return dict(lot.sample([*values.items()], lot.randint(1, 4)))


def as_read(key, value):
    if key == "redirect_uris":
        return tuple(uri.replace("${APP_URL}", "https://expanded.example") for uri in value)
    if key == "claims":
        return {name: source["value"] for name, source in (value or {}).items()}
    return tuple(value) if isinstance(value, list) else value or "" if key == "title" else value


def patched(folder, raw, diff, program):
    (folder / "clients.yaml").write_bytes(raw)
    arguments = {
        "git": ["apply", *([] if diff.has_context else ["--unidiff-zero"])],
        "patch": ["-p1", "--binary", "-F0"],
    }
    command = [need_program(program), *arguments[program]]
    done = subprocess.run(command, input=diff.text.encode(), cwd=folder, capture_output=True, check=False)
    assert done.returncode == 0, (done, diff.text)
    return (folder / "clients.yaml").read_bytes()


@pytest.mark.parametrize("seed", range(4))
def test_any_change_to_an_odd_file_means_what_was_asked_and_touches_nothing_else(path, tmp_path_factory, seed):
    lot, applied = random.Random(seed), 0
    (copy := tmp_path_factory.mktemp("copy") / "config").mkdir()
    if seed % 2:  # Below the top of a repository, git silently skips a diff whose paths it takes as from the top.
        subprocess.run([need_program("git"), "init", "-q", copy.parent], check=True)
    for _ in range(25):
        odd = OddFile(lot)
        path.write_bytes(odd.raw)
        editor, name = Editor(path), lot.choice("ab")
        before, values = dict(editor.clients.by_id), random_values(lot, editor.entry(name))
        kind = lot.choice(["edit", "edit", "edit", "edit", "add", "remove", "rotate"])
        if kind == "add":
            name, values = "new", {"title": lot.choice(TITLES), "redirect_uris": URIS}
        change = {
            "edit": lambda: editor.edit(name, values),  # noqa: B023
            "add": lambda: editor.add({"client_id": name} | values),  # noqa: B023
            "remove": lambda: editor.remove(name),  # noqa: B023
            "rotate": lambda: editor.add_secret(name, NEW),  # noqa: B023
        }[kind]()
        assert path.read_bytes() == odd.raw
        change.file.replace(change.text)
        raw, after = path.read_bytes(), dict(load_clients(path).by_id)

        client, _ = after.pop(name, None), before.pop(name, None)
        assert after == before
        assert (client is None) == (kind == "remove")
        for key, value in values.items() if kind in ("edit", "add") else ():
            got = getattr(client, key)
            assert ({n: s.value for n, s in got.items()} if key == "claims" else got) == as_read(key, value)
        assert kind != "rotate" or client.secret_hashes[1:] == (NEW,)
        assert b"expanded" not in raw
        assert not re.search("expanded|plain-secret", change.diff.text)
        if odd.is_json:
            json.loads(raw)
        elif kind != "remove":
            assert re.findall(rb"# line.*\[", raw) == re.findall(rb"# line.*\[", odd.raw)
            assert raw.startswith(odd.raw[: odd.raw.index(b"[*uri]}")])
            if not {"redirect_uris", "allowed_groups", "claims"} & set(values) or kind != "edit":
                assert re.findall(rb"# beside \d+", raw) == re.findall(rb"# beside \d+", odd.raw)
        assert change.diff.is_applicable or "(hidden)" in change.diff.text
        if change.diff.is_applicable and raw != odd.raw:
            applied += 1
            assert patched(copy, odd.raw, change.diff, "git") == patched(copy, odd.raw, change.diff, "patch") == raw
        if kind == "rotate":
            retired = Editor(path).retire_secrets(name)
            assert (retired.after.secret_hashes, "plain-secret" in retired.diff.text) == ((NEW,), False)
    assert applied > 5


def test_only_the_lines_of_what_changed_are_touched(path):
    text = """\
clients:
  - client_id: a
    client_name: 'Old'  # one
    redirect_uris:
      - ${APP_URL}/cb  # two
      - "https://a.example/old"  # three
      # four
      - 'https://a.example/kept'
    scope: [openid, "email"]
    allowed_groups: [staff]
"""
    path.write_text(text)
    uris = ["${APP_URL}/cb", "https://a.example/kept", "https://a.example/new"]
    values = {"title": "New", "redirect_uris": uris, "scopes": ["openid", "email", "groups"], "allowed_groups": None}
    edit_client(path, "a", **values, skip_consent=True)
    assert path.read_text() == (
        text.replace("'Old'", "New")
        .replace('      - "https://a.example/old"  # three\n', "")
        .replace("kept'\n", "kept'\n      - https://a.example/new\n")
        .replace('"email"]', '"email", groups]')
        .replace("allowed_groups: [staff]", "skip_consent: true")
    )


def test_a_reference_stays_only_where_it_stood(path):
    path.write_text(PLAIN + "    title: ${APP_URL}\n")
    assert Editor(path).edit("a", {"title": "${APP_URL}"}).text == path.read_text()
    edit_client(path, "a", title="${APP_URL}!", allowed_groups=["${APP_URL}"])
    (client,) = load_clients(path).clients
    assert (client.title, client.allowed_groups) == ("${APP_URL}!", ("${APP_URL}",))


@pytest.mark.parametrize(
    ("lines", "values"),
    [
        ("    default_scopes: ${WORD}\n    scopes: ['${WORD}']\nscopes: {expanded: x}\n", {"scopes": ["openid"]}),
        ("    scope: ${WORD}\n", {}),
        ("    grant_types: [implicit, '${WORD}']\n", {}),
        ("  - {client_id: b, protects: '${APP_URL}'}\n", {"protects": ["https://EXPANDED.example/a"]}),
        ("    allowed_groups: ${file:list}\n", {"allowed_groups": ["${file:list}", "more"]}),
    ],
)
def test_no_fault_repeats_what_a_reference_holds(path, monkeypatch, lines, values):
    monkeypatch.setenv("WORD", "expanded")
    path.with_name("list").write_text("expanded\ntoo\n")
    path.write_text(PLAIN + lines)
    with pytest.raises(ConfigError, match="reference") as fault:
        Editor(path).edit("a", values)
    assert "expanded" not in str(fault.value)


@pytest.mark.parametrize(
    "line",
    [
        "client_secret: hunter2",
        "client_secret: >-\n      hunter2",
        "client_secret: hunter2${APP_SECRET}",
        "app_name: &s hunter2\n    client_secret: *s",
        "<<: {client_secret: hunter2}",
        "# client_secret: hunter2",
        "templates_url: https://user:hunter2@pages.example",
        "templates_url: https://pages.example/hunter2",
        "backchannel_logout_uri: https://app.example/logout?key=hunter2",
        "jwks_uri: 'https://app.example/keys?key=hunter2'",
        "claims: {api_key: {value: hunter2}}",
        "claims:\n      keys:\n        groups: {staff: [hunter2]}",
        "listed: true  # The old password is hunter2",
        "app_name: 'Room #1' # hunter2",
        "app_name: |  # hunter2\n      Notes",
    ],
)
def test_a_diff_holds_no_secret_and_applies_unless_it_changes_one(path, tmp_path_factory, line):
    path.write_text(f"{PLAIN}    {line}\n    title: Old\n    skip_consent: true\n")
    editor = Editor(path)
    edit, removal = editor.edit("a", {"title": "New"}), editor.remove("a")
    assert "hunter2" not in edit.diff.text + removal.diff.text
    assert (edit.diff.is_applicable, removal.diff.is_applicable) == (True, False)
    assert patched(tmp_path_factory.mktemp("copy"), path.read_bytes(), edit.diff, "git") == edit.text.encode()


def test_a_diff_shows_a_value_that_only_looks_like_a_comment(path):
    path.write_text(PLAIN)
    diff = Editor(path).edit("a", {"title": "Room #1"}).diff
    assert diff.is_applicable and "Room #1" in diff.text


def test_a_bad_value_and_a_change_that_others_would_inherit_are_refused(path):
    path.write_text("clients:\n- &a {client_id: a, redirect_uris: myapp://cb}\n- {<<: *a, client_id: b}\n")
    with pytest.raises(BadEntry, match=r"^redirect_uris: must start with https"):
        edit_client(path, "b", redirect_uris=["nothing"])
    with pytest.raises(ConfigError, match="would affect other entries"):
        edit_client(path, "a", allowed_groups=["staff"])


def test_hashes_from_a_file_are_known_to_be_spelled_out(path):
    path.with_name("hashes").write_text(f"{hash_secret('1')}\n{hash_secret('2')}\n")
    path.write_text(PLAIN + "    client_secret_hash: ${file:hashes}\n")
    assert add_secret(path, "a", NEW).expands_reference
    assert not add_secret(path, "a", hash_secret("3")).expands_reference


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_a_file_in_another_encoding_becomes_utf8(path, encoding):
    path.write_bytes(f"# Café\n{PLAIN}".encode(encoding))
    assert not edit_client(path, "a", title="📝").diff.is_applicable
    assert path.read_text(encoding="utf-8") == f'# Café\n{PLAIN}    title: "📝"\n'


@pytest.mark.parametrize(("old", "new"), [(PLAIN, PLAIN.replace("\n", "\r\n")), (None, PLAIN)])
def test_nothing_is_saved_over_a_file_that_changed_by_one_byte(path, old, new):
    if old:
        path.write_text(old)
    change = Editor(path).add({"client_id": "b", "redirect_uris": URIS})
    path.write_bytes(new.encode())
    with pytest.raises(FileChanged):
        change.file.replace(change.text)
    assert [each.read_bytes() for each in path.parent.iterdir()] == [new.encode()]


def test_a_read_only_file_or_folder_and_a_mounted_file_are_known_beforehand(tmp_path, monkeypatch):
    (folder := tmp_path / "my config").mkdir()
    (real := folder / "real.yaml").write_text(PLAIN)
    (link := tmp_path / "clients.yaml").symlink_to(real)
    file = Editor(link).file
    assert file.obstacle() is None
    for place, mode, words in ((real, 0o444, "real.yaml is read-only"), (folder, 0o555, "The folder of real.yaml")):
        place.chmod(mode)
        assert words in file.obstacle()
        place.chmod(0o755)
    (tmp_path / "mounts").write_text("1 2 8:1 /a " + str(real).replace(" ", "\\040") + " rw - ext4 /dev/a rw\n")
    monkeypatch.setattr(stored_file, "_MOUNTS", tmp_path / "mounts")
    assert "mount its folder instead" in file.obstacle()

    def busy(*_):
        raise OSError(errno.EBUSY, "Device or resource busy")

    monkeypatch.setattr(Path, "replace", busy)
    with pytest.raises(NotWritable, match="mount its folder instead"):
        edit_client(link, "a", title="New")
    assert [each.read_text() for each in folder.iterdir()] == [PLAIN]
