"""A server with an https issuer must be told how many proxies stand in front of it."""

import pytest

from authserver.app import create_app
from authserver.config.errors import ConfigError
from authserver.config.settings import Settings
from tests.cli.command import run

ISSUER = "https://auth.example"
ADVICE = "write `trusted_proxies: 1`"


def test_without_the_setting_no_server_starts_and_the_other_commands_work(configure):
    server = configure(stores="sqlite", issuer=ISSUER, trusted_proxies=None)
    process = server.spawn(wait=False)
    assert process.wait(60) == 1
    assert ADVICE in server.log and "Traceback" not in server.log
    with pytest.raises(ConfigError, match=ADVICE):
        create_app(Settings.model_validate(server.settings))
    report = run(server.folder, "check", status=1).stdout
    assert "FAULT    proxy: trusted_proxies must be set" in report and "ok       database" in report
    run(server.folder, "users", "list")
    run(server.folder, "db", "backup", "copy.db")


def test_an_empty_key_is_not_set(tmp_path):
    (tmp_path / "authserver.yaml").write_text(f"issuer: {ISSUER}\ntrusted_proxies:\n")
    assert ADVICE in run(tmp_path, "check", status=1).stdout


@pytest.mark.parametrize(("count", "variables"), [(0, {}), (None, {"AUTHSERVER_TRUSTED_PROXIES": "1"})])
def test_any_number_will_do_in_the_file_or_in_a_variable(configure, count, variables):
    server = configure(stores="sqlite", issuer=ISSUER, trusted_proxies=count)
    server.spawn(**variables)
    assert "ok       proxy" in run(server.folder, "check", **variables).stdout
