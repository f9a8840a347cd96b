"""A person with a cookie jar and no JavaScript."""

from functools import cached_property
from urllib.parse import parse_qsl, urlsplit

import requests
from bs4 import BeautifulSoup

TIMEOUT = 60


def query_of(url):
    return dict(parse_qsl(urlsplit(url).query, keep_blank_values=True))


def fragment_of(url):
    return dict(parse_qsl(urlsplit(url).fragment, keep_blank_values=True))


class Page:
    def __init__(self, visitor, response):
        self.visitor = visitor
        self.response = response
        self.status = response.status_code
        self.headers = response.headers
        self.url = response.url
        self.path = urlsplit(response.url).path
        # Set when the server sent the visitor somewhere else than to itself.
        self.location = response.headers.get("Location")

    def __repr__(self):
        return f"<Page {self.status} {self.location or self.url} {self.text[:300]!r}>"

    @cached_property
    def html(self):
        return BeautifulSoup(self.response.text, "html.parser")

    @property
    def text(self):
        return " ".join(self.html.get_text(" ").split())

    @property
    def heading(self):
        return self.html.h1.get_text().strip() if self.html.h1 else None

    @property
    def error(self):
        found = self.html.select_one("#error")
        return found.get_text().strip() if found else None

    def value(self, name):
        return self.html.select_one(f"[name={name}]")["value"]

    def form(self, button=None):
        """The form of the button with this text or label, or else the first that is shown."""
        for form in self.html.select("form:not([hidden])"):
            submit = form.select_one("button[type=submit]")
            if button in (None, submit.get_text().strip(), submit.get("aria-label")):
                return form
        raise AssertionError(f"no button {button!r} on {self!r}")

    def submit(self, button=None, /, **fields):
        form = self.form(button)
        kept = {field["name"]: field.get("value", "") for field in form.select("input[name]:not([type=checkbox])")}
        return self.visitor.post(form["action"], data=kept | fields)

    def href(self, text):
        for link in self.html.select("a"):
            if text in (link.get_text().strip(), link.get("aria-label")):
                return link["href"]
        raise AssertionError(f"no link {text!r} on {self!r}")

    def follow(self, text):
        return self.visitor.get(self.href(text))


class Visitor:
    """Follows redirects as long as they stay on the server."""

    def __init__(self, issuer, headers=None):
        self.issuer = issuer
        self.http = requests.Session()
        self.http.trust_env = False
        self.http.headers.update(headers or {})
        self.http.get_redirect_target = lambda response: None

    def request(self, method, url, *, follow=True, **options):
        url = self.issuer + url if url.startswith("/") else url
        response = self.http.request(method, url, allow_redirects=False, timeout=TIMEOUT, **options)
        for _ in range(10):
            if not (follow and response.headers.get("Location", "").startswith(self.issuer + "/")):
                return Page(self, response)
            response = self.http.get(response.headers["Location"], allow_redirects=False, timeout=TIMEOUT)
        raise AssertionError(f"a redirect loop at {response.url}")

    def get(self, url, **options):
        return self.request("GET", url, **options)

    def post(self, url, **options):
        return self.request("POST", url, **options)

    def cookie(self, suffix):
        return next((cookie for cookie in self.http.cookies if cookie.name.endswith(suffix)), None)

    @property
    def is_signed_in(self):
        return self.get("/account", follow=False).status == 200
