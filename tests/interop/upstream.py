"""npm's oidc-provider as an upstream provider, and a visitor's way through its pages."""

import json
import secrets
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urljoin

import requests

from tests.interop.process import listening
from tests.support.visitor import TIMEOUT
from tests.support.waiting import free_port


class Provider(ExitStack):
    """Runs for the length of a `with` block."""

    def __init__(self, node, title, folder):
        super().__init__()
        self.title, self.name, self.button = title, title.lower(), f"Continue with {title}"
        port = free_port()
        self.issuer = f"http://127.0.0.1:{port}"
        # With every character that Basic authentication must escape.
        self.secret = secrets.token_hex() + "+%41 :/="
        self._people, self._file = {}, folder / "people.json"
        command = [node, Path(__file__).with_name("provider.js"), str(port), self._file, self.secret]
        self.enter_context(listening(command, port, folder / "provider.log"))

    def settings(self):
        client = {"client_id": secrets.token_hex(8), "client_secret": self.secret}
        return {"title": self.title, "issuer": self.issuer, **client}

    def admit(self, server):
        own = server.settings["upstreams"][self.name]
        client = {
            "redirect_uris": [f"{server.issuer}/login/upstream/{self.name}/callback"],
            "token_endpoint_auth_method": "client_secret_basic" if own["client_secret"] else "none",
        }
        requests.post(f"{self.issuer}/reg?id={own['client_id']}", json=client, timeout=TIMEOUT).raise_for_status()

    def person(self, email="new@example.com", subject=None, **claims):
        """Add someone, or change them, and return their subject."""
        subject = subject or secrets.token_hex(8)
        claims = {"email": email, "email_verified": True, "name": "Upstream User"} | claims
        self._people[subject] = {name: value for name, value in claims.items() if value is not None}
        self._file.write_text(json.dumps(self._people))
        return subject

    def answer(self, visitor, url, subject, *, agree=True):
        """The URL to which the provider sends the visitor back. With no subject it must not ask who they are."""
        page = visitor.get(url, follow=False)
        for _ in range(12):
            if (page.location or "").startswith(visitor.issuer):
                return page.location
            if page.location:
                page = visitor.get(urljoin(page.url, page.location), follow=False)
            elif not agree:
                page = visitor.get(page.href("[ Cancel ]"), follow=False)
            else:
                assert page.html.form, page
                fields = {field["name"]: field.get("value") for field in page.html.select("form input[name]")}
                if "login" in fields:
                    assert subject, "the provider asked for a sign-in"
                    fields |= {"login": subject, "password": "any"}
                page = visitor.post(page.html.form["action"], data=fields, follow=False)
        raise AssertionError(f"stuck at {page!r}")

    def finish(self, leaving, subject, **options):
        """From our page that sends the visitor to the provider, to the page on which they end."""
        assert (leaving.location or "").startswith(self.issuer), leaving
        return leaving.visitor.get(self.answer(leaving.visitor, leaving.location, subject, **options))

    def sign_in(self, page, subject, **options):
        return self.finish(page.follow(self.button), subject, **options)


def login(server):
    return server.visitor().get("/login")


def account_of(page):
    """What the server holds on the user whom this page's visitor is signed in as."""
    export = page.visitor.get("/account/export", follow=False)
    assert export.status == 200, page
    return export.response.json()


def count_users(server):
    return server.sql("SELECT count(*) FROM users")[0][0]


def links(server):
    return dict(server.sql("SELECT key, user_id FROM identities WHERE type = 'upstream'"))
