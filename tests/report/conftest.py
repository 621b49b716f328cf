import shutil
from contextlib import contextmanager

import pytest

from odmts.store.workspace import Workspace

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def workspace(tmp_path_factory):
    """Shared, since making a database takes longer than most of these tests. They name runs by id."""
    return Workspace(tmp_path_factory.mktemp("workspace"))


@pytest.fixture(scope="module")
def visit():
    """Opens a file in headless Chromium, and fails on any console message, error, dialog or request."""
    from playwright.sync_api import sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("Chromium is not installed")

    @contextmanager
    def visit(path):
        page, faults = browser.new_page(viewport={"width": 1280, "height": 800}), []
        page.on("console", lambda message: faults.append(f"console: {message.text}"))
        page.on("pageerror", lambda error: faults.append(f"error: {error}"))
        page.on("dialog", lambda dialog: (faults.append(f"dialog: {dialog.message}"), dialog.dismiss()))
        page.on("request", lambda sent: sent.url == path.as_uri() or faults.append(f"request: {sent.url}"))
        page.set_default_timeout(300_000)  # a busy machine may take minutes over a large map
        page.goto(path.as_uri())
        yield page
        page.close()
        assert faults == []

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield visit
        browser.close()
