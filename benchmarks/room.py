"""A lecture on loopback: light clients as the room, and Chromium as the lecturer.

Each visitor moves γ or k every 2 to 6 s. One in ten opens Runtime instead, and one in twenty Regimes.
Every case has a server of its own, so that none finds another's results.
"""

import asyncio
import random
import statistics
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import psutil

from benchmarks.light_client import visiting
from benchmarks.measuring import chromium_page, header, row, timed
from scg.formatting import duration
from tests.browsing import app_server, every_frame_fetched, settled

ROOMS = (1, 60, 120)
_SECONDS, _ARRIVING_SECONDS, _WARMING_SECONDS = 60, 15, 15
_LECTURERS_MOVES = 3
Times = dict[str, list[float]]


async def _explore(url: str, seed: int, end: float, times: Times) -> None:
    draw = random.Random(seed)
    async with visiting(url) as visitor:
        times["opening"].append(await visitor.redraw())
        while await asyncio.sleep(draw.uniform(2, 6), time.monotonic() < end - 6):
            if draw.random() < 0.5:
                seconds = await visitor.move_gamma(draw.choice([-1, 1]) * draw.randint(1, 12))
            else:
                seconds = await visitor.move_k(draw.randint(2, 20))
            times["redraw"].append(seconds)
    assert not visitor.errors, visitor.errors


async def _watch(url: str, page: str, end: float, times: Times) -> None:
    """Open a page that runs a job, and stay on it."""
    async with visiting(url, page) as visitor:
        started = time.perf_counter()
        await visitor.redraw()
        await visitor.until(lambda: {"finding", "chart"} <= visitor.shown.keys())
        times[page].append(time.perf_counter() - started)
        await asyncio.sleep(end - time.monotonic())
    assert not visitor.errors, visitor.errors


async def _room(url: str, pages: list[str], seconds: float, times: Times) -> None:
    async def arrive(number: int, page: str) -> None:
        await asyncio.sleep(random.Random(number).uniform(0, _ARRIVING_SECONDS) * (len(pages) > 1))
        await (_watch(url, page, end, times) if page else _explore(url, number, end, times))

    end = time.monotonic() + seconds
    await asyncio.wait_for(asyncio.gather(*(arrive(*each) for each in enumerate(pages))), seconds + 180)


def _lecture(page: Any, times: Times) -> None:
    """Change k, to values that nobody in the room has, and wait until every stop of γ can be dragged to."""
    page.wait_for_timeout(1000 * _ARRIVING_SECONDS)
    slider = page.locator(".st-key-k").get_by_role("slider")
    for _ in range(_LECTURERS_MOVES):
        token, started = page.evaluate("scgStage.token"), time.perf_counter()
        slider.press("ArrowRight")
        page.wait_for_function("token => scgStage.token != token", arg=token, polling=50)
        times["lecturer"].append(time.perf_counter() - started)
        times["live"].append(times["lecturer"][-1] + timed(every_frame_fetched, page)[0])
        page.wait_for_timeout(6000)


def _megabytes(server: psutil.Process) -> float:
    sizes = []
    for process in (server, *server.children(recursive=True)):
        with suppress(psutil.Error):
            sizes.append(process.memory_info().rss)
    return sum(sizes) / 1e6


def measure(pages: list[str], seconds: float = _SECONDS, with_lecturer: bool = True) -> Times:
    """Let visitors open these pages, "" being Screening, on a server that has loaded its code and its worker."""
    times: Times = defaultdict(list)
    with app_server() as (server, url), chromium_page() as page, ThreadPoolExecutor() as threads:
        page.goto(f"{url}/?k=21")
        settled(page).wait_for_timeout(1000 * _WARMING_SECONDS)
        crowd = threads.submit(asyncio.run, _room(url, pages, seconds, times))

        def watch_memory() -> None:
            while not crowd.done():
                times["memory"].append(_megabytes(psutil.Process(server.pid)))
                time.sleep(1)

        threads.submit(watch_memory)
        if with_lecturer:
            _lecture(page, times)
        crowd.result()
    return times


def mix(visitors: int) -> list[str]:
    return ["runtime" if n % 10 == 9 else "regimes" if n % 20 == 4 else "" for n in range(visitors)]


def main() -> None:
    alone = {page: measure([page], 0, with_lecturer=False)[page][0] for page in ("runtime", "regimes")}
    titles = ["median redraw", "worst redraw", "lecturer's redraw", "drag live after, worst"]
    header("visitors", *titles, "Runtime appears, worst", "Regimes appears, worst", "memory")
    for visitors in ROOMS:
        times = measure(mix(visitors))
        median = statistics.median(times["redraw"])
        lone = alone.setdefault("redraw", median)
        waits = {page: max(times[page], default=alone[page]) for page in ("runtime", "regimes")}
        row(
            visitors,
            f"{duration(median)} ({median / lone:.1f}×)",
            duration(max(times["redraw"] + times["opening"])),
            duration(statistics.median(times["lecturer"])),
            duration(max(times["live"])),
            *(f"{duration(wait)} ({wait / alone[page]:.1f}×)" for page, wait in waits.items()),
            f"{max(times['memory']):,.0f} MB",
        )
