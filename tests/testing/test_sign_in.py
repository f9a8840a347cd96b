"""Finishing a sign-in, for each kind of browser."""

from urllib.parse import urlencode

import httpx2
import pytest
import requests

from authserver.testing import Refused
from tests.browser.chromium import chromium, new_tab
from tests.support.receiver import serve_in_thread
from tests.support.visitor import TIMEOUT, Visitor, query_of
from tests.testing.guide import examples

CALLBACK = "http://localhost/callback"
HELLO = {"hello": "Test User"}


@pytest.fixture
def user(auth_server):
    return auth_server.add_user("user@example.com", name="Test User")


@pytest.fixture
def notes(auth_server):
    """The guide's app."""
    auth_server.add_client("notes", client_secret="secret", redirect_uris=[CALLBACK, "http://127.0.0.1/callback"])
    module = {"__name__": "notes"}
    exec(examples("Test a sign-in")[0], module)
    return module["create_app"](auth_server.issuer, "secret")


@pytest.fixture
def notes_url(notes):
    site = serve_in_thread(notes)
    yield f"http://127.0.0.1:{site.port}/"
    site.shutdown()
    site.server_close()


def authorization_url(server, **changes):
    usual = {"client_id": "notes", "redirect_uri": CALLBACK, "response_type": "code", "scope": "openid"}
    return f"{server.issuer}/oauth/authorize?{urlencode(usual | changes)}"


def test_flasks_test_client_requests_and_httpx_get_into_the_app(auth_server, user, notes, notes_url):
    with notes.test_client() as client:  # The block keeps the app's own request context open.
        callback = auth_server.sign_in(user, client.get("/").location)
        assert client.get(callback, follow_redirects=True).json == HELLO
    for session in (requests.Session(), httpx2.Client(follow_redirects=True, timeout=TIMEOUT)):
        with session:
            response = session.get(notes_url)
            assert session.get(auth_server.sign_in(user, response.url)).json() == HELLO
            cookie = auth_server.session_cookie(user)
            session.cookies.clear()
            session.cookies.set(cookie["name"], cookie["value"])
            assert session.get(notes_url).json() == HELLO


def test_a_real_browser_gets_in_by_url_by_cookie_and_by_password_and_reads_a_code(auth_server, user, notes_url):
    def by_url(page):
        page.goto(notes_url)
        page.goto(auth_server.sign_in(user, page.url))

    def by_cookie(page):
        page.context.add_cookies([auth_server.session_cookie(user)])
        page.goto(notes_url)

    def by_password(page):
        page.goto(notes_url)
        page.fill("[name=identification]", user.email)
        page.fill("[name=password]", user.password)
        page.get_by_role("button", name="Sign in", exact=True).click()
        page.wait_for_url(notes_url)

    with chromium() as browser:
        for way in (by_url, by_cookie, by_password):
            with new_tab(browser) as page:
                way(page)
                assert "Test User" in page.content(), way.__name__
        with new_tab(browser) as page:
            exec(examples("Read the mail")[0], {"page": page, "server": auth_server})
            assert page.input_value("[name=code]") == auth_server.mail()[-1].code


def test_every_prompt_is_answered_and_an_error_reaches_the_app(auth_server, user, notes):
    asked = [{"prompt": each} for each in ("login", "consent", "select_account", "create", "none", "login consent")]
    for changes in (*asked, {"max_age": 0}, {"ui_locales": "de", "prompt": "consent"}):
        assert "code" in query_of(auth_server.sign_in(user, authorization_url(auth_server, **changes))), changes
    answer = auth_server.sign_in(user, authorization_url(auth_server, response_type="token"))
    assert answer.startswith(CALLBACK)
    assert "error=" in answer


def test_a_sign_in_that_cannot_end_says_why(auth_server, user, notes):
    auth_server.add_client("staff", client_secret="s", redirect_uris=[CALLBACK], allowed_groups=["staff"])
    auth_server.add_client("strict", client_secret="s", redirect_uris=[CALLBACK], require_second_factor=True)
    for changes, words in [
        ({"redirect_uri": "http://localhost/other"}, "status 400.*redirect"),
        ({"client_id": "nobody"}, "status 400.*client"),
        ({"client_id": "staff"}, r"allowed_groups are \['staff'\]"),
        ({"client_id": "strict"}, "second_factor=True"),
        ({"acr_values": "urn:authserver:acr:multi-factor"}, "second_factor=True"),
        ({"response_mode": "form_post"}, "use session_cookie"),
    ]:
        with pytest.raises(Refused, match=words):
            auth_server.sign_in(user, authorization_url(auth_server, **changes))
    strict = authorization_url(auth_server, client_id="strict")
    assert "code" in query_of(auth_server.sign_in(user, strict, second_factor=True))
    for wrong in (None, "/login", f"{auth_server.issuer}0/login", notes.test_client().get("/")):
        with pytest.raises(ValueError, match="to which the app sent the browser"):
            auth_server.sign_in(user, wrong)
    auth_server.disable_user(user)
    with pytest.raises(Refused, match="disabled"):
        auth_server.sign_in(user, authorization_url(auth_server))
    with pytest.raises(Refused, match="disabled"):
        auth_server.session_cookie(user)


def test_it_finishes_a_sign_in_that_forward_auth_began(auth_server, user):
    auth_server.add_client("wiki", protects=["http://localhost:3000"], open_to_all=True)
    proxy = Visitor(auth_server.issuer, {"X-Forwarded-Proto": "http", "X-Forwarded-Host": "localhost:3000"})
    cookies = {}

    def ask(uri):
        headers = {"X-Forwarded-Uri": uri, "X-Forwarded-Method": "GET", "Accept": "text/html"}
        page = proxy.get("/forward-auth", follow=False, headers=headers, cookies=cookies)
        cookies.update(page.response.cookies)
        proxy.http.cookies.clear()
        return page

    callback = auth_server.sign_in(user, ask("/page").location)
    assert ask(callback.removeprefix("http://localhost:3000")).location == "http://localhost:3000/page"
    assert ask("/page").headers["Remote-User"] == user.id


def test_someone_signs_up_by_the_mail_and_is_then_named_by_address(auth_server, user, notes):
    assert auth_server.mail() == []
    page = Visitor(auth_server.issuer).get("/signup").submit(email="new@example.com")
    [mail] = auth_server.mail("New@example.com")
    assert mail.code in mail.html
    assert auth_server.mail(user.email) == []
    password = "correct horse battery"
    page.submit(code=mail.code).submit(name="New", password=password, password_confirmation=password, terms="true")
    assert "code" in query_of(auth_server.sign_in("new@example.com", authorization_url(auth_server)))

    for address in ("nobody@example.com", user.email):
        Visitor(auth_server.issuer).get("/recover").submit(identification=address)
    assert [each.to for each in auth_server.mail()] == ["new@example.com", user.email]
    assert Visitor(auth_server.issuer).get(auth_server.mail()[-1].link).status == 200
