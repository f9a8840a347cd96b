"""The machine's Chromium, driven by Playwright.

with chromium() as browser, new_tab(browser) as tab:
    tab.goto(server.issuer)
"""

import shutil
from contextlib import closing, contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.support.services import need_program

DEADLINE_MS = 60_000
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    # Whatever a page asks for, only loopback can be reached.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
]
# The whole browser loads two pages for the address bar of each window, in a second of the processor. This flag
# replaces Playwright's own, so it repeats those features that would disturb a test or call out. The others stay on.
WITHOUT_ADDRESS_BAR = (
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,AimEnabled,"
    "AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,HttpsUpgrades,PaintHolding,"
    "HttpsFirstBalancedModeAutoEnable,MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PreconnectToSearch"
)


@contextmanager
def chromium(*flags, whole=False):
    """A headless browser, or a skip when none is installed.

    It is the headless shell if that is installed: the same engine at half the cost. Ask for the `whole` browser to
    test what lies outside the engine, such as its cookie settings.

    Playwright runs an event loop in this thread until the block ends, and meanwhile `asyncio.run` fails here.
    So hold it for one test or one module, never for the whole run.
    """
    path = None if whole else shutil.which("chromium-headless-shell")
    if not path:
        path, flags = need_program("chromium", "chromium-browser", "google-chrome"), (WITHOUT_ADDRESS_BAR, *flags)
    expect.set_options(timeout=DEADLINE_MS)
    with (
        sync_playwright() as playwright,
        closing(playwright.chromium.launch(executable_path=path, args=[*FLAGS, *flags])) as browser,
    ):
        yield browser


@contextmanager
def new_tab(browser, **options):
    """A page that shares no cookies with any other. Options are those of Playwright's `new_context`."""
    with closing(browser.new_context(**{"locale": "en-US"} | options)) as context:
        context.set_default_timeout(DEADLINE_MS)
        yield context.new_page()
