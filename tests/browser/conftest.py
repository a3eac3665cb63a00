import re

import pytest

from tests.browsing import app_server, launch_chromium, settled


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="no browser: playwright is not installed")
    with playwright.sync_playwright() as driver:
        try:
            launched = launch_chromium(driver)
        except playwright.Error:
            pytest.skip("no browser: put chromium on PATH")
        yield launched


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with app_server(SCG_DATA_DIR=str(tmp_path_factory.mktemp("data"))) as (_, url):
        yield url


@pytest.fixture
def visit(browser):
    """Open a URL as a new visitor. Outside names do not resolve, and asking for one fails the test."""
    contexts, requested = [], []

    def visit(url):
        contexts.append(browser.new_context(viewport={"width": 1280, "height": 720}))
        contexts[-1].set_default_timeout(60_000)
        contexts[-1].on("request", lambda request: requested.append(request.url))
        page = contexts[-1].new_page()
        page.goto(url)
        return page if url.startswith("file:") else settled(page)

    yield visit
    for context in contexts:
        context.close()
    assert [url for url in requested if re.match(r"https?://(?!localhost[:/])", url)] == []
