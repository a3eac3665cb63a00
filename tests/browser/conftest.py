import re

import pytest

from tests.browsing import app_server, launch_chromium, new_page, settled

# A page here is closed before optimised JavaScript would pay for its compiling.
_SHORT_LIVED_PAGES = "--js-flags=--no-opt --no-maglev --min-semi-space-size=64"


@pytest.fixture(scope="package")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="no browser: playwright is not installed")
    with playwright.sync_playwright() as driver:
        try:
            launched = launch_chromium(driver, _SHORT_LIVED_PAGES)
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
def visit(browser, warm_context, request):
    """Open a URL as a new visitor. Outside names do not resolve, and asking for one fails the test.

    The frames for a drag of γ are fetched only in tests that are marked `with_frames`.
    """
    pages, requested = [], []

    def visit(url):
        with_frames = request.node.get_closest_marker("with_frames")
        pages.append(page := new_page(browser if pages else warm_context, with_frames))
        page.on("request", lambda sent: requested.append(sent.url))
        page.goto(url)
        return page if url.startswith("file:") else settled(page)

    yield visit
    for page in pages:
        page.close()
    warm_context.clear_cookies()
    assert [url for url in requested if re.match(r"https?://(?!localhost[:/])", url)] == []
