"""Timing, and Markdown tables."""

import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import scg
from tests.browsing import launch_chromium


def timed(work: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work(*arguments, **keywords)
    return time.perf_counter() - started, result


def median_time(repeats: int, work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    runs = [timed(work, *arguments) for _ in range(repeats)]
    return statistics.median(seconds for seconds, _ in runs), runs[-1][1]


def problem_of(source: str | dict[str, Any], gamma: float) -> scg.Problem:
    """`source` is a dataset's name, or the arguments of `synthetic`."""
    data = scg.datasets.load(source) if isinstance(source, str) else scg.datasets.synthetic(**source)
    return scg.Problem(data.X, data.y, k=10, gamma=gamma)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


@contextmanager
def chromium_page() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = launch_chromium(driver)
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.set_default_timeout(120_000)
        yield page
