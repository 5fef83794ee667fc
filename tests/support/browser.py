"""The system's Chromium, driven by Playwright. Import both fixtures into a test module or a conftest to use them."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]


@pytest.fixture(scope="module")
def browser():
    """Not for longer than a module, since Playwright occupies the thread's event loop while it runs."""
    # The shell is the same engine without the desktop around it, and costs far less to run.
    names = (
        os.environ.get("TEST_CHROMIUM", "chromium-headless-shell"),
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    if (program := next(filter(None, map(shutil.which, names)), None)) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is absent: install it, or set TEST_CHROMIUM")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=[*_QUIET, "--no-proxy-server"])
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """One tab, which shares no cookies or storage with another test's."""
    with browser.new_context() as context:
        context.set_default_timeout(int(os.environ.get("TEST_BROWSER_MS", 60_000)))
        yield context.new_page()
