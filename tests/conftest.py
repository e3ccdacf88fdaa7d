import os
import shutil
from urllib.parse import urlsplit

import mpmath
import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import expect, sync_playwright

from serving import STREAMLIT, dashboard
from support import ROOT

BROWSERS = ("chromium", "chromium-browser", "google-chrome")

mpmath.mp.dps = 30

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH, and CHROMIUM is not set.")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture(scope="session")
def server():
    with dashboard(STREAMLIT, ROOT) as url:
        yield url


@pytest.fixture
def visit(browser):
    """Open an address as a new user. No page may ask for anything beyond this machine, or raise a script error."""
    contexts, outside, errors = [], [], []

    def is_outside(url):
        return urlsplit(url).scheme in ("http", "https", "ws", "wss") and urlsplit(url).hostname != "localhost"

    def open_page(url, **options):
        context = browser.new_context(**{"viewport": {"width": 1280, "height": 720}, **options})
        context.set_default_timeout(60_000)
        context.route(is_outside, lambda route: (outside.append(route.request.url), route.abort()))
        contexts.append(context)
        page = context.new_page()
        page.on("websocket", lambda socket: is_outside(socket.url) and outside.append(socket.url))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert outside == []
    assert errors == []
