"""A wrong secret key, and changing it."""

import json
import secrets
import stat

import pytest

from authserver.config.errors import ConfigError
from authserver.config.settings import Settings
from authserver.storage.keyring import Keyring
from tests.support.accounts import AuthenticatorApp, ask_for_recovery
from tests.support.parallel import race


def restart(server, **settings):
    server.stop()
    vars(server).pop("provider", None)
    server.settings |= settings
    server.start()


def test_a_wrong_secret_key_is_refused(configure):
    server = configure()
    wrong = server.settings | {"secret_key": secrets.token_hex(), "old_secret_keys": []}
    (server.folder / "authserver.yaml").write_text(json.dumps(wrong))
    result = server.cli("serve")
    assert result.returncode == 1
    assert result.stderr.startswith("Error: secret_key is not the one that this database was set up with.")
    assert "old_secret_keys" in result.stderr


def test_with_the_old_key_listed_everything_goes_on_and_moves_to_the_new_one(make_server, mailbox, travel):
    server = make_server()
    app, visitor, old_key = server.app(), server.visitor(), server.settings["secret_key"]
    tokens, keys = app.tokens(visitor), server.get("/oauth/jwks").json()
    totp = AuthenticatorApp(visitor.get("/account/factors")).totp
    ask_for_recovery(server)
    server.wait_for_outbox()
    link = next(letter.link for letter in mailbox.unread if "token=" in letter.text)
    half_done = server.visitor().get(app.authorization_url())

    restart(server, secret_key=secrets.token_hex(), old_secret_keys=[old_key])
    assert visitor.is_signed_in
    assert server.is_live(tokens["access_token"])
    assert server.visitor().get(link).html.select("[name=password]")
    refreshed = app.refresh(tokens["refresh_token"]).json()
    travel(30)
    done = half_done.submit(identification=server.EMAIL, password=server.PASSWORD).submit("Continue", code=totp.now())
    assert app.redirect_uri + "?code=" in done.location

    restart(server, old_secret_keys=[])
    assert server.get("/oauth/jwks").json() == keys
    assert app.refresh(refreshed["refresh_token"]).ok
    travel(30)
    assert server.sign_in().submit("Continue", code=totp.now()).visitor.is_signed_in
    assert not server.is_live(tokens["access_token"])
    assert not visitor.is_signed_in


def test_a_generated_key_is_private_and_the_same_for_all_who_start_together(tmp_path):
    settings = Settings(data_dir=tmp_path / "instance")
    assert len(set(race(8, lambda _: Keyring.from_settings(settings).digest("purpose", "value")))) == 1
    (path,) = settings.data_dir.iterdir()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    path.write_text("")
    with pytest.raises(ConfigError, match="is damaged"):
        Keyring.from_settings(settings)


def test_a_sealed_value_opens_only_whole_and_for_its_purpose():
    keyring = Keyring([secrets.token_hex()])
    sealed = keyring.seal("one", ["value"])
    assert keyring.unseal("one", sealed) == ["value"]
    assert keyring.unseal("other", sealed) is None
    assert Keyring([secrets.token_hex()]).unseal("one", sealed) is None
    changed = [sealed[:at] + ("B" if sealed[at] == "A" else "A") + sealed[at + 1 :] for at in range(len(sealed))]
    for text in (*changed, sealed[:-1], sealed + "=", f" {sealed}", "", "é"):
        assert keyring.unseal("one", text) is None
