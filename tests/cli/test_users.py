"""`authserver users`, against a running server."""

import json

import pytest

from tests.cli.command import on_a_terminal, run
from tests.support.accounts import add_totp

NEW = "another good passphrase"


@pytest.fixture
def users(server):
    return lambda *arguments, **options: run(server.folder, "users", *arguments, **options)


def test_an_added_user_signs_in_by_each_identity(server, users):
    more = ["--name", "Zoë 山田", "--mobile", "0044 7400-123456", "--username", "Zoe", "--group", "staff"]
    users("add", " Zoe+Tag@Example.com", *more, "--password-stdin", stdin=NEW + "\n")
    for identification in ("zoe+tag@example.com", "+447400123456", "zoe"):
        assert server.accepts(NEW, identification)
    shown = json.loads(users("show", "ZOE").stdout)
    assert (shown["profile"], shown["groups"]) == ({"name": "Zoë 山田"}, ["staff"])
    assert all(identity["is_verified"] for identity in shown["identities"])
    assert "bcrypt" not in users("show", shown["id"]).stdout
    assert users("list", "--group", "staff").stdout == f"{shown['id']}\tactive\tzoe+tag@example.com\tZoë 山田\n"
    assert len(users("list").stdout.splitlines()) == 2


def test_show_says_who_has_a_second_factor_and_who_is_only_invited(server, mailbox, users):
    assert json.loads(users("show", server.EMAIL).stdout)["has_second_factor"] is False
    add_totp(server, mailbox)
    assert json.loads(users("show", server.EMAIL).stdout)["has_second_factor"] is True
    assert "is invited" not in users("show", "new@example.com", status=1).stderr
    users("invite", "new@example.com")
    assert "is invited" in users("show", "new@example.com", status=1).stderr


def test_the_real_command_reads_the_password_from_a_pipe(server):
    result = server.cli("users", "add", "new@example.com", "--password-stdin", stdin=" café au lait ")
    assert (result.returncode, result.stderr) == (0, "")
    assert server.accepts(" café au lait ", "new@example.com")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_set_password_takes_what_windows_pipes_and_ends_access(server, users, encoding):
    token = server.app().tokens()["access_token"]
    users("set-password", server.EMAIL, "--password-stdin", stdin="café au lait\r\n".encode(encoding))
    assert server.accepts("café au lait")
    assert not server.accepts(server.PASSWORD)
    assert not server.is_live(token)


def test_disable_enable_and_delete(server, users):
    token = server.app().tokens()["access_token"]
    users("disable", server.EMAIL)
    assert not server.is_live(token)
    assert not server.accepts(server.PASSWORD)
    users("enable", server.user.id)
    users("delete", server.EMAIL, stdin="n\n", status=1)
    assert server.accepts(server.PASSWORD)
    assert not server.is_live(token)
    users("delete", server.EMAIL, "--yes")
    assert users("list").stdout == ""


def test_groups_reach_the_claims(server, users):
    token = server.app().tokens(scope="openid groups")["access_token"]
    users("join-group", server.EMAIL, "staff")
    assert server.get("/oauth/userinfo", token).json()["groups"] == ["staff"]
    users("leave-group", server.EMAIL, "staff")
    assert not server.get("/oauth/userinfo", token).json().get("groups")


def test_remove_factors_lets_the_password_suffice(server, users):
    server.sql("INSERT INTO totp_secrets VALUES (:id, 'lost', 0, 0)", id=server.user.id)
    assert not server.accepts(server.PASSWORD)
    users("remove-factors", server.EMAIL)
    assert server.accepts(server.PASSWORD)


@pytest.mark.parametrize(
    ("arguments", "stdin", "status", "words"),
    [
        ("add nobody", "", 1, "invalid email address; it must look like"),
        ("add new@example.com", NEW, 2, "--password-stdin"),
        ("add USER@example.com --password-stdin", NEW, 1, "email address in use"),
        ("add new@example.com --password-stdin", "", 1, "password required"),
        ("add new@example.com --password-stdin", "short", 1, "passwords.min_length"),
        ("add new@example.com --password-stdin", "password", 1, "harder to guess"),
        ("add new@example.com --password-stdin", f"{NEW}\nmore", 1, "several lines"),
        ("add new@example.com --password-stdin", b"caf\xe9 au lait", 1, "not UTF-8"),
        ("add new@example.com --mobile 07400123456", "", 1, "set phone_region"),
        ("show nobody@example.com", "", 1, "There is no user nobody@example.com"),
        ("show caf\udce9", "", 1, "not UTF-8"),
        ("leave-group user@example.com staff", "", 1, "is not in staff"),
    ],
    ids=range(12),
)
def test_bad_input_gets_plain_words_and_changes_nothing(users, arguments, stdin, status, words):
    assert words in users(*arguments.split(), stdin=stdin, status=status).stderr
    assert len(users("list").stdout.splitlines()) == 1


@pytest.mark.parametrize(
    ("line", "sentence"),
    [
        ("users list", "There are no users."),
        ("users list --group staff", "This group has no members."),
        ("users invitations", "There are no invitations."),
        ("outbox list", "There are no undelivered messages."),
        ("clients list", "There are no clients."),
    ],
)
def test_an_empty_list_says_so_on_a_terminal_and_is_silent_in_a_pipe(configure, line, sentence):
    server = configure()
    (server.folder / "clients.yaml").write_text("clients: []")
    assert run(server.folder, *line.split()).output == ""
    assert on_a_terminal(server.folder, *line.split()) == f"{sentence}\n"


def test_a_list_with_rows_gets_no_such_sentence(server):
    assert on_a_terminal(server.folder, "users", "list") == run(server.folder, "users", "list").stdout != ""
