"""The wait for the first chart, beside an empty Streamlit page with one Plotly chart; and the waits for compiling."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks.measuring import chromium_page, header, row, timed
from scg.formatting import duration
from scg.resources import APP_FOLDER
from tests.browsing import app_server, settled
from tests.processes import SCG

REPEATS = 5
_WARM_UP = [sys.executable, "-c", "from scg.solvers.warmup import FOR_SQUARES, warm_up_all; warm_up_all(FOR_SQUARES)"]
_LONGEST_WAIT = 600_000  # milliseconds
_EMPTY_PAGE = """
import plotly.graph_objects as go
import streamlit as st

st.plotly_chart(go.Figure(go.Scatter(y=[1, 3, 2])))
"""


def first_chart_seconds(script: Path, **environment: str) -> float:
    """From starting the server to the first point of a chart, in a browser that has nothing cached."""
    command = (sys.executable, "-m", "streamlit", "run", script, "--browser.gatherUsageStats", "false")
    with chromium_page() as page:
        started = time.perf_counter()
        with app_server(command, **environment) as (_, url):
            page.goto(url, wait_until="commit")
            page.locator(".scatterlayer .point").first.wait_for(state="attached")
            return time.perf_counter() - started


def command_seconds(name: str, **environment: str) -> float:
    command = [*SCG, name, "synthetic"]
    return timed(subprocess.run, command, env=os.environ | environment, check=True, capture_output=True)[0]


def runtime_seconds(**environment: str) -> float:
    """From a click on Runtime, as soon as a new server has drawn its first page, to the end of the default sweep."""
    with app_server(**environment) as (_, url), chromium_page() as page:
        page.goto(url)
        settled(page)
        started = time.perf_counter()
        page.get_by_role("link", name="Runtime").click()
        page.get_by_role("button", name="Save results").wait_for(timeout=_LONGEST_WAIT)
        return time.perf_counter() - started


def first_use() -> None:
    """Time each task with an empty folder of compiled code, and again with what that has left there."""
    header("task", "first time", "second time")
    tasks = {
        "`scg screen synthetic`": partial(command_seconds, "screen"),
        "`scg solve synthetic`": partial(command_seconds, "solve"),
        "Runtime, to the last run": runtime_seconds,
    }
    for name, task in tasks.items():
        with tempfile.TemporaryDirectory() as folder:
            row(name, *(duration(task(NUMBA_CACHE_DIR=folder)) for _ in range(2)))


def main() -> None:
    first_use()
    with tempfile.TemporaryDirectory() as folder:
        empty, app = Path(folder) / "empty.py", APP_FOLDER / "app.py"
        empty.write_text(_EMPTY_PAGE)
        compiled = {"NUMBA_CACHE_DIR": f"{folder}/compiled"}
        compiling, _ = timed(subprocess.run, _WARM_UP, env=os.environ | compiled, check=True)
        turns = [
            (
                first_chart_seconds(empty),
                first_chart_seconds(app, **compiled),
                first_chart_seconds(app, NUMBA_CACHE_DIR=f"{folder}/new-{turn}"),
            )
            for turn in range(REPEATS)
        ]
    header("page", "first chart", "× the empty page")
    names = ("empty page, one chart", "SCG Explorer", "SCG Explorer, first launch")
    for column, name in enumerate(names):
        ratio = statistics.median(turn[column] / turn[0] for turn in turns)
        row(name, duration(statistics.median(turn[column] for turn in turns)), f"{ratio:.2f}")
    print(f"\nCompiling takes {duration(compiling)}.")
