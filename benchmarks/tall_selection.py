"""`scg.select` on 100,000 rows of ten numbers and three factors of 150 levels, beside one least-squares fit."""

import multiprocessing
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import scg
from benchmarks.measuring import header, row, timed
from scg.datasets import Dataset
from scg.formatting import duration
from scg.solvers.warmup import warm_up_all

ROWS, LEVELS = 100_000, 150
CASES = {"limit 30 s": (30, None), "limit 10 s": (10, None), "cancel at 1 s": (None, 1)}


def table(is_classes: bool) -> Dataset:
    """The target depends on x0, x1, x2 and f0."""
    random = np.random.default_rng(0)
    numbers, codes = random.normal(size=(ROWS, 10)), random.integers(LEVELS, size=(3, ROWS))
    y = numbers[:, :3].sum(axis=1) + random.normal(size=LEVELS)[codes[0]] + random.normal(size=ROWS)
    frame = (
        pd.DataFrame(numbers).add_prefix("x").assign(**{f"f{j}": [f"L{code}" for code in codes[j]] for j in range(3)})
    )
    return scg.datasets.read_table(frame.assign(y=y > 0 if is_classes else y), text="factors")


def measure(is_classes: bool, limit: float | None, cancel_after: float | None) -> tuple[float, str, float]:
    """Return the seconds, the features, and the whole process's peak in bytes."""
    warm_up_all()
    data, began = table(is_classes), time.perf_counter()
    cancel = None if cancel_after is None else lambda: time.perf_counter() > began + cancel_after
    with warnings.catch_warnings(action="ignore"):
        seconds, chosen = timed(scg.select, data, time_limit=limit, cancel=cancel)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return seconds, ", ".join(chosen.features) or "none", peak


def least_squares() -> float:
    data = table(False)
    return timed(np.linalg.lstsq, data.X, data.y)[0]


def main() -> None:
    header("target", "case", "time", "× NumPy's lstsq", "features", "peak memory")
    # A fresh process for each case, so that its peak is its own.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        peer = pool.submit(least_squares).result()
        for is_classes in (False, True):
            for name, limits in CASES.items():
                seconds, features, peak = pool.submit(measure, is_classes, *limits).result()
                target = "yes/no" if is_classes else "numbers"
                row(target, name, duration(seconds), f"{seconds / peer:.1f}", features, f"{peak / 1e9:.2f} GB")
