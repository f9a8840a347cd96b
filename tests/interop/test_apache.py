"""Apache with mod_auth_openidc in front of a page, in Chromium."""

import os
import secrets
import tempfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.chromium import chromium, new_tab
from tests.interop.process import listening
from tests.support.services import need_program
from tests.support.waiting import free_port

MODULES = Path("/usr/lib/apache2/modules")
CONFIG = """
ServerName 127.0.0.1
Listen 127.0.0.1:{port}
PidFile {root}/pid
DefaultRuntimeDir {root}
ErrorLog {root}/log
DocumentRoot {root}/site
{preamble}
ForceType text/html
SetOutputFilter INCLUDES
Options +IncludesNOEXEC

OIDCProviderMetadataURL {issuer}/.well-known/openid-configuration
OIDCClientID wiki
OIDCClientSecret {secret}
OIDCRedirectURI {url}/private/callback
OIDCCryptoPassphrase {passphrase}
OIDCScope "openid email groups"
OIDCPKCEMethod S256

<Location /private>
  AuthType openid-connect
  Require claim groups:staff
</Location>
<Location /private/callback>
  Require valid-user
</Location>
"""


@pytest.fixture
def site(make_server):
    """The server, and the URL of an Apache that is its client."""
    program, port, secret = need_program("apache2"), free_port(), secrets.token_hex()
    if not (MODULES / "mod_auth_openidc.so").exists():
        pytest.skip("mod_auth_openidc is not installed")
    url = f"http://127.0.0.1:{port}"
    entry = {"client_id": "wiki", "client_secret": secret, "scopes": ["openid", "email", "groups"]}
    entry |= {"redirect_uris": [f"{url}/private/callback"], "post_logout_redirect_uris": [f"{url}/bye"]}
    server = make_server([entry | {"backchannel_logout_uri": f"{url}/private/callback?logout=backchannel"}])
    server.add_user("staff@example.com", groups=["staff"])
    names = ("mpm_event", "authn_core", "authz_core", "authz_user", "include", "auth_openidc")
    preamble = [f"LoadModule {name}_module {MODULES}/mod_{name}.so" for name in names]
    # Started by root, Apache's workers are nobody, who cannot enter pytest's own temporary folders.
    preamble += ["User nobody", "Group nogroup"] if os.geteuid() == 0 else []
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        (root / "site/private").mkdir(parents=True)
        (root / "site/private/page").write_text('<h1>Hello <!--#echo var="OIDC_CLAIM_email" --></h1>')
        (root / "site/bye").write_text("<h1>Goodbye</h1>")
        values = {"port": port, "root": root, "url": url, "issuer": server.issuer, "secret": secret}
        (root / "conf").write_text(
            CONFIG.format(preamble="\n".join(preamble), passphrase=secrets.token_hex(), **values)
        )
        for path in (root, *root.rglob("*")):
            path.chmod(0o755)
        with listening([program, "-d", root, "-f", root / "conf", "-DFOREGROUND"], port, root / "log"):
            yield server, url
        print((root / "log").read_text())  # pytest shows it when the test has failed.


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


def sign_in(tab, server, email):
    tab.fill("[name=identification]", email)
    tab.fill("[name=password]", server.PASSWORD)
    tab.get_by_role("button", name="Sign in", exact=True).click()
    tab.get_by_role("button", name="Allow").click()


def test_sign_in_and_out(site, browser):
    server, url = site
    with new_tab(browser) as tab:
        tab.goto(f"{url}/private/page")
        sign_in(tab, server, "staff@example.com")
        expect(tab.locator("h1")).to_have_text("Hello staff@example.com")

        tab.goto(f"{url}/private/callback?logout={url}/bye")
        expect(tab.locator("h1")).to_have_text("Goodbye")
        tab.goto(f"{url}/private/page")
        expect(tab.locator("h1")).to_have_text("Sign in")


def test_signing_out_at_the_server_ends_apaches_session_by_the_back_channel(site, browser):
    server, url = site
    with new_tab(browser) as tab:
        tab.goto(f"{url}/private/page")
        sign_in(tab, server, "staff@example.com")
        expect(tab.locator("h1")).to_contain_text("Hello")

        tab.goto(f"{server.issuer}/logout")
        with tab.expect_navigation():
            tab.get_by_role("button", name="Sign out").click()
        server.wait_for_outbox()
        tab.goto(f"{url}/private/page?again")
        expect(tab.locator("h1")).to_have_text("Sign in")


def test_someone_outside_the_group_is_turned_away(site, browser):
    server, url = site
    with new_tab(browser) as tab:
        tab.goto(f"{url}/private/page")
        sign_in(tab, server, server.EMAIL)
        expect(tab.locator("h1")).to_have_text("Unauthorized")
