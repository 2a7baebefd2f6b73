import os
import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture
def open_page():
    """Return a function that opens a file in Chromium; any error or request fails the test."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        assert not os.environ.get("ROBUSTVIZ_REQUIRE_BROWSER"), "chromium is not on the PATH"
        pytest.skip("chromium is not on the PATH")
    faults = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser).new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on(
            "request",
            lambda r: (
                r.is_navigation_request() or r.url.startswith("data:") or faults.append(r.url)
            ),
        )

        def visit(path):
            page.goto(path.as_uri())
            return page

        yield visit
    assert faults == []
