"""An OAuth client, at the level of HTTP."""

import base64
import hashlib
import secrets
from urllib.parse import urlencode

import requests

from tests.support.visitor import TIMEOUT, query_of


class App:
    def __init__(self, server, entry):
        self.server = server
        self.id = entry["client_id"]
        self.secret = entry.get("client_secret")
        self.redirect_uri = next(iter(entry.get("redirect_uris", [])), None)
        self.verifier = secrets.token_urlsafe(40)
        self.challenge = base64.urlsafe_b64encode(hashlib.sha256(self.verifier.encode()).digest()).decode().rstrip("=")

    def authorization_parameters(self, **changes):
        """A sound request for a code. A change to None leaves that parameter out."""
        usual = {"response_type": "code", "client_id": self.id, "redirect_uri": self.redirect_uri, "state": "the state"}
        usual |= {"code_challenge": self.challenge, "code_challenge_method": "S256"}
        return {name: value for name, value in (usual | changes).items() if value is not None}

    def authorization_url(self, **changes):
        return f"{self.server.issuer}/oauth/authorize?{urlencode(self.authorization_parameters(**changes), doseq=True)}"

    def authorize(self, visitor=None, **changes):
        """Go through sign-in and consent as far as they are asked for. Returns the last page."""
        page = (visitor or self.server.visitor()).get(self.authorization_url(**changes))
        if page.path.endswith("/login"):
            page = page.submit(identification=self.server.EMAIL, password=self.server.PASSWORD)
        return page.submit("Allow") if page.status == 200 and page.html.select("form[action*='/allow']") else page

    def code(self, visitor=None, **changes):
        page = self.authorize(visitor, **changes)
        assert "code" in query_of(page.location or ""), page
        return query_of(page.location)["code"]

    def call(self, path, headers=None, base=None, **form):
        """POST a form as this client. `base` picks one of several servers."""
        auth = (self.id, self.secret) if self.secret else None
        form = ({} if auth else {"client_id": self.id}) | form
        return requests.post((base or self.server.url) + path, form, auth=auth, headers=headers, timeout=TIMEOUT)

    def exchange(self, code, **changes):
        form = {"code": code, "redirect_uri": self.redirect_uri, "code_verifier": self.verifier}
        return self.call("/oauth/token", **{"grant_type": "authorization_code", **form} | changes)

    def tokens(self, visitor=None, **changes):
        response = self.exchange(self.code(visitor, **changes))
        assert response.status_code == 200, response.text
        return response.json()

    def refresh(self, token, **more):
        return self.call("/oauth/token", grant_type="refresh_token", refresh_token=token, **more)

    def own_token(self, **more):
        response = self.call("/oauth/token", grant_type="client_credentials", **more)
        assert response.status_code == 200, response.text
        return response.json()["access_token"]

    def introspect(self, token, **more):
        return self.call("/oauth/introspect", token=token, **more).json()
