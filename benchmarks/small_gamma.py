"""Small γ and γ = 0, beside leaps and OKRidge; the choice of bound; and two threads."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

import scg
from benchmarks.exact import HAS_OKRIDGE, okridge
from benchmarks.measuring import header, row, timed
from scg.arrays import Floats
from scg.datasets.cache import data_folder
from scg.formatting import duration, percent
from scg.problem.design import Design

K = 10
CASES = {
    "diabetes-64": ((1e-3, 0.0), 20.0),
    "digits": ((1e-3, 0.0), 10.0),
    "forestfires": ((1e-3,), 10.0),
    "automobile": ((1e-3,), 10.0),
    "Crime": ((1e-3, 0.0), 10.0),
    "hard": ((1e-3,), 20.0),
    "cnae": ((0.01,), 10.0),
    "ujiindoorloc": ((0.01,), 10.0),
    "riboflavin": ((0.3,), 10.0),
}
"""The values of γ and the time limit."""

_LEAPS_PROGRAM = """
a <- as.matrix(read.csv(commandArgs(TRUE)[1], header = FALSE))
took <- system.time(leaps::regsubsets(a[, -1], a[, 1], nvmax = 10, intercept = FALSE, really.big = TRUE))
cat(took[["elapsed"]])
"""
_ONE_THREAD = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def table_of(name: str) -> tuple[Floats, Floats]:
    """Real sets are standardised, without their constant columns."""
    if name == "hard":
        data = scg.datasets.synthetic(n=500, d=200, rho=0.9, snr=1.0)
        return data.X, data.y
    if "×" in name:
        data = scg.datasets.synthetic(*map(int, name.split("×")))
        return data.X, data.y
    if name == "riboflavin":
        X, y = (np.load(data_folder() / "subsets/riboflavin.npz")[key].astype(float) for key in "Xy")
    elif name in ("forestfires", "automobile"):
        table = pd.read_csv(data_folder() / f"subsets/{name}.csv").to_numpy(float)
        X, y = table[:, 1:], table[:, 0]
    else:
        crime = data_folder() / "communities.data"
        data = scg.datasets.read_table(crime, drop=[0, 1, 2, 3, 4]) if name == "Crime" else scg.datasets.load(name)
        X, y = data.X, data.y
    X = X[:, X.std(axis=0) > 0]
    return (X - X.mean(axis=0)) / X.std(axis=0), y - y.mean()


def instances() -> Iterator[tuple[str, scg.Problem, float]]:
    for name, (gammas, limit) in CASES.items():
        try:
            X, y = table_of(name)
        except (OSError, ValueError):
            row(name, f"left out: not in {data_folder().name}/")
            continue
        for gamma in gammas:
            yield f"{name}, γ = {gamma:g}", scg.Problem(X, y, K, gamma), limit


def from_scratch(problem: scg.Problem, limit: float, bound: str = "auto", threads: int = 1) -> tuple[float, float]:
    """Return the seconds, with all set-up, and the gap. A quick solve gives the median of five."""

    def solve() -> scg.Solution:
        Design._recent.clear()
        fresh = scg.Problem(problem.X, problem.y, K, problem.gamma)
        return scg.solve(fresh, time_limit=limit, bound=bound, threads=threads)

    runs = [timed(solve)]
    runs += [timed(solve) for _ in range(4 * (runs[0][0] < 0.6))]
    return float(np.median([seconds for seconds, _ in runs])), runs[0][1].gap


def outcome(seconds: float, gap: float) -> str:
    return duration(seconds) if gap <= 1.1e-4 else f"{percent(gap)} gap at {seconds:.2g} s"


def leaps(problem: scg.Problem, limit: float, folder: Path) -> float | None:
    """The ridge becomes extra rows. leaps returns every size up to k. None is a time-out."""
    rows = np.c_[problem.y, problem.X]
    if problem.gamma:
        rows = np.r_[rows, np.sqrt(problem.n * problem.gamma) * np.eye(problem.d, problem.d + 1, 1)]
    np.savetxt(folder / "data.csv", rows, delimiter=",")
    (folder / "leaps.R").write_text(_LEAPS_PROGRAM)
    try:
        command = ["Rscript", "leaps.R", "data.csv"]
        return float(subprocess.check_output(command, cwd=folder, env=_ONE_THREAD, timeout=limit + 1).split()[-1])
    except subprocess.TimeoutExpired:
        return None


def against_peers(folder: Path) -> None:
    header("instance", "built-in", "leaps", "OKRidge")
    for label, problem, limit in instances():
        ours = from_scratch(problem, limit)

        def beside(seconds: float, gap: float, ours: tuple[float, float] = ours) -> str:
            return outcome(seconds, gap) + (f" ({seconds / ours[0]:.0f}×)" if max(gap, ours[1]) <= 1.1e-4 else "")

        cells = [outcome(*ours), "not run"]
        if shutil.which("Rscript") and problem.d <= 100:
            seconds = leaps(problem, limit, folder)
            cells[-1] = f"over {limit:g} s" if seconds is None else beside(seconds, 0.0)
        cells.append("not run")
        if HAS_OKRIDGE and problem.gamma and problem.d <= 200:
            setup, theirs = okridge(problem, limit, scg.solve(problem, time_limit=1).objective)
            cells[-1] = beside(setup + theirs.seconds, theirs.gap)
        row(label, *cells)


def choice_of_bound() -> None:
    """A single bound is stopped at twice the automatic choice's time."""
    header("instance", "auto", "plain", "perspective", "split", "lifted")
    for label, problem, limit in instances():
        seconds, gap = from_scratch(problem, limit)
        cap = min(2 * seconds, limit)
        cells = [
            "refused" if bound == "perspective" and not problem.gamma else outcome(*from_scratch(problem, cap, bound))
            for bound in ("plain", "perspective", "split", "lifted")
        ]
        row(label, outcome(seconds, gap), *cells)


def two_threads() -> None:
    """Searches of over a second, one or two of each kind, run to their end."""
    header("instance", "search", "one thread", "two threads")
    for name, gamma, search in (
        ("50 × 80", 0.01, "enumeration"),
        ("50 × 100", 0.01, "perspective"),
        ("riboflavin", 0.3, "perspective"),
        ("hard", 1e-3, "split"),
    ):
        with suppress(OSError, ValueError):  # The tables above say what is missing.
            problem = scg.Problem(*table_of(name), K, gamma)
            bound = "split" if search == "split" else "auto"
            one, two = (from_scratch(problem, 120.0, bound, threads) for threads in (1, 2))
            row(f"{name}, γ = {gamma:g}", search, outcome(*one), f"{outcome(*two)} ({one[0] / two[0]:.1f}×)")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        against_peers(Path(name))
    choice_of_bound()
    two_threads()
