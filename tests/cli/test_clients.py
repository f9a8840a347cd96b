"""`authserver clients`"""

import json
import re
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from authserver.config.clients_file import load_clients
from tests.cli.command import run
from tests.support.app import App
from tests.support.editing import add_client
from tests.support.parallel import race
from tests.support.waiting import wait_for

A, B = ("{client_id: " + name + ", redirect_uris: [myapp://cb]}" for name in "ab")
URI = "redirect_uris: myapp://cb"
LAYOUTS = {
    "indented": f"# one\nclients:  # two\n  # three\n  - client_id: a\n    {URI}\n\n  # four\n  - {B}\n# five\n",
    "at the margin": f"clients:\n- client_id: a\n  {URI}\n# one\n- client_id: b\n  {URI}\n# two\nscopes:\n  x: y # 3\n",
    "wide, no last line end": f"clients:\n    -   client_id: a\n        {URI}\n    # one\n    -\n        {B}",
    "all indented": f"---\n  clients:\n    - {A}\n    # one\n    - {B}\n  scopes: {{x: y}} # two\n...\n",
    "block text last": f"clients:\n  - {A}\n  - client_id: b\n    {URI}\n    title: >\n      Notes\n\n# one\n",
    "inner lists": f"clients:\n  - {A}\n  - redirect_uris:\n    - myapp://cb\n    client_id: b\n  # - client_id: c\n",
    "brackets": f"clients: [{A}, {B}]  # one\n",
    "brackets over lines": f"clients: [  # one, [\n  {A},  # two\n  {B}  # three, ]\n]\n",
    "trailing comma": f"clients: [\n  {A},\n  # one\n  {B},\n  ]\n",
    "leading commas": f"clients:\n  [ {A}  # one\n  , {B}\n  ]\n",
    "Windows": f"\ufeff# één 📝\r\nclients:\r\n  - {A}\r\n  - {B}\r\n",
    "empty": "clients:  # one\n# two\nscopes: {x: y}\n",
    "empty, last": "# one\nclients:",
    "empty brackets": "clients: []  # one\n",
    "empty brackets below": "clients:  # one\n  []\n",
    "empty brackets with a comment": "clients: [  # one\n]\n",
    "null": "clients: ~ # one\n",
    "null in braces": "{clients: null} # one\n",
}


def add(folder, *more, client_id="new", **options):
    return run(folder, "clients", "add", client_id, "--redirect-uri", "https://new.example/cb?a=1,2", *more, **options)


def ids(path):
    return list(load_clients(path).by_id)


def comments(path):
    return re.findall(r"#.*", path.read_text(encoding="utf-8"))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("order", [("a", "new", "b"), ("new", "b", "a")])
def test_add_and_remove_keep_the_comments_of_any_layout(tmp_path, layout, order):
    path = tmp_path / "clients.yaml"
    path.write_bytes(LAYOUTS[layout].encode())
    expected, kept = [*ids(path), "new"], comments(path)
    add(tmp_path)
    assert (ids(path), comments(path)) == (expected, kept)
    for client_id in filter(expected.__contains__, order):
        run(tmp_path, "clients", "remove", client_id)
        expected.remove(client_id)
        assert (ids(path), comments(path)) == (expected, kept)
    add(tmp_path)
    assert (ids(path), comments(path)) == (["new"], kept)
    assert (b"\r\n" in path.read_bytes()) == (layout == "Windows")


@pytest.mark.parametrize("indent", [None, 2])
def test_json_stays_json(tmp_path, indent):
    path = tmp_path / "clients.yaml"
    path.write_text(json.dumps({"clients": [{"client_id": "a", "redirect_uris": ["myapp://cb"]}]}, indent=indent))
    for change in (lambda: add(tmp_path), lambda: add(tmp_path, client_id="c")):
        change()
    for client_id, left in (("c", ["a", "new"]), ("a", ["new"])):
        run(tmp_path, "clients", "remove", client_id)
        assert [entry["client_id"] for entry in json.loads(path.read_text())["clients"]] == left


def test_remove_undoes_add_byte_for_byte_and_a_link_and_its_mode_stay(tmp_path):
    run(tmp_path, "init")
    real = (tmp_path / "clients.yaml").rename(tmp_path / "real.yaml")
    (tmp_path / "clients.yaml").symlink_to(real)
    real.chmod(0o640)
    before = real.read_bytes()
    add(tmp_path)
    assert real.read_bytes().startswith(before + b"  - client_id: new\n")
    run(tmp_path, "clients", "remove", "new")
    assert (real.read_bytes(), real.stat().st_mode & 0o777) == (before, 0o640)


@given(st.text(min_size=1).filter(lambda title: "\0" not in title) | st.text("${}A# :&'\"\\", min_size=1))
def test_any_title_is_read_back_as_given(tmp_path_factory, title):
    path = Path(tmp_path_factory.getbasetemp(), "titles.yaml")
    with suppress(FileNotFoundError):
        path.unlink()
    add_client(path, {"client_id": "a", "title": title, "redirect_uris": ["myapp://cb"]})
    assert load_clients(path).clients[0].title == title


def test_add_sets_the_allowed_groups(tmp_path):
    groups = ("staff", "Sales, North", "007", "null", "${file:groups}")
    add(tmp_path, *(f"--allowed-group={group}" for group in groups))
    assert load_clients(tmp_path / "clients.yaml").clients[0].allowed_groups == groups


def test_add_makes_no_secret_for_an_app_behind_a_proxy(tmp_path):
    assert "client_secret" not in run(tmp_path, "clients", "add", "wiki", "--protects", "https://Wiki.example/").output
    (client,) = load_clients(tmp_path / "clients.yaml").clients
    assert (client.protects, client.has_secret) == (("https://wiki.example",), False)


def test_add_sets_the_logout_uris(tmp_path):
    back, told = ("https://new.example/bye", "https://new.example/"), "https://new.example/logout?a=1"
    add(tmp_path, *(f"--post-logout-redirect-uri={uri}" for uri in back), "--backchannel-logout-uri", told)
    (client,) = load_clients(tmp_path / "clients.yaml").clients
    assert (client.post_logout_redirect_uris, client.backchannel_logout_uri) == (back, told)


@pytest.mark.parametrize(
    ("options", "scopes", "is_warned"),
    [
        ([], ("openid", "profile", "email"), False),
        (["--scope", "email"], ("email",), True),
        (["--scope", "email", "--grant-type", "device_code"], ("email",), True),
        (["--scope", "email openid"], ("email", "openid"), False),
        (["--scope", "admin", "--grant-type", "client_credentials"], ("admin",), False),
    ],
)
def test_add_warns_when_an_app_for_users_is_left_without_openid(tmp_path, options, scopes, is_warned):
    assert ("lacks openid" in add(tmp_path, *options).stderr) == is_warned
    assert load_clients(tmp_path / "clients.yaml").clients[0].scopes == scopes


def test_parallel_additions_all_arrive(tmp_path):
    path = tmp_path / "clients.yaml"
    race(8, lambda index: add_client(path, {"client_id": f"c{index}", "redirect_uris": ["myapp://cb"]}))
    assert len(ids(path)) == 8


def test_the_secret_is_shown_once_and_works_on_a_running_server_until_the_client_is_removed(server):
    shown = run(server.folder, "clients", "add", "job", "--grant-type", "client_credentials", "--scope", "notes.read")
    secret = re.search(r"client_secret: (\S+)", shown.stdout)[1]
    assert secret not in (server.folder / "clients.yaml").read_text()
    assert "job\tconfidential\tjob\t\tnotes.read\n" in run(server.folder, "clients", "list").stdout
    app = App(server, {"client_id": "job", "client_secret": secret})
    wait_for(lambda: app.call("/oauth/token", grant_type="client_credentials").ok, "the new client")
    token = app.own_token()
    run(server.folder, "clients", "remove", "job")
    wait_for(lambda: not server.app("api").introspect(token)["active"], "the token to die")


def test_remove_takes_a_client_that_registered_itself(make_server):
    server = make_server(registration={"mode": "open"})
    client_id = server.request("POST", "/oauth/register", json={"redirect_uris": ["https://a.example/cb"]}).json()[
        "client_id"
    ]
    assert "self-registered" in run(server.folder, "clients", "list").stdout
    run(server.folder, "clients", "remove", "--", client_id)
    assert client_id not in run(server.folder, "clients", "list").stdout
    assert "There is no client" in run(server.folder, "clients", "remove", "--", client_id, status=1).stderr


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["new"], 2, "--redirect-uri: is required; add one, or set --grant-type for a service"),
        (["new", "--redirect-uri", "notes.example/cb"], 2, "--redirect-uri: must start with https://"),
        (["new", "--public", "--grant-type", "client_credentials"], 2, "leave out --public"),
        (["new", "--redirect-uri", "myapp://cb", "--scope", "emial"], 2, "did you mean 'email'?"),
        (["new", "--post-logout-redirect-uri", "bye"], 2, "--post-logout-redirect-uri: must start with https://"),
        (["new", "--backchannel-logout-uri", "myapp://bye"], 2, "--backchannel-logout-uri: must be a full http"),
        (["new", "--redirect-uri", "myapp://cb", "--allowed-group", ""], 2, "--allowed-group: must be a group's name"),
        (["", "--redirect-uri", "myapp://cb"], 2, "client_id: must be 1 to 200"),
        (["new", "--redirect-uri", "myapp://cb", "--title", "caf\udce9"], 1, "not UTF-8"),
        (["example-app", "--redirect-uri", "myapp://cb"], 1, "already has a client example-app"),
    ],
)
def test_a_refused_client_leaves_the_file_alone_and_shows_no_secret(tmp_path, arguments, status, words):
    run(tmp_path, "init")
    before = (tmp_path / "clients.yaml").read_bytes()
    result = run(tmp_path, "clients", "add", *arguments, status=status)
    assert words in result.stderr
    assert (result.stdout, (tmp_path / "clients.yaml").read_bytes()) == ("", before)


def test_an_entry_that_others_lean_on_is_not_removed(tmp_path):
    (tmp_path / "clients.yaml").write_text(f"clients:\n- &shared {A}\n- {{<<: *shared, client_id: b}}\n")
    assert "make it by hand" in run(tmp_path, "clients", "remove", "a", status=1).stderr
    assert ids(tmp_path / "clients.yaml") == ["a", "b"]
