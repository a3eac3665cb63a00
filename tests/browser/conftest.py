import re

import pytest

from tests.browsing import app_server, launch_chromium, settled

# A page here is closed before optimised JavaScript would pay for its compiling.
_SHORT_LIVED_PAGES = "--js-flags=--no-opt --no-maglev --min-semi-space-size=64"
# Chromium draws in software here, so a spinner alone keeps a core busy.
_NO_ANIMATION = """addEventListener("DOMContentLoaded", () => document.head.insertAdjacentHTML(
    "beforeend", "<style>*, ::before, ::after { animation: none !important; transition: none !important }</style>"))"""
# Drawing a frame for every stop of γ takes the server seconds after each edit.
_NO_FRAMES = """let stage;
Object.defineProperty(window, "scgStage", {
    get: () => stage,
    set: value => stage = Object.defineProperty(value, "ask", {get: () => () => {}, set() {}}),
})"""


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
        page = browser.new_page() if pages else warm_context.new_page()
        pages.append(page)
        page.set_viewport_size({"width": 1280, "height": 720})
        page.add_init_script(_NO_ANIMATION)
        if not request.node.get_closest_marker("with_frames"):
            page.add_init_script(_NO_FRAMES)
        page.set_default_timeout(60_000)
        page.on("request", lambda sent: requested.append(sent.url))
        page.goto(url)
        return page if url.startswith("file:") else settled(page)

    yield visit
    for page in pages:
        page.close()
    warm_context.clear_cookies()
    assert [url for url in requested if re.match(r"https?://(?!localhost[:/])", url)] == []
