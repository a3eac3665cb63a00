"""By how many seconds a call outlasts its time limit, or the moment at which it is cancelled."""

import threading
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import scg
from benchmarks.measuring import header, row, timed

LIMITS, CANCEL_AFTER = (0.1, 1.0, 3.0), 1.0
Call = Callable[..., Any]


def main() -> None:
    header("call", *(f"limit {limit:g} s" for limit in LIMITS), f"cancel at {CANCEL_AFTER:g} s")
    for name, make in CASES.items():
        overruns = [_overrun(make(), limit, time_limit=limit) for limit in LIMITS]
        row(name, *overruns, _overrun_of_cancel(make()))


def _overrun(call: Call, allowed: float, **limits: Any) -> str:
    with warnings.catch_warnings(action="ignore"):
        seconds, _ = timed(call, **limits)
    for thread in threading.enumerate():  # A step that was given up must not slow the next call.
        if thread.name.startswith("scg-step"):
            thread.join()
    return f"{seconds - allowed:.2f}" if seconds > allowed else "done"


def _overrun_of_cancel(call: Call) -> str:
    moment = time.perf_counter() + CANCEL_AFTER
    return _overrun(call, CANCEL_AFTER, time_limit=None, cancel=lambda: time.perf_counter() > moment)


def _data(n: int, d: int) -> tuple[Any, Any]:
    """Noisy enough that no search ends early."""
    random = np.random.default_rng(0)
    X = random.standard_normal((n, d))
    return X, X[:, :30].sum(axis=1) + 5 * random.standard_normal(n)


def _on(
    function: Call, n: int, d: int, k: int = 10, gamma: float = 0.001, loss: str = "squared", groups: int = 0
) -> Callable[[], Call]:
    """Each call gets a new problem, with no Gram matrix yet. `groups` are of ten features, of which one may be used."""

    def make() -> Call:
        X, y = _data(n, d)
        constraints = scg.Constraints(at_most=[(range(10 * i, 10 * i + 10), 1) for i in range(groups)])
        return partial(
            function, scg.Problem(X, y if loss == "squared" else y > 0, k, gamma, loss=loss, constraints=constraints)
        )

    return make


def _cross_validation() -> Call:
    (X, y), model = _data(2000, 2000), scg.SparseRidgeCV()
    return lambda time_limit, cancel=None: model.set_params(time_limit=time_limit).fit(X, y, cancel=cancel)


CASES = {
    "solve, 200 × 50,000, 3 groups": _on(scg.solve, 200, 50_000, gamma=1.0, groups=3),
    "solve, 200 × 50,000, 5,000 groups": _on(scg.solve, 200, 50_000, gamma=1.0, groups=5000),
    "solve, 200 × 50,000, plain bound": _on(partial(scg.solve, bound="plain"), 200, 50_000, gamma=1.0),
    "solve, 4,000 × 4,000": _on(scg.solve, 4000, 4000),
    "solve, 4,000 × 4,000, γ = 0": _on(scg.solve, 4000, 4000, gamma=0.0),
    "solve, 4,000 × 4,000, logistic": _on(scg.solve, 4000, 4000, loss="logistic"),
    "solve, 1,000 × 5,000, k = 100": _on(scg.solve, 1000, 5000, k=100),
    "solve, 1,000 × 5,000, γ = 0": _on(scg.solve, 1000, 5000, gamma=0.0),
    "solve, 1,500 × 1,500, Gurobi": _on(partial(scg.solve, solver="gurobi", formulation="outer"), 1500, 1500),
    "best_subsets, 4,000 × 4,000": _on(scg.best_subsets, 4000, 4000),
    "best_subsets, 4,000 × 4,000, logistic": _on(scg.best_subsets, 4000, 4000, loss="logistic"),
    "gamma_path, 4,000 × 4,000": _on(partial(scg.gamma_path, low=0.0, high=1.0), 4000, 4000),
    "SparseRidgeCV, 2,000 × 2,000": _cross_validation,
}
