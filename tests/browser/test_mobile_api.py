"""The mobile API, called by script from another origin as an app in a web view does."""

import pytest

from tests.browser.person import see
from tests.support.accounts import NEW_EMAIL, NEW_PASSWORD

CALL = """async ([url, fields, kind, headers]) => {
    const body = kind === "multipart" ? new FormData() : new URLSearchParams();
    for (const name in fields) body.append(name, fields[name]);
    const response = await fetch(url, { method: "POST", body, headers });
    return [response.status, await response.text()];
}"""


@pytest.mark.parametrize("home", ["a site", "a file"])
def test_an_app_registers_and_signs_in(server, mailbox, site, tmp_path, tab, make_tab, home):
    def call(kind="form", headers=None, **changes):
        fields = {"email": NEW_EMAIL, "password": NEW_PASSWORD, "appname": "mobile", "appsecret": "mobile-secret"}
        return tab.evaluate(CALL, [f"{server.issuer}/user/mobile/register", fields | changes, kind, headers or {}])

    (tmp_path / "app.html").write_text("<h1>The app</h1>")
    tab.goto(site.url if home == "a site" else (tmp_path / "app.html").as_uri())
    status, text = call("multipart", firstname="Zoë", secondname="Field")
    assert (status, text.split("\n")[1:]) == (200, ["Zoë", "Field", ""])

    mail_reader = make_tab()
    mail_reader.goto(mailbox.take(NEW_EMAIL).link)
    see(mail_reader, "Your account is active")

    status, text = call(headers={"X-Requested-With": "XMLHttpRequest"})  # The header brings on a preflight.
    assert status == 200
    assert server.app("mobile").introspect(text.split("\n")[0])["username"] == NEW_EMAIL
    assert call(password="wrong password") == [401, "Invalid password"]
    assert call(appsecret="wrong") == [400, "Bad request"]
