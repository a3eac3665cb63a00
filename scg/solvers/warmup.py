"""Compile the kernels, or load them from disk, before anyone waits on them or times them."""

import math
from contextlib import suppress
from functools import cache

from scg.datasets import synthetic
from scg.kernel_cache import cache_folder
from scg.problem import Problem
from scg.relaxation import relax
from scg.relaxation.bounds import never
from scg.screening import screen
from scg.solvers.native import branch_and_bound
from scg.solvers.solution import Control

_MARKER = cache_folder() / "complete"


def is_compiled() -> bool:
    """Is the native engine ready in a fraction of a second?"""
    return _MARKER.exists() or warm_up.cache_info().currsize > 0


@cache
def warm_up() -> None:
    branch_and_bound(screen(relax(tiny_problem())), Control(0.0, math.inf, None, never), node_screening=True)
    with suppress(OSError):  # Without a writable cache, each process compiles for itself.
        _MARKER.touch()


def tiny_problem() -> Problem:
    """Small, but with a gap that takes every kernel to close."""
    data = synthetic(n=10, d=12, k0=3)
    return Problem(data.X, data.y, k=3, gamma=0.01)
