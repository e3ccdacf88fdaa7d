import os
import shutil
import sys
from functools import partialmethod
from urllib.parse import urljoin, urlsplit

import mpmath
import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import Error, expect, sync_playwright

from _parts.tail import runs, sliders
from queuetail.data.sensitivity import Sensitivity
from serving import STREAMLIT, dashboard
from support import ROOT

BROWSERS = ("chromium", "chromium-browser", "google-chrome")

mpmath.mp.dps = 30

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def few_repeats_on_pages(request, monkeypatch):
    """Pages fit, resample, solve a slider's stops and sample the deep tail at length. The browser's tests do all."""
    if request.path.parent.name in ("pages", "released"):
        monkeypatch.setattr(Sensitivity, "bootstrap", partialmethod(Sensitivity.bootstrap, 20))
        monkeypatch.setattr(sys.modules[Sensitivity.__module__], "_SECONDS", (0.02,))
        monkeypatch.setattr(runs, "_EFFORT_BEYOND", 0.02)
        solve = sliders._frames
        monkeypatch.setattr(sliders, "_frames", lambda stops, *rest: solve(stops[::12] + stops[-1:], *rest))


@pytest.fixture(autouse=True)
def main_module(main=sys.modules["__main__"]):
    """AppTest leaves its page as `__main__`, and a process that a later test starts would run that page."""
    sys.modules["__main__"] = main


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH, and CHROMIUM is not set.")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-gpu"]
        closed = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost"
        yield playwright.chromium.launch(executable_path=path, args=[*quiet, closed])


@pytest.fixture(scope="session")
def context(browser):
    """One for all tests, so that the browser fetches and compiles its scripts once."""
    context = browser.new_context()
    context.set_default_timeout(60_000)
    return context


@pytest.fixture(scope="session")
def server():
    with dashboard(STREAMLIT, ROOT) as url:
        yield url


@pytest.fixture(scope="session")
def spare_tabs():
    """A tab that has run the dashboard's scripts loads them again in half the time."""
    return []


@pytest.fixture
def visit(context, spare_tabs):
    """Open an address as a new user. No page may ask for anything beyond this machine, or raise a script error."""
    pages, outside, errors = [], [], []

    def watch(request):
        address = urlsplit(request.url)
        if address.scheme in ("http", "https", "ws", "wss") and address.hostname != "localhost":
            outside.append(request.url)

    listeners = {"request": watch, "websocket": watch, "pageerror": lambda error: errors.append(str(error))}

    def open_page(url, size=(1280, 720), color_scheme="light"):
        pages.append(page := spare_tabs.pop() if spare_tabs and url.startswith("http") else context.new_page())
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.emulate_media(color_scheme=color_scheme)
        for event, listener in listeners.items():
            page.on(event, listener)
        if url.startswith("file:"):
            page.on("request", lambda request: request.url.startswith("http") and outside.append(request.url))
        page.goto(url)
        return page

    yield open_page
    for page in pages:
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
        try:
            page.goto(urljoin(page.url, "/_stcore/health"))  # which ends the user's session
            spare_tabs.append(page)
        except Error:  # it showed a file, or its server is gone
            page.close()
    assert outside == []
    assert errors == []
