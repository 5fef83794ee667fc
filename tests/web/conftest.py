import os

import pytest
from playwright.sync_api import expect

from tests.support.browser import browser, page  # noqa: F401

expect.set_options(timeout=int(os.environ.get("TEST_BROWSER_MS", 60_000)))


@pytest.fixture
def tab(page):  # noqa: F811
    """A tab that must end with a clean console. A test that causes complaints clears `tab.complaints`."""
    page.complaints = []
    page.on("console", lambda line: line.type == "error" and page.complaints.append(line.text))
    page.on("pageerror", lambda error: page.complaints.append(str(error)))
    # The browser's own zone must play no part.
    page.context.new_cdp_session(page).send("Emulation.setTimezoneOverride", {"timezoneId": "America/Denver"})
    yield page
    assert page.complaints == []
