"""The password reset from a web view, across two sites and with third-party cookies blocked."""

import json
from pathlib import Path
from urllib.parse import urlencode

import pytest
import requests
from playwright.sync_api import expect
from werkzeug import Response

from tests.browser.chromium import chromium
from tests.browser.person import fill, follow, press, see
from tests.protocol.wire import change_client
from tests.support.visitor import TIMEOUT, query_of

NEW_PASSWORD = "a brand new passphrase"
LISTEN = """<script>
    var calls = [], messages = [];
    var CAPTURE = { closeChangePassword() { calls.push([...arguments]); } };
    addEventListener("message", (event) => messages.push([event.origin, event.data]));
</script>"""


@pytest.fixture(scope="module")
def browser():
    with chromium("--test-third-party-cookie-phaseout", whole=True) as launched:
        yield launched


def html(body):
    return Response(f"<!doctype html>{LISTEN}{body}", mimetype="text/html")


def frame(url):
    return f'<iframe src="{url}" width="400" height="500"></iframe>'


class ResetSite:
    """The app's own site: the page that the mail links to, and its copy of xdcomm.html."""

    def __init__(self, make_server, receiver):
        self.url, self.page_url = receiver.url, f"{receiver.url}/password_reset?app=1"
        self.server = make_server([{"client_id": "ios", "redirect_uris": [self.page_url]}])
        self.frame_parameters = {"callback": "CAPTURE.closeChangePassword", "xd_receiver": f"{self.url}/xdcomm.html"}
        self.exchanges = []
        self.xdcomm = self.server.get("/oauth/xdcomm.html").text
        receiver.answer = self.answer

    def answer(self, request):
        if request.path == "/xdcomm.html":
            return Response(self.xdcomm, mimetype="text/html")
        if request.path == "/password_reset":
            return html(frame(self.form_url(request.args["code"])))
        return html(frame(request.args["src"]) if "src" in request.args else "")

    def form_url(self, code):
        form = {"grant_type": "code", "code": code, "redirect_uri": self.page_url}
        self.exchanges.append(self.server.request("POST", "/oauth/token", data=form).json())
        query = urlencode({"token": self.exchanges[-1]["token"]} | self.frame_parameters)
        return f"{self.server.issuer}/oauth/profile_change_password?{query}"

    @property
    def signin_url(self):
        query = {"response_type": "code_and_token", "client_id": "ios", "redirect_uri": self.page_url}
        return f"{self.server.issuer}/oauth/signin?{urlencode(query)}"

    def mailed_link(self, mailbox):
        self.server.visitor().get(self.signin_url).follow("Forgot password?").submit(identification=self.server.EMAIL)
        return mailbox.take().link


@pytest.fixture
def app(make_server, receiver):
    return ResetSite(make_server, receiver)


def set_password(tab, password=NEW_PASSWORD):
    form = tab.frame_locator("iframe")
    fill(form, {"New password": password})
    press(form, "Set password")
    return form


def assert_third_party_cookies_are_blocked(tab, app, probe):
    """A cookie that allows any site reaches a frame on its own site, and not one on the app's."""
    own_site = probe.url.replace("127.0.0.1", "localhost")

    def answer(request):
        response = html(frame("/seen") if request.path == "/" else f"<h1>{request.cookies.get('probe', 'none')}</h1>")
        response.set_cookie("probe", "sent", samesite="None", secure=True)
        return response

    probe.answer = answer
    tab.goto(own_site)
    see(tab.frame_locator("iframe"), "sent")
    tab.goto(f"{app.url}/?src={own_site}/seen")
    see(tab.frame_locator("iframe"), "none")


def test_all_seven_steps(app, mailbox, make_tab, make_receiver):
    server, web_view = app.server, make_tab(viewport={"width": 375, "height": 667})
    web_view.goto(app.signin_url)
    follow(web_view, "Forgot password?")
    fill(web_view, {"Email address": server.EMAIL})
    press(web_view, "Send")
    see(web_view, "Check your email")

    link = mailbox.take(server.EMAIL).link
    assert link == f"{app.page_url}&code={query_of(link)['code']}"
    assert requests.get(link, timeout=TIMEOUT).ok  # The mail scanner.

    tab = make_tab()
    assert_third_party_cookies_are_blocked(tab, app, make_receiver())
    tab.context.clear_cookies()
    tab.goto(link)
    assert len(app.exchanges) == 2
    assert app.exchanges[1]["transaction_state"] == {"capture": {"password_recover": True}}
    assert not {"refresh_token", "id_token"} & app.exchanges[1].keys()

    expect(set_password(tab, "short").get_by_role("alert")).to_have_text("Use at least 8 characters.")
    assert tab.evaluate("[calls, messages]") == [[], []]
    see(set_password(tab), "Password changed")
    tab.wait_for_function("calls.length && messages.length")
    tab.wait_for_timeout(500)  # Time for a second call, which must not come.
    assert tab.evaluate("calls") == [[]]
    assert tab.evaluate("messages") == [[server.issuer, {"type": "authserver:password_changed"}]]
    assert tab.context.cookies() == []
    assert not server.accepts(server.PASSWORD)
    assert server.accepts(NEW_PASSWORD)


def test_a_released_copy_of_the_receiver_still_calls_back(app, mailbox, tab):
    released = Path(__file__).with_name("released_xdcomm.html").read_text()
    app.xdcomm = released.replace("ISSUER_ORIGIN", json.dumps(app.server.issuer))
    tab.goto(app.mailed_link(mailbox))
    set_password(tab)
    tab.wait_for_function("calls.length")


def test_the_receiver_reads_janrains_fragment(app, mailbox, tab):
    change_client(app.server, "ios", legacy_api="janrain")
    tab.goto(app.mailed_link(mailbox))
    set_password(tab)
    tab.wait_for_function("calls.length")
    assert tab.frames[2].evaluate("location.hash") == "#parent;CAPTURE.closeChangePassword:"
    assert tab.evaluate("calls") == [[]]


def test_the_receiver_evaluates_nothing_in_janrains_fragment(app, tab, make_receiver):
    """A stand-in for the issuer frames it, because the real one refuses such names."""
    issuer = make_receiver()
    issuer.answer = lambda request: html(frame(f"{app.url}/xdcomm.html#{request.args['fragment']}"))
    app.xdcomm = app.xdcomm.replace(app.server.issuer, issuer.url)
    for fragment, calls in [
        ("parent;CAPTURE.closeChangePassword:", [[]]),
        ("parent;CAPTURE.closeChangePassword():", []),
        ("parent;CAPTURE.closeChangePassword:1", []),
    ]:
        tab.goto(f"{app.url}/?" + urlencode({"src": f"{issuer.url}/?{urlencode({'fragment': fragment})}"}))
        assert tab.evaluate("calls") == calls, fragment


def test_a_page_without_a_receiver_gets_the_message(app, mailbox, tab):
    app.frame_parameters = {}
    tab.goto(app.mailed_link(mailbox))
    set_password(tab)
    tab.wait_for_function("messages.length")
    assert tab.evaluate("calls") == []


def test_the_receiver_is_told_no_token(app, receiver, mailbox, tab):
    tab.goto(app.mailed_link(mailbox))
    set_password(tab)
    tab.wait_for_function("calls.length")
    asked = next(request for request in receiver.unread if request.path == "/xdcomm.html")
    assert (asked.query_string, asked.referrer) == (b"", f"{app.server.issuer}/")


def test_a_spent_token_says_so_in_the_frame(app, mailbox, tab):
    link = app.mailed_link(mailbox)
    form_url = app.form_url(query_of(link)["code"])
    tab.goto(link)
    see(set_password(tab), "Password changed")
    tab.goto(f"{app.url}/?{urlencode({'src': form_url})}")
    expect(tab.frame_locator("iframe").locator("#error")).to_contain_text("expired or was already used")


@pytest.mark.parametrize("fragment", ["CAPTURE.closeChangePassword", "parent;CAPTURE.closeChangePassword:"])
def test_the_receiver_calls_nothing_when_another_origin_frames_it(app, tab, make_receiver, fragment):
    """As an advertisement on the app's page could."""
    stranger = make_receiver()
    stranger.answer = lambda request: html(frame(f"{app.url}/xdcomm.html#{fragment}"))
    tab.goto(f"{app.url}/?src={stranger.url.replace('127.0.0.1', 'localhost')}")
    assert tab.frames[2].title() == "Password change receiver"
    assert tab.frames[2].evaluate("typeof parent.parent.CAPTURE.closeChangePassword") == "function"
    assert tab.evaluate("calls") == []


def test_other_origins_can_frame_neither_the_form_nor_the_sign_in(app, mailbox, tab, make_receiver):
    form_url, stranger = app.form_url(query_of(app.mailed_link(mailbox))["code"]), make_receiver()
    stranger.answer = app.answer
    for framer, url, fields in [(app.url, form_url, 1), (stranger.url, form_url, 0), (app.url, app.signin_url, 0)]:
        tab.goto(f"{framer}/?{urlencode({'src': url})}")
        assert tab.frames[1].locator("[type=password]").count() == fields, (framer, url)
