"""How soon Runtime and Regimes have their answers, with Chromium on the same machine."""

import time

from benchmarks.measuring import chromium_page, header, row
from scg.formatting import duration
from tests.browsing import app_server, settled

# The first seed is done once a curve has as many points as the sweep.
_POINTS = """() => document.querySelector('.js-plotly-plot')
    ?.calcdata?.some(points => points[0].trace.name == 'SSR' && points.length >= 12)"""


def main() -> None:
    header("from the click on Runtime", "first curve", "first seed", "five seeds")
    with app_server() as (_, url), chromium_page() as page:
        page.goto(url)
        settled(page).wait_for_timeout(2000)
        started, moments = time.perf_counter(), []
        page.get_by_role("link", name="Runtime").click()
        page.get_by_text("Solved within the limit").wait_for()
        moments.append(time.perf_counter())
        page.wait_for_function(_POINTS, polling=100)
        moments.append(time.perf_counter())
        page.get_by_role("button", name="Save results").wait_for()
        row("default settings", *(duration(moment - started) for moment in (*moments, time.perf_counter())))

        header("from the click on Regimes", "answer")
        started = time.perf_counter()
        page.get_by_role("link", name="Regimes").click()
        page.get_by_text("worth a batch").wait_for()
        row("default settings", duration(time.perf_counter() - started))
