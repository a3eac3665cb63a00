"""python -m benchmarks.checkout FOLDER [WORD ...] times this code against another checkout, such as a release.

Each runs in a process of its own, and the two take turns. The words keep only the cases whose names contain one.
"""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import scg
from scg.datasets.cache import data_folder

SECONDS_A_CASE, FEWEST_TURNS, MOST_TURNS = 3.0, 3, 41


@cache
def data(name: str) -> Any:
    loaded = scg.datasets.synthetic() if name == "synthetic" else scg.datasets.load(name)
    if name in ("synthetic", "cnae", "ujiindoorloc"):
        return loaded.X, loaded.y
    X = loaded.X[:, loaded.X.std(axis=0) > 0]
    return (X - X.mean(axis=0)) / X.std(axis=0), loaded.y - loaded.y.mean()


@cache
def problem(name: str, gamma: float, k: int = 10, rules: str = "") -> scg.Problem:
    X, y = data(name)
    options: dict[str, Any] = {"loss": "logistic", "intercept": True} if name == "odd-digits" else {}
    if rules == "hierarchy":
        names = scg.datasets.load(name).feature_names
        pairs = [(each, part) for each in names for part in each.removesuffix("²").split("×") if part != each]
        options["constraints"] = scg.Constraints.by_name(names, requires=pairs)
    if rules == "groups":
        options["constraints"] = scg.Constraints(at_most=[(range(j, j + 4), 1) for j in range(0, 60, 4)])
    return scg.Problem(X, y, k, gamma, **options)


@cache
def every_size(source: str | int) -> scg.Problem:
    """A table in SCG_DATA_DIR; or independent columns, of which so many have a coefficient of 1."""
    if isinstance(source, str):
        table = np.loadtxt(data_folder() / f"subsets/{source}.csv", delimiter=",", skiprows=1)
    else:
        table = np.random.default_rng(0).standard_normal((1000, 41))
        table[:, 0] += table[:, 1 : source + 1].sum(axis=1)
    table -= table.mean(axis=0)
    return scg.Problem(table[:, 1:], table[:, 0], table.shape[1] - 1, 0.0)


def tall() -> scg.Problem:
    drawn = scg.datasets.synthetic(n=500, d=120, rho=0.9, snr=1.0)
    return scg.Problem(drawn.X, drawn.y, 10, 0.01)


CASES: dict[str, Callable[[], object]] = {
    "relax, synthetic": lambda: scg.relax(problem("synthetic", 1.4)),
    "relax, cnae": lambda: scg.relax(problem("cnae", 0.075)),
    "solve, synthetic, γ = 1.4": lambda: scg.solve(problem("synthetic", 1.4)),
    "solve, synthetic, γ = 0.1": lambda: scg.solve(problem("synthetic", 0.1)),
    "solve, synthetic, plain bound": lambda: scg.solve(problem("synthetic", 0.75), bound="plain", gap=0.01),
    "solve, cnae": lambda: [scg.solve(problem("cnae", gamma)) for gamma in (0.075, 0.06, 0.05)],
    "solve, ujiindoorloc": lambda: scg.solve(problem("ujiindoorloc", 12_000)),
    "solve, diabetes-64, γ = 0.001": lambda: scg.solve(problem("diabetes-64", 0.001)),
    "solve, diabetes-64, γ = 0": lambda: scg.solve(problem("diabetes-64", 0)),
    "solve, digits, γ = 0.001": lambda: scg.solve(problem("digits", 0.001)),
    "solve, 500 × 120, ρ = 0.9": lambda: scg.solve(tall()),
    "logistic, γ = 0.1": lambda: scg.solve(problem("odd-digits", 0.1)),
    "logistic, γ = 0.01": lambda: scg.solve(problem("odd-digits", 0.01)),
    "hierarchy, γ = 0.3": lambda: scg.solve(problem("diabetes-64", 0.3, rules="hierarchy")),
    "hierarchy, γ = 0": lambda: scg.solve(problem("diabetes-64", 0, rules="hierarchy")),
    "groups, synthetic, γ = 0.3": lambda: scg.solve(problem("synthetic", 0.3, rules="groups")),
    "groups, digits, γ = 0": lambda: scg.solve(problem("digits", 0, rules="groups")),
    "groups, logistic": lambda: scg.solve(problem("odd-digits", 0.03, rules="groups")),
    "best_subsets": lambda: scg.best_subsets(problem("diabetes-64", 0, k=8), top=2),
    "best_subsets, hierarchy": lambda: scg.best_subsets(problem("diabetes-64", 0, k=6, rules="hierarchy")),
    "best_subsets, k = 4": lambda: scg.best_subsets(problem("diabetes-64", 0, k=4)),
    "best_subsets, k = 8": lambda: scg.best_subsets(problem("diabetes-64", 0, k=8)),
    "best_subsets, k = 8, γ = 1": lambda: scg.best_subsets(problem("synthetic", 1.0, k=8)),
    "best_subsets, every size, IbkTemperature": lambda: scg.best_subsets(every_size("ibktemperature")),
    "best_subsets, every size, 1,000 × 40, noise": lambda: scg.best_subsets(every_size(0)),
    "best_subsets, every size, 1,000 × 40, 10 matter": lambda: scg.best_subsets(every_size(10)),
    "best_subsets, every size, 1,000 × 40, 20 matter": lambda: scg.best_subsets(every_size(20)),
    "gamma_path": lambda: scg.gamma_path(problem("diabetes-64", 1, k=5), 0, 1),
    "SparseRidgeCV": lambda: scg.SparseRidgeCV(max_k=4).fit(*data("diabetes-64")),
}


def serve() -> None:
    for line in sys.stdin:
        started = time.perf_counter()
        list(CASES.values())[int(line)]()
        print(time.perf_counter() - started, flush=True)


def compare(other: str, words: list[str]) -> None:
    if hasattr(os, "sched_setaffinity"):  # The cores of a virtual machine can differ in speed by half.
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])

    def start(folder: Path) -> subprocess.Popen[str]:
        environment = os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, "-P", __file__], env=environment, **pipes)

    def seconds(process: Any, case: int) -> float:
        print(case, file=process.stdin, flush=True)
        return float(process.stdout.readline())

    with start(Path(__file__).parent.parent) as ours, start(Path(other).resolve()) as theirs:
        print("| case | this code | the other | ratio |\n| --- | --- | --- | --- |")
        for case, name in enumerate(CASES):
            if not words or any(word in name for word in words):
                seconds(ours, case), seconds(theirs, case)  # The first call loads the data and the kernels.
                turns: list[tuple[float, float]] = []
                while len(turns) < FEWEST_TURNS or (len(turns) < MOST_TURNS and np.sum(turns) < SECONDS_A_CASE):
                    turns.append((seconds(ours, case), seconds(theirs, case)))
                mine, others = 1000 * np.median(turns, axis=0)
                ratio = statistics.median(a / b for a, b in turns)
                print(f"| {name} | {mine:,.1f} ms | {others:,.1f} ms | {ratio:.2f} |", flush=True)


if __name__ == "__main__":
    compare(sys.argv[1], sys.argv[2:]) if sys.argv[1:] else serve()
