"""Features of several columns: real tables with factors, and synthetic groups against Gurobi."""

import warnings
from contextlib import suppress
from itertools import product
from typing import Any

import scg
from benchmarks.measuring import header, median_time, row, timed
from benchmarks.small_gamma import outcome
from scg.datasets.cache import data_folder
from scg.formatting import duration
from scg.problem.preparation import problem_on, standardise

LIMIT = 20.0
TABLES: dict[str, dict[str, Any]] = {
    "birthwt": {"target": "bwt", "drop": ["low"], "factors": ["race"]},
    "islr-credit": {},
    "insurance": {},
    "heart": {"missing": "drop-rows"},
}
SYNTHETIC = ((100, 100, 4, 5, 1.0), (100, 100, 4, 5, 0.3), (1000, 200, 5, 10, 0.3), (1000, 200, 5, 10, 0.03))
"""Rows, features, columns a feature, k and γ."""


def every_size(name: str) -> dict[int, tuple[scg.Solution, ...]]:
    """From the file to the last certificate."""
    loss, gamma = ("logistic", 1e-7) if name == "heart" else ("squared", 0.0)
    with warnings.catch_warnings(action="ignore"):
        raw = scg.datasets.read_table(data_folder() / f"tables/{name}.csv", text="factors", **TABLES[name])
    data = standardise(raw, centre=True, scale=True, loss=loss)
    return scg.best_subsets(problem_on(data, len(data.feature_names), gamma, loss, True))


def solved(data: scg.datasets.Dataset, k: int, gamma: float, **options: Any) -> tuple[float, scg.Solution]:
    return timed(
        lambda: scg.solve(scg.Problem(data.X, data.y, k, gamma, groups=data.groups), time_limit=LIMIT, **options)
    )


def main() -> None:
    header("table", "sizes certified", "time")
    for name in TABLES:
        with suppress(scg.datasets.DataError):
            seconds, best = median_time(3, every_size, name)
            row(name, f"{sum(each[0].status == 'optimal' for each in best.values())} of {len(best)}", duration(seconds))
    header("rows", "features × columns", "k", "SNR", "γ", "built-in", "nodes", "Gurobi", "speed-up")
    for snr, (n, d, size, k, gamma) in product((3.5, 1.0), SYNTHETIC):
        data = scg.datasets.synthetic(n=n, d=d, k0=k, snr=snr, group_size=size)
        seconds, ours = solved(data, k, gamma)
        theirs, peer = solved(data, k, gamma, solver="gurobi")
        speed_up = f"{'over ' * (peer.status != 'optimal')}{theirs / seconds:.0f}×" if ours.status == "optimal" else ""
        row(
            n,
            f"{d} × {size}",
            k,
            snr,
            gamma,
            outcome(seconds, ours.gap),
            ours.nodes,
            outcome(theirs, peer.gap),
            speed_up,
        )
