import os
import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture
def browse():
    """Open a file in Chromium. Return the page, and a list of its requests and errors."""
    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    if (program := next(found, None)) is None:
        (pytest.fail if os.environ.get("SUBCOVER_NO_SKIPS") else pytest.skip)("needs Chromium")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program)

        def browse(path, width=1000):
            page, stray = browser.new_page(viewport={"width": width, "height": 1400}), []
            page.on(
                "request",
                lambda r: r.url.startswith(("data:", path.as_uri())) or stray.append(r.url),
            )
            page.on("pageerror", stray.append)
            page.on("dialog", stray.append)
            page.on(
                "console", lambda message: message.type == "error" and stray.append(message.text)
            )
            page.goto(path.as_uri())
            page.wait_for_selector("#told:not(:empty)", timeout=20_000)
            return page, stray

        yield browse
        browser.close()
