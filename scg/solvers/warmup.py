"""Compile the kernels, or load them from disk, before anyone waits on them or times them."""

from contextlib import suppress
from functools import cache

from scg.compiled import CACHE_FOLDER
from scg.datasets import synthetic
from scg.problem import Problem
from scg.solvers import solve

_MARKER = CACHE_FOLDER / "complete"


def is_compiled() -> bool:
    """Is the native engine ready in a fraction of a second?"""
    return _MARKER.exists() or warm_up.cache_info().currsize > 0


@cache
def warm_up(solver: str = "native", formulation: str = "auto") -> None:
    data = synthetic(n=10, d=12, k0=3)
    problem = Problem(data.X, data.y, k=3, gamma=0.01)
    solve(problem, time_limit=None)
    with suppress(OSError):  # Without a writable cache, each process compiles for itself.
        _MARKER.touch()
    if solver != "native":
        solve(problem.replace(k=1), solver, formulation=formulation)
