"""The logistic loss: the relaxation against cvxpy, exact solves against Gurobi, and where certificates end."""

import statistics
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import expit

import scg
from benchmarks.measuring import header, median_time, row, timed
from benchmarks.small_gamma import outcome
from scg.arrays import Floats
from scg.datasets.cache import data_folder
from scg.experiments.execution import rehearse
from scg.formatting import duration
from scg.solvers.backend import Backend

GAMMAS, LIMIT, SHORTER_CAP = (1.0, 0.1, 0.01), 60.0, 10.0


def standardised(X: Floats, y: Floats) -> scg.Problem:
    X = X[:, X.std(axis=0) > 0]
    return scg.Problem((X - X.mean(axis=0)) / X.std(axis=0), y, 10, 1.0, loss="logistic", intercept=True)


def problems() -> Iterator[tuple[str, scg.Problem]]:
    digits, folder = scg.datasets.load("digits"), data_folder() / "subsets"
    yield "odd digits", standardised(digits.X, digits.y % 2)
    if not folder.is_dir():
        row("spambase and colon", f"left out: not in {folder.name}/")
        return
    table, colon = pd.read_csv(folder / "spambase.csv").to_numpy(float), np.load(folder / "colon.npz")
    yield "spambase", standardised(table[:, 1:], table[:, 0])
    yield "colon", standardised(colon["X"].astype(float), colon["y"])


def move(problem: scg.Problem) -> None:
    scg.screen(scg.relax(problem))


def solved(problem: scg.Problem, solver: str) -> scg.Solution:
    """A quick solve gives the median of five."""
    runs = [scg.solve(problem, solver, time_limit=LIMIT)]
    runs += [scg.solve(problem, solver, time_limit=LIMIT) for _ in range(4 * (runs[0].seconds < 0.6))]
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def real_data() -> None:
    header("data", "γ", "relaxation", "× cvxpy", "bounds differ by", "with cuts", "exact", "Gurobi, outer")
    pairs = []
    for name, base in problems():
        for gamma in GAMMAS:
            problem = base.replace(gamma=gamma)
            (native, bounds), (conic, theirs) = median_time(5, scg.relax, problem), timed(scg.relax, problem, "cvxpy")
            cells = [duration(native), f"{conic / native:.0f}", f"{abs(theirs.lower / bounds.lower - 1):.0e}"]
            ours = solved(problem, "native")
            try:
                peer = solved(problem, "gurobi")
                pairs.append((ours.seconds, peer.seconds))
                gurobi = outcome(peer.seconds, 0.0 if peer.status == "optimal" else peer.gap)
            except scg.SolverError:
                gurobi = "too large"
            with_cuts = duration(median_time(5, move, problem)[0])
            row(name, f"{gamma:g}", *cells, with_cuts, outcome(ours.seconds, ours.gap), gurobi)
    for cap in (LIMIT, SHORTER_CAP):
        ratio = statistics.geometric_mean(min(theirs, cap) / ours for ours, theirs in pairs)
        print(f"\nExact solves: {ratio:.1f}× Gurobi with a cap of {cap:g} s, over the {len(pairs)} that it takes.")


def correlated() -> None:
    """Labels are drawn from a logistic model on the synthetic response, scaled to a standard deviation of 3."""
    data = scg.datasets.synthetic(n=1000, d=1000, rho=0.9, snr=100.0)
    base = standardised(data.X, np.random.default_rng(0).random(1000) < expit(3 * data.y / data.y.std()))
    header("n = d = 1,000, ρ = 0.9: γ", "exact")
    for gamma in (1.0, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001):
        solution = scg.solve(base.replace(gamma=gamma), time_limit=LIMIT)
        row(f"{gamma:g}", outcome(solution.seconds, solution.gap))
        if solution.status != "optimal":
            break


def main() -> None:
    rehearse(Backend("gurobi"))
    real_data()
    correlated()
