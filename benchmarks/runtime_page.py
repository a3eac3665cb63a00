"""How soon Runtime and Regimes have their answers, with Chromium on the same machine."""

import time
from itertools import product
from typing import Any

from benchmarks.measuring import chromium_page, header, row
from scg.formatting import duration
from tests.browsing import app_server, settled

# The name of each page's middle phase in its chart, and a button that comes only with its last run.
_PAGES = {"Runtime": ("Measured:", "Save results"), "Regimes": ("Forecast:", "Prepare this batch")}


def main() -> None:
    """A server starts its worker a few seconds after its first page, so a quicker click waits for that too."""
    header("page", "clicked after", "first answer", "phases in it", "end")
    for name, pause in product(_PAGES, (15, 2)):
        with app_server() as (_, url), chromium_page() as page:
            page.goto(url)
            settled(page).wait_for_timeout(1000 * pause)
            row(name, duration(pause), *_waits(page, name))


def _waits(page: Any, name: str) -> tuple[str, int, str]:
    middle, button = _PAGES[name]
    started = time.perf_counter()
    page.get_by_role("link", name=name).click()
    page.locator(".annotation", has_text=middle).wait_for()
    first = time.perf_counter() - started
    phases = 1 + page.locator(".annotation", has_text="Mostly").count()
    page.get_by_role("button", name=button).wait_for()
    return duration(first), phases, duration(time.perf_counter() - started)
