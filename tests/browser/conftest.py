import re

import pytest

from tests.browsing import app_server, launch_chromium, settled


@pytest.fixture(scope="package")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="no browser: playwright is not installed")
    with playwright.sync_playwright() as driver:
        try:
            launched = launch_chromium(driver)
        except playwright.Error:
            pytest.skip("no browser: put chromium on PATH")
        yield launched


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    with app_server(SCG_DATA_DIR=str(tmp_path_factory.mktemp("data"))) as (_, url):
        yield url


@pytest.fixture(scope="package")
def warm_context(browser):
    """Its cache outlives a test, which saves loading Streamlit and Plotly each time."""
    return browser.new_context()


@pytest.fixture
def visit(browser, warm_context):
    """Open a URL as a new visitor. Outside names do not resolve, and asking for one fails the test."""
    pages, requested = [], []

    def visit(url):
        page = browser.new_page() if pages else warm_context.new_page()
        pages.append(page)
        page.set_viewport_size({"width": 1280, "height": 720})
        page.set_default_timeout(60_000)
        page.on("request", lambda request: requested.append(request.url))
        page.goto(url)
        return page if url.startswith("file:") else settled(page)

    yield visit
    for page in pages:
        page.close()
    warm_context.clear_cookies()
    assert [url for url in requested if re.match(r"https?://(?!localhost[:/])", url)] == []
