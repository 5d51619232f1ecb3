import os
import re
import shutil
from contextlib import closing
from functools import partial

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.service.harness import PATIENCE, Service
from tests.web.steps import CUSTOMERS, flowers, train

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
OFF_THE_NETWORK = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# Chromium would load these pages for the address bar of each test's window, at a second's cost.
ADDRESS_BAR = ["WebUIOmniboxPopup", "WebUIOmniboxAimPopup"]


def disabled_by_playwright(launch):
    """Chromium heeds only the last --disable-features, so ours has to repeat these."""
    with closing(launch(args=OFF_THE_NETWORK)) as browser:
        command = browser.new_browser_cdp_session().send("SystemInfo.getInfo")["commandLine"]
    return re.findall(r'--disable-features="?([^\s"]+)', command)


@pytest.fixture(scope="package")
def browser():
    path = os.environ.get("WSVM_CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        pytest.skip("needs Chromium: run scripts/install-programs, or set WSVM_CHROMIUM")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        launch = partial(playwright.chromium.launch, executable_path=shutil.which(path))
        disabled = ",".join([*disabled_by_playwright(launch), *ADDRESS_BAR])
        yield launch(args=[*OFF_THE_NETWORK, f"--disable-features={disabled}"])


@pytest.fixture(scope="package")
def tab(browser):
    """One for all tests, as each new one starts a process and compiles the page's scripts again."""
    # A spinner that turns is drawn by the processor, and slows the job that it waits for.
    with browser.new_context(reduced_motion="reduce") as context:
        context.set_default_timeout(PATIENCE * 1000)
        yield context.new_page()


@pytest.fixture
def page(tab):
    """Fails the test on an uncaught error, a breach of the security policy, or a request to another host."""
    faults = []

    def note_error(error):
        faults.append(error.stack or error.message)

    def note_console(message):
        # Chromium logs every answer from 400 up, and tests ask for those.
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            faults.append(message.text)

    def note_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "blob:", "data:", "file:")):
            faults.append(request.url)

    listeners = {"pageerror": note_error, "console": note_console, "request": note_request}
    for event, listener in listeners.items():
        tab.on(event, listener)
    tab.set_viewport_size({"width": 1200, "height": 900})
    yield tab
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    clear(tab)
    assert faults == []


def clear(tab):
    """Leave nothing for the next test. The page stores its key and its choices for the tab."""
    if tab.url.startswith("http"):
        tab.evaluate("sessionStorage.clear()")
    tab.goto("about:blank")
    tab.unroute_all(behavior="ignoreErrors")
    tab.mouse.move(0, 0)


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("web")) as service:
        yield service.serve().wait_until_warm()


@pytest.fixture(scope="package")
def flower_model(server):
    return train(server, flowers(), name="flowers", target="species")


@pytest.fixture(scope="package")
def churn_model(server):
    return train(server, CUSTOMERS, name="leavers", effort="fast")
