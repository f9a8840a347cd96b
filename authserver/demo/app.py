"""A web app that signs in with Authlib's client, and the web half of a native app."""

import json
import secrets
import time
from functools import partial
from typing import Any

import pyotp
import requests
from authlib.integrations.flask_client import OAuth, OAuthError
from flask import Flask, Response, abort, redirect, render_template, request, session
from flask.typing import ResponseReturnValue as Answer

from authserver.demo import inbox
from authserver.demo.setup import SCOPES, Demo

TIMEOUT_SECONDS = 10


def create_app(demo: Demo, admin_totp_secret: str) -> Flask:
    app = Flask(__name__)
    # TRUSTED_HOSTS keeps a site that points its own name at this machine from reading the inbox.
    app.config.update(SECRET_KEY=secrets.token_bytes(), SESSION_COOKIE_NAME="demo", TRUSTED_HOSTS=["127.0.0.1"])
    app.jinja_env.globals["demo"] = demo
    app.jinja_env.filters["pretty"] = partial(json.dumps, indent=2, ensure_ascii=False)
    app.register_blueprint(inbox.blueprint(demo))
    _add_web_app(app, demo)
    _add_native_app(app, demo)
    _add_mobile_api(app, demo)
    _add_authenticator(app, pyotp.TOTP(admin_totp_secret))
    return app


def _ask(method: str, url: str, **options: Any) -> requests.Response:
    with requests.Session() as http:
        http.trust_env = False  # The server is on this machine, so neither a proxy nor .netrc is meant for it.
        return http.request(method, url, timeout=TIMEOUT_SECONDS, **options)


def _add_web_app(app: Flask, demo: Demo) -> None:
    oauth: Any = OAuth(app)
    for client_id in ("email_first", "form"):
        oauth.register(
            client_id,
            client_id=client_id,
            client_secret=demo.secret,
            server_metadata_url=f"{demo.issuer}/.well-known/openid-configuration",
            client_kwargs={
                "scope": " ".join(SCOPES),
                "code_challenge_method": "S256",
                "default_timeout": TIMEOUT_SECONDS,
                "trust_env": False,
            },
        )

    @app.get("/")
    def home() -> Answer:
        return render_template("home.html", claims=session.get("claims"))

    @app.get("/terms")
    def terms() -> Answer:
        return render_template("terms.html")

    @app.get("/login")
    @app.get("/signup/<any(email_first, form):flow>")
    def login(flow: str | None = None) -> Answer:
        session["client"] = flow or "email_first"
        client = oauth.create_client(session["client"])
        answer: Response = client.authorize_redirect(f"{demo.url}/callback", prompt="create" if flow else None)
        return answer

    @app.get("/callback")
    def callback() -> Answer:
        try:
            token = oauth.create_client(session.get("client", "email_first")).authorize_access_token()
        except OAuthError as error:
            return render_template("home.html", claims=None, error=error.error)
        session.update(claims=token["userinfo"], id_token=token["id_token"])
        return redirect("/")

    @app.get("/logout")
    def logout() -> Answer:
        query = {"id_token_hint": session.get("id_token"), "post_logout_redirect_uri": f"{demo.url}/"}
        session.clear()
        return redirect(requests.Request("GET", f"{demo.issuer}/oauth/logout", params=query).prepare().url or "/")


def _add_native_app(app: Flask, demo: Demo) -> None:
    @app.get("/phone")
    def phone() -> Answer:
        return render_template("phone.html")

    @app.get("/password_reset")
    def password_reset() -> Answer:
        """The redirect URI: where the web view ends a sign-in, and the page that a reset mail links to."""
        form = {"grant_type": "code", "code": request.args.get("code"), "redirect_uri": f"{demo.url}/password_reset"}
        answer = _ask("POST", f"{demo.issuer}/oauth/token", data=form).json()
        is_reset = answer.get("transaction_state", {}).get("capture", {}).get("password_recover")
        claims = None
        if "token" in answer and not is_reset:
            headers = {"Authorization": f"Bearer {answer['token']}"}
            claims = _ask("GET", f"{demo.issuer}/oauth/userinfo", headers=headers).json()
        return render_template("password_reset.html", token=answer["token"] if is_reset else None, claims=claims)

    @app.get("/xdcomm.html")
    def receiver() -> Answer:
        """Fetches the file from the server each time. A real app would serve a saved copy."""
        return _ask("GET", f"{demo.issuer}/oauth/xdcomm.html").text


def _add_mobile_api(app: Flask, demo: Demo) -> None:
    @app.route("/mobile", methods=["GET", "POST"])
    def mobile() -> Answer:
        reply = introspection = None
        if request.method == "POST":
            if request.origin not in (None, demo.url):
                abort(403)
            form = {**request.form, "appname": "mobile-api", "appsecret": demo.secret}
            reply = _ask("POST", f"{demo.issuer}/user/mobile/register", data=form)
            if reply.ok:
                asked, credentials = {"token": reply.text.partition("\n")[0]}, ("mobile-api", demo.secret)
                url = f"{demo.issuer}/oauth/introspect"
                introspection = _ask("POST", url, data=asked, auth=credentials).json()
        return render_template("mobile.html", reply=reply, introspection=introspection)


def _add_authenticator(app: Flask, totp: pyotp.TOTP) -> None:
    @app.get("/console")
    def console() -> Answer:
        """Plays the admin's authenticator app. It shows the next code, which is valid now and lasts longer."""
        return render_template("console.html", code=totp.at(int(time.time()), counter_offset=1))
