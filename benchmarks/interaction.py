"""What a move of the γ slider costs, in Python and in Chromium."""

import statistics
from collections.abc import Iterator

import scg
from benchmarks.measuring import chromium_page, header, problem_of, row, timed
from scg.datasets.dataset import numbered_names
from scg.exploration.gammas import regime_gammas, slider_gammas
from scg.exploration.regimes import regime_path
from scg.formatting import duration
from scg.plots.weights import knapsack_figure, weights_figure
from tests.browsing import app_server, settled

CASES = {"synthetic": 0.3, "cnae": 0.04, "ujiindoorloc": 3000.0}
MOVES = 15

# From the key press to the first frame in which the ŵ chart holds other weights.
_REPAINT = """() => {
    const drawn = () => document.querySelector(".js-plotly-plot")?.calcdata?.[0][0].y;
    const before = drawn();
    window.repainted = 0;
    document.addEventListener("keydown", event => {
        const check = () => {
            if (drawn() && drawn() !== before) window.repainted = performance.now() - event.timeStamp;
            else requestAnimationFrame(check);
        };
        check();
    }, {once: true, capture: true});
}"""


def move(problem: scg.Problem, names: tuple[str, ...], method: str) -> list[str]:
    cuts = scg.screen(scg.relax(problem, method))
    return [figure.to_json() for figure in (weights_figure(cuts, names), knapsack_figure(cuts))]


def repaint_seconds(url: str) -> Iterator[float]:
    with chromium_page() as page:
        page.goto(url)
        for _ in range(MOVES):
            settled(page).wait_for_timeout(500)
            page.evaluate(_REPAINT)
            page.get_by_role("slider").first.press("ArrowRight")
            yield page.wait_for_function("window.repainted").json_value() / 1000


def main() -> None:
    header("dataset", "relaxation, cuts, figures", "slowest", "with cvxpy", "slider to repaint", "40-point sweep")
    with app_server() as (_, url):
        for name, lowest in CASES.items():
            problem = problem_of(name, lowest)
            names = numbered_names("x", problem.d)
            steps = [problem.replace(gamma=gamma) for gamma in slider_gammas(problem) if gamma > lowest][:MOVES]
            move(problem, names, "native")
            ours, theirs = ([timed(move, step, names, method)[0] for step in steps] for method in ("native", "cvxpy"))
            sweep, _ = timed(list, regime_path(regime_gammas(problem), problem, {}))
            repaint = statistics.median(repaint_seconds(f"{url}/?data={name}&gamma={lowest}"))
            typical = statistics.median(ours)
            slower = f"{statistics.median(theirs) / typical:.1f}× slower"
            row(name, duration(typical), duration(max(ours)), slower, duration(repaint), duration(sweep))
