"""Authlib's Flask client, told nothing but the discovery URL and its credentials."""

import secrets

import pytest
from authlib.integrations.base_client import OAuthError
from authlib.integrations.flask_client import OAuth
from authlib.integrations.requests_client import OAuth2Session
from flask import Flask, url_for

from tests.interop.consent import sign_in_and_allow
from tests.support.visitor import query_of


def make_app(issuer, secret):
    app = Flask(__name__)
    app.secret_key = secrets.token_hex()
    auth = OAuth(app).register(
        "auth",
        server_metadata_url=f"{issuer}/.well-known/openid-configuration",
        client_id="notes",
        client_secret=secret,
        client_kwargs={"scope": "openid profile email", "code_challenge_method": "S256"},
    )

    @app.get("/login")
    def login():
        return auth.authorize_redirect(url_for("callback", _external=True))

    @app.get("/callback")
    def callback():
        return auth.authorize_access_token()

    app.testing = True
    return app.test_client(), auth


@pytest.mark.parametrize("secret", ["a secret with + and %41", None], ids=["confidential", "public"])
def test_sign_in_refresh_and_revoke(make_server, secret):
    entry = {"client_id": "notes", "redirect_uris": ["http://localhost/callback"]}
    server = make_server([entry | ({"client_secret": secret} if secret else {})])
    browser, auth = make_app(server.issuer, secret)
    asked = browser.get("/login").location
    first = browser.get(sign_in_and_allow(server, asked)).json
    # Authlib adds `userinfo` once the ID token's signature, issuer, audience and nonce have passed.
    assert (first["userinfo"]["sub"], first["userinfo"]["nonce"]) == (server.user.id, query_of(asked)["nonce"])
    with pytest.raises(OAuthError, match="nonce"):
        auth.parse_id_token(first, nonce="another")

    second = auth.fetch_access_token(grant_type="refresh_token", refresh_token=first["refresh_token"])
    assert second["refresh_token"] != first["refresh_token"]
    assert auth.parse_id_token(second, nonce=None)["sub"] == server.user.id
    with browser.application.app_context():
        assert auth.userinfo(token=second)["email"] == server.EMAIL

    with OAuth2Session("notes", secret) as session:
        url = auth.load_server_metadata()["revocation_endpoint"]
        assert session.revoke_token(url, second["refresh_token"], "refresh_token").status_code == 200
    assert not server.is_live(second["access_token"])
    with pytest.raises(OAuthError, match="invalid_grant"):
        auth.fetch_access_token(grant_type="refresh_token", refresh_token=second["refresh_token"])
