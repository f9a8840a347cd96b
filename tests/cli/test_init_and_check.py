"""`authserver init` and `authserver check`"""

import json
import re

import pytest

from authserver.cli import init
from authserver.config.settings import load_settings
from tests.cli.command import run
from tests.support.server import ROOT
from tests.support.waiting import free_port


def test_init_turns_the_console_on_and_tells_how_to_make_the_first_admin(tmp_path):
    printed = run(tmp_path, "init").stdout
    assert "users add you@example.com --group authserver-admins" in printed and "localhost:8000/admin" in printed
    (tmp_path / "authserver.yaml").write_text("signup: {flow: closed}")
    assert "admin" not in run(tmp_path, "init").stdout.replace(str(tmp_path), "")


def test_init_writes_files_that_pass_check_and_keeps_those_that_exist(tmp_path):
    run(tmp_path, "init")
    report = run(tmp_path, "check").stdout
    assert re.findall(r"ok +(.*)", report) == ["settings", "clients", "start-up", "templates", "database", "sign-in"]
    assert "warning  mail.url is unset" in report
    (tmp_path / "clients.yaml").write_text("clients: []")
    assert "Kept clients.yaml" in run(tmp_path, "init").stdout
    assert (tmp_path / "clients.yaml").read_text() == "clients: []"


def test_init_and_check_say_that_anyone_can_use_the_starter_app_until_it_has_groups(tmp_path):
    for command in ("init", "check"):
        assert (
            "anyone can sign up (signup.flow is not closed) and then use example-app;" in run(tmp_path, command).stdout
        )
    (tmp_path / "clients.yaml").write_text(init.CLIENTS.replace("# allowed_groups", "allowed_groups"))
    for command in ("init", "check"):
        assert "anyone can sign up" not in run(tmp_path, command).stdout
    (tmp_path / "clients.yaml").write_text("broken")
    assert "Kept clients.yaml" in run(tmp_path, "init").stdout


@pytest.mark.parametrize(
    ("flow", "entry", "open_apps"),
    [
        ("form", {"introspect_any": True}, ["web"]),
        ("form", {"grant_types": "client_credentials"}, ["web"]),
        ("form", {"grant_types": "device_code"}, ["web, other"]),
        ("closed", {"redirect_uris": "a:/b"}, []),
        ("closed", {"redirect_uris": "a:/b", "signup_flow": "form", "allowed_groups": "staff"}, ["web"]),
        ("closed", {"mobile_api": True}, ["web, other"]),
        ("closed", {"mobile_api": True, "allowed_groups": "staff"}, []),
    ],
)
def test_the_warning_knows_each_way_to_sign_up_and_names_only_apps_for_users(tmp_path, flow, entry, open_apps):
    clients = [{"client_id": "web", "redirect_uris": "a:/b"}, {"client_id": "other", "client_secret": "x"} | entry]
    (tmp_path / "clients.yaml").write_text(json.dumps({"clients": clients}))
    assert re.findall(r"and then use (.*);", run(tmp_path, "init", AUTHSERVER_SIGNUP__FLOW=flow).stdout) == open_apps


def test_check_warns_of_a_claim_that_users_can_set(tmp_path):
    claims = {"role": {"profile": "name"}, "team": {"profile": "department"}}
    clients = [{"client_id": "web", "redirect_uris": "a:/b", "claims": claims}]
    (tmp_path / "clients.yaml").write_text(json.dumps({"clients": clients}))
    assert re.findall(r"warning  client web: the claim (\w+)", run(tmp_path, "check").stdout) == ["role"]


def test_init_changes_no_default_except_that_it_turns_the_console_on(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    without_file = load_settings().model_dump()
    run(tmp_path, "init")
    written = load_settings().model_dump()
    assert written["admin"].pop("group") and not without_file["admin"].pop("group")
    assert written == without_file


def test_the_examples_in_the_starter_settings_are_valid(tmp_path):
    (tmp_path / "authserver.yaml").write_text(re.sub(r"(?m)^( *)# ( *\w+:( |$))", r"\1\2", init.SETTINGS))
    assert "smtp" in (tmp_path / "authserver.yaml").read_text().replace("#   url: smtp", "")
    assert run(tmp_path, "users", "list", SMTP_PASSWORD="x").stdout == ""


def test_the_clients_file_of_the_checkout_is_the_starter():
    assert (ROOT / "clients.yaml").read_text() == init.CLIENTS


def test_init_makes_the_folder_that_config_names(tmp_path):
    assert "--config etc/own.yaml" in run(tmp_path, "--config", "etc/own.yaml", "init").stdout
    assert "example-app" in run(tmp_path, "--config", "etc/own.yaml", "clients", "list").stdout


def test_check_reaches_the_services(server):
    assert "ok       mail server" in run(server.folder, "check").stdout


@pytest.mark.parametrize(
    ("variable", "value", "fault"),
    [
        ("ISSUER", "auth.example", "settings: AUTHSERVER_ISSUER"),
        ("CLIENTS_FILE", "absent/clients.yaml", "clients: absent/clients.yaml: cannot be read"),
        ("DATABASE_URL", "postgresql://user:hunter2@127.0.0.1:{port}/name", "database"),
        ("REDIS_URL", "redis://:hunter2@127.0.0.1:{port}", "Redis"),
        ("MAIL__URL", "smtp://user:hunter2@127.0.0.1:{port}", "mail server"),
        ("TEMPLATES__DIR", "absent", "templates"),
        ("PLUGINS", "absent_plugin", "start-up: plugins"),
        ("WEBHOOKS", '[{"url": "http://127.0.0.1", "secret": "hunter2hunter2hunter2", "events": "x"}]', "settings"),
    ],
)
def test_check_names_a_fault_and_no_secret(tmp_path, variable, value, fault):
    setting = {f"AUTHSERVER_{variable}": value.replace("{port}", str(free_port()))}
    output = run(tmp_path, "check", status=1, **setting).output
    assert f"FAULT    {fault}" in output
    assert "hunter2" not in output


def test_check_goes_on_after_broken_clients(tmp_path):
    (tmp_path / "clients.yaml").write_text("clients:\n  - client_id: a\n    titel: A\n")
    report = run(tmp_path, "check", status=1).stdout
    assert "clients.yaml:3: clients.titel: unknown key; did you mean 'title'?" in report
    assert "ok       database" in report


def test_check_notices_a_wrong_secret_key(tmp_path):
    run(tmp_path, "db", "upgrade")
    assert "FAULT    database" in run(tmp_path, "check", status=1, AUTHSERVER_SECRET_KEY="x" * 32).stdout


def test_a_data_folder_that_cannot_be_made_or_a_damaged_database_is_one_line(tmp_path):
    (tmp_path / "file").write_text("no database " * 100)
    for setting in ({"AUTHSERVER_DATA_DIR": "file"}, {"AUTHSERVER_DATABASE_URL": "sqlite:///file"}):
        assert len(run(tmp_path, "users", "list", status=1, **setting).stderr.splitlines()) == 1
        assert "FAULT" in run(tmp_path, "check", status=1, **setting).stdout
