"""The way back to the client, which a browser can refuse where an HTTP client would not."""

import pytest
from playwright.sync_api import expect

from tests.browser.person import follow, press, see, sign_in
from tests.support.visitor import query_of


def reach_consent(server, tab, **changes):
    tab.goto(server.app().authorization_url(**changes))
    sign_in(tab, server.EMAIL, server.PASSWORD)
    see(tab, "Allow Notes to use your account?")


def test_the_redirect_after_a_post_reaches_another_origin(make_client_server, site, tab):
    server = make_client_server()
    app = server.app()
    tab.goto(app.authorization_url())
    sign_in(tab, server.EMAIL, server.PASSWORD)
    press(tab, "Allow")
    see(tab, "The app")
    arrival = site.take()
    assert app.exchange(arrival.args["code"]).status_code == 200
    assert "Referer" not in arrival.headers  # Our URLs carry the CSRF token.


@pytest.mark.parametrize("uri", ["com.example.app:/cb", "myapp://cb"])
def test_the_redirect_after_a_post_reaches_a_custom_scheme(make_client_server, tab, uri):
    server = make_client_server({"redirect_uris": [uri], "skip_consent": True})
    app, complaints = server.app(), []
    tab.on("console", lambda message: complaints.append(message.text))
    tab.goto(app.authorization_url())
    # No app is installed here, so the browser gives the navigation up where it would hand it to one.
    with tab.expect_event("requestfailed", lambda request: request.url.startswith(uri)) as handed_over:
        sign_in(tab, server.EMAIL, server.PASSWORD)
    assert app.exchange(query_of(handed_over.value.url)["code"]).status_code == 200
    assert not [text for text in complaints if "Content Security Policy" in text]


@pytest.mark.parametrize("javascript", [True, False])
def test_form_post_delivers_the_code_in_a_post(make_client_server, site, make_tab, javascript):
    server, tab = make_client_server(), make_tab(java_script_enabled=javascript)
    app, state = server.app(), '"><b>& é'
    tab.goto(app.authorization_url(response_mode="form_post", state=state))
    sign_in(tab, server.EMAIL, server.PASSWORD)
    press(tab, "Allow")
    if not javascript:
        press(tab, "Continue")
    see(tab, "The app")
    arrival = site.take()
    assert (arrival.method, arrival.query_string, arrival.form["state"]) == ("POST", b"", state)
    assert app.exchange(arrival.form["code"]).status_code == 200


def test_a_double_click_on_allow_still_arrives_with_a_code(make_client_server, tab):
    server = make_client_server()
    reach_consent(server, tab)
    tab.get_by_role("button", name="Allow").dblclick()
    see(tab, "The app")
    assert "code" in query_of(tab.url)


def test_cancel_returns_access_denied(make_client_server, tab):
    tab.goto(make_client_server().app().authorization_url())
    follow(tab, "Cancel")
    see(tab, "The app")
    assert query_of(tab.url)["error"] == "access_denied"


def test_two_tabs_each_finish_with_their_own_state(make_client_server, tab):
    server, other = make_client_server({"skip_consent": True}), tab.context.new_page()
    tabs = {"first": tab, "second": other}
    for state, each in tabs.items():
        each.goto(server.app().authorization_url(state=state))
    for state, each in tabs.items():
        each.bring_to_front()
        sign_in(each, server.EMAIL, server.PASSWORD)
        see(each, "The app")
        assert query_of(each.url)["state"] == state


def test_back_from_the_client_is_no_dead_end(make_client_server, tab):
    reach_consent(make_client_server(), tab)
    press(tab, "Allow")
    see(tab, "The app")
    tab.go_back()
    expect(tab.get_by_role("heading", name="The app").or_(tab.get_by_role("link", name="Start again"))).to_be_visible()
