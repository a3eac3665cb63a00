import re
from urllib.parse import urlsplit

import pytest

from tests.browsing import settled

playwright = pytest.importorskip("playwright.sync_api", reason="no browser: playwright is not installed")
expect = playwright.expect
expect.set_options(timeout=60_000)


def press(page, name):
    page.get_by_role("button", name=name).first.click()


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
