from contextlib import ExitStack

import pytest
from werkzeug import Response

from tests.browser.chromium import chromium, new_tab


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def make_tab(browser):
    """Each tab is another person's browser: it shares no cookies."""
    with ExitStack() as cleanup:
        yield lambda **options: cleanup.enter_context(new_tab(browser, **options))


@pytest.fixture
def tab(make_tab):
    return make_tab()


@pytest.fixture
def site(receiver):
    """The client's own site. It is at 127.0.0.1 and the server at localhost, which are two sites to a browser."""
    receiver.answer = lambda request: Response("<h1>The app</h1>", mimetype="text/html")
    return receiver


@pytest.fixture
def make_client_server(make_server, site):
    """A server whose client `web` lives on `site`."""
    return lambda client=None, **settings: make_server(
        [{"client_id": "web", "redirect_uris": [f"{site.url}/callback"]} | (client or {})], **settings
    )
