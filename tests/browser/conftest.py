import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# The first is Chromium without its windows and menus, which draws the same pages for far less work.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
def browser():
    chromium = next(filter(None, map(shutil.which, BROWSERS)), None)
    if chromium is None:
        message = "Chromium is not on the PATH, so the browser tests cannot run"
        pytest.fail(message) if os.environ.get("CI") else pytest.skip(message)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=[*QUIET, "--disable-gpu"])


@pytest.fixture
def sign_in(browser, site):
    """Gives a signed-in page. The test fails if a script on it fails, or it asks for anything outside the site."""
    faults = []
    contexts = []

    def sign_in(name):
        contexts.append(browser.new_context(base_url=site.address, reduced_motion="reduce"))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on(
            "request", lambda sent: sent.url.startswith((site.address, "data:", "blob:")) or faults.append(sent.url)
        )
        page.goto("/")
        page.get_by_label("Username").fill(name)
        page.get_by_label("Password").fill(site.passwords[name])
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name="Dashboard")).to_be_visible()
        return page

    yield sign_in
    for context in contexts:
        context.close()
    assert faults == [], site.log.read_text()[-3000:]
