"""What the controls cost in Chromium: pictures a second during a drag of γ, and the wait after another control."""

import statistics
from typing import Any

from benchmarks.measuring import chromium_page, header, problem_of, row, timed
from scg.analysis.gammas import regime_gammas
from scg.analysis.regimes import regime_path
from scg.formatting import duration
from tests.browsing import app_server, every_frame_fetched, settled

CASES = {"synthetic": "/", "cnae": "/?data=cnae", "ujiindoorloc": "/?data=ujiindoorloc", "Learn": "/learn?tab=closure"}
STOPS, MOVES = 40, 5

# Move one stop as soon as the last picture is on screen, from above the default γ to below it.
_DRAG = """async stops => {
    const input = document.querySelector(".gamma input"), frame = () => new Promise(requestAnimationFrame);
    const shown = () => [...document.querySelectorAll(".live-figure .point")]
        .map(point => point.getAttribute("transform")).join();
    input.dispatchEvent(new Event("pointerdown"));
    const first = input.valueAsNumber + stops / 2, started = performance.now();
    let pictures = 0;
    for (let position = first; position > first - stops; position--) {
        const before = shown();
        input.value = position;
        input.dispatchEvent(new Event("input"));
        await frame();
        pictures += shown() !== before;
    }
    await frame();
    const rate = 1000 * pictures / (performance.now() - started);
    input.value = first - stops / 2;
    ["input", "pointerup"].forEach(name => input.dispatchEvent(new Event(name)));
    return rate;
}"""
# From the release of a control to the frame after the figures have changed.
_REPAINT = """() => {
    const shown = () => [...scgStage.places.values()].map(place => place.shown).join();
    const before = shown();
    window.repainted = 0;
    document.addEventListener("pointerup", event => {
        const done = () => window.repainted = performance.now() - event.timeStamp;
        const check = () => shown() !== before ? requestAnimationFrame(done) : requestAnimationFrame(check);
        check();
    }, {once: true, capture: true});
}"""


def repaint_seconds(page: Any, key: str) -> float:
    settled(page)
    box, waits = page.locator(f".st-key-{key}").bounding_box(), []
    for move in range(MOVES):
        page.wait_for_timeout(700)
        page.evaluate(_REPAINT)
        page.mouse.click(box["x"] + box["width"] * (0.15, 0.4)[move % 2], box["y"] + 0.66 * box["height"])
        waits.append(page.wait_for_function("window.repainted", timeout=8000).json_value() / 1000)
    return statistics.median(waits)


def main() -> None:
    header("view", "pictures a second", "every stop ready after", "k to repaint", "#max to repaint", "40-point sweep")
    with app_server() as (_, url), chromium_page() as page:
        page.goto(url)
        settled(page).wait_for_timeout(10_000)  # The server's worker starts meanwhile, and would take a core.
        for name, path in CASES.items():
            page.goto(url + path)
            page.locator(".live-figure .point").first.wait_for()
            fetching, _ = timed(every_frame_fetched, page)
            rate = settled(page).evaluate(_DRAG, STOPS)
            repaint, sweep = repaint_seconds(page, "lesson_k" if name == "Learn" else "k"), ""
            budget = "" if name == "Learn" else duration(repaint_seconds(page, "max"))
            if name != "Learn":
                problem = problem_of(name, 1.0)
                sweep = duration(timed(list, regime_path(regime_gammas(problem), problem, {}))[0])
            row(name, f"{rate:.0f}", duration(fetching), duration(repaint), budget, sweep)
