"""The native solver against Gurobi and OKRidge."""

import contextlib
import importlib.util
import math
import statistics
from dataclasses import dataclass

import scg
from benchmarks.measuring import header, problem_of, row, timed
from scg.experiments.execution import rehearse
from scg.experiments.spec import read_experiment
from scg.formatting import duration, percent
from scg.problem import refit
from scg.problem.design import Design
from scg.resources import ASSETS
from scg.solvers.backend import Backend

GAP, PEER_CAP = 1e-4, 5.0
HAS_OKRIDGE = importlib.util.find_spec("okridge") is not None
TALL = {
    "5,000 × 1,000, SNR 2": ({"n": 5000, "d": 1000, "rho": 0.9, "snr": 2.0}, 120.0),
}


@dataclass(frozen=True)
class Answer:
    seconds: float
    objective: float
    gap: float


def okridge(problem: scg.Problem, limit: float, objective: float) -> tuple[float, Answer]:
    """Return the set-up time and the answer. The gap is converted at `objective`, which should be the optimum."""
    from examples.okridge_solver import search, set_up

    setup, tree = timed(set_up, problem)
    seconds, answer = timed(search, tree, problem, limit, GAP, objective)
    found = problem.objective(refit(problem, answer.support))
    return setup, Answer(seconds, found, min(max(1 - answer.lower_bound / found, 0.0), 1.0))


def best_gurobi(problem: scg.Problem) -> float:
    """The quickest formulation that fits the licence, with the same cuts as ours."""
    best = PEER_CAP
    for formulation in ("perspective", "outer", "paper"):
        with contextlib.suppress(scg.SolverError):
            best = min(best, scg.solve(problem, "gurobi", gap=GAP, time_limit=best, formulation=formulation).seconds)
    return best


def real_instances() -> None:
    header("dataset", "certified", "built-in, total", "× Gurobi", "Gurobi capped", "× OKRidge", "OKRidge capped")
    everything = []
    for name in ("paper-cnae", "paper-ujiindoorloc"):
        for grid in read_experiment(ASSETS / "experiments" / f"{name}.toml").datasets:
            base, results = problem_of(grid.name or "", 1.0), []
            scg.relax(base)
            for gamma in grid.gamma:
                problem = base.replace(gamma=gamma)
                ours = scg.solve(problem, gap=GAP)
                theirs = okridge(problem, PEER_CAP, ours.objective)[1].seconds if HAS_OKRIDGE else math.nan
                results.append((ours, best_gurobi(problem), min(theirs, PEER_CAP)))
            _summary(grid.name or "", results)
            everything += results
    _summary("all", everything)


def _summary(label: str, results: list[tuple[scg.Solution, float, float]]) -> None:
    ours, *peers = zip(*results, strict=True)
    cells = [f"{sum(s.status == 'optimal' for s in ours)} of {len(ours)}", duration(sum(s.seconds for s in ours))]
    for times in peers:
        ratio = statistics.geometric_mean(t / s.seconds for t, s in zip(times, ours, strict=True))
        cells += [f"{ratio:,.0f}", str(sum(seconds >= PEER_CAP for seconds in times))]
    row(label, *cells)


def tall_instances() -> None:
    header("ρ = 0.9, γ = 0.001", "built-in", "gap", "OKRidge", "gap", "speed-up", "objectives differ by")
    for label, (draw, limit) in TALL.items():
        Design._recent.clear()
        data = scg.datasets.synthetic(**draw)
        copying, problem = timed(scg.Problem, data.X, data.y, 10, 1e-3)
        ours = scg.solve(problem, gap=GAP, time_limit=limit)
        cells = [duration(copying + ours.seconds), percent(ours.gap)]
        if HAS_OKRIDGE:
            setup, theirs = okridge(problem, limit, ours.objective)
            speed_up = (setup + theirs.seconds) / (copying + ours.seconds)
            cells += [duration(setup + theirs.seconds), percent(theirs.gap)]
            cells += [
                f"{speed_up:.0f}×" if ours.status == "optimal" else "",
                f"{theirs.objective / ours.objective - 1:.0e}",
            ]
        row(label, *cells)


def main() -> None:
    if not HAS_OKRIDGE:
        print("OKRidge is left out: `pip install --no-deps okridge` adds it.")
    rehearse(Backend("gurobi"))
    tall_instances()
    real_instances()
