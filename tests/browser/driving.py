import re
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.browsing import settled
from tests.processes import eventually

playwright = pytest.importorskip("playwright.sync_api", reason="no browser: playwright is not installed")
expect = playwright.expect
expect.set_options(timeout=60_000)
_TEXT_FAULTS = (Path(__file__).parent / "text_faults.js").read_text(encoding="utf-8")


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def shows_once(page, text):
    """Wait for one copy of a text. While a run moves an element its old copy stays, which fails a strict locator."""
    expect(page.get_by_text(text).filter(visible=True)).to_have_count(1)


def go_to(page, name):
    page.get_by_role("link", name=name, exact=True).click()
    page.wait_for_url(re.compile(name.lower()) if name != "Screening" else lambda url: urlsplit(url).path == "/")
    return settled(page)


def download(page, name):
    with page.expect_download() as started:
        press(page, name)
    return started.value.path()


def play_scene(page, title):
    press(page, "Scenes")
    page.get_by_role("menuitem", name=title).click()


def text_faults(page, above_the_fold=False):
    return page.evaluate(_TEXT_FAULTS, above_the_fold)


def assert_fits(page, step, above_the_fold=False):
    """A chart follows a new size a moment later, so only faults that last count."""
    with suppress(AssertionError):
        return eventually(lambda: not text_faults(page, above_the_fold), seconds=15)
    assert not (faults := text_faults(page, above_the_fold)), (step, faults)
