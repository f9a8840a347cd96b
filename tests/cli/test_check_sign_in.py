"""The sign-in that `authserver check` tries."""

import json

import pytest
from authlib.oauth2.rfc6749 import ResourceProtector

from authserver.oauth.provider import Provider
from authserver.storage import tables
from tests.cli.command import run


@pytest.mark.parametrize(
    ("library", "method", "request_line"),
    [
        (Provider, "get_authorization_grant", "GET /oauth/authorize"),
        (Provider, "create_token_response", "POST /oauth/token"),
        (ResourceProtector, "get_token_validator", "GET /oauth/userinfo"),
    ],
)
def test_a_library_that_breaks_one_step_is_a_fault(tmp_path, monkeypatch, library, method, request_line):
    monkeypatch.setattr(library, method, lambda *_: 1 / 0)
    assert f"FAULT    sign-in: {request_line} answered 500" in run(tmp_path, "check", status=1).stdout


@pytest.mark.parametrize(
    "settings",
    [
        {"issuer": "https://example.com/auth", "trusted_proxies": 1},
        {"require_second_factor": True, "signup": {"flow": "closed"}, "signin": {"email_code": True}},
        {"passwords": {"algorithm": "argon2id", "min_length": 64}},
    ],
    ids=["behind a proxy", "strict", "long passwords"],
)
def test_it_passes_under_other_settings(tmp_path, settings):
    (tmp_path / "authserver.yaml").write_text(json.dumps(settings))
    assert "ok       sign-in" in run(tmp_path, "check").stdout


def test_it_leaves_no_row_file_or_message_and_tells_no_plugin(make_server, mailbox, receiver, tmp_path):
    server = make_server(webhooks=[{"url": receiver.url, "secret": "s" * 16}])
    server.wait_for_outbox()
    plugin = "from authserver import signals\nfrom authserver.accounts.events import NAMES\n"
    plugin += "def hear(*_, **__):\n    print('heard')\n"
    plugin += "for name in NAMES:\n    signals.events.signal(name).connect(hear)\n"
    (server.folder / "listener.py").write_text(plugin)
    (server.folder / "authserver.yaml").write_text(json.dumps(server.settings | {"plugins": ["listener"]}))
    server.cli("users", "list")  # So that Python has cached the plugin.

    def state():
        rows = {name: server.sql(f"SELECT * FROM {name}") for name in tables.metadata.tables}
        return rows, sorted(server.folder.rglob("*")), len(receiver.unread), len(mailbox.unread)

    before, scratch = state(), tmp_path / "scratch"
    scratch.mkdir()
    result = server.cli("check", TMPDIR=str(scratch))
    assert "ok       sign-in" in result.stdout
    assert "heard" not in result.stdout
    assert result.stderr == ""
    assert state() == before
    assert not any(scratch.iterdir())
    assert "heard" in server.cli("users", "disable", server.EMAIL).stdout


@pytest.mark.parametrize(
    ("source", "status", "line"),
    [
        ("app.before_request(lambda: 1 / 0)", 1, "FAULT    sign-in: GET /oauth/authorize answered 500"),
        ("app.before_request(lambda: ('', 403))", 0, "without the plugins, because with them it stopped: GET /oauth"),
        (
            "db.Table('tags', db.Column('names', db.ARRAY(db.Text)), extend_existing=True)",
            0,
            "warning  the sign-in was tried without the plugins",
        ),
    ],
    ids=["crashes", "refuses", "needs PostgreSQL"],
)
def test_a_plugin_is_a_fault_only_if_it_crashes(configure, source, status, line):
    server = configure(plugins=["odd"])
    (server.folder / "odd.py").write_text(f"from authserver import db\ndef init_app(app):\n    {source}\n")
    result = server.cli("check")
    assert (result.returncode, line in result.stdout) == (status, True), result.stdout + result.stderr
    assert ("ZeroDivisionError" in result.stderr) == bool(status)
