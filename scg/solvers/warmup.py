"""Compile the kernels, or load them from disk, before anyone waits on them or times them."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from scg.datasets import synthetic
from scg.kernel_cache import cache_folder
from scg.problem import Problem
from scg.relaxation import relax
from scg.screening import screen
from scg.screening.cuts import Cuts
from scg.solvers.bounds.plain import plain_search
from scg.solvers.finishers.enumeration import compile_subsets
from scg.solvers.native import native_search
from scg.solvers.solution import Control


def _use_perspective_kernels(cuts: Cuts, control: Control) -> None:
    native_search(cuts, control, "perspective", node_screening=True, threads=1)


def _use_logistic_kernels(cuts: Cuts, control: Control) -> None:
    warm_up()
    tiny = cuts.bounds.problem
    _use_perspective_kernels(screen(relax(Problem(tiny.X, tiny.y > 0, tiny.k, tiny.gamma, loss="logistic"))), control)


_SEARCHES: dict[str, Callable[[Cuts, Control], object]] = {
    "squared": _use_perspective_kernels,
    "plain": plain_search,
    "subsets": lambda cuts, control: compile_subsets(),
    "logistic": _use_logistic_kernels,
}
"""Each set of kernels, with what makes it compile. The one named after a loss relaxes and solves it."""
FOR_SQUARES = ("squared", "plain", "subsets")

_ready: set[str] = set()


def is_compiled(kernels: str = "squared") -> bool:
    """Are these kernels ready in a fraction of a second?"""
    return kernels in _ready or (cache_folder() / f"complete-{kernels}").exists()


def warm_up(kernels: str = "squared") -> None:
    if kernels not in _ready:
        _SEARCHES[kernels](screen(relax(tiny_problem())), Control(0.0))
        _ready.add(kernels)
        with suppress(OSError):
            (cache_folder() / f"complete-{kernels}").touch()


def warm_up_all(sets: Iterable[str] = _SEARCHES) -> None:
    for kernels in sets:
        warm_up(kernels)


def tiny_problem() -> Problem:
    """Small, but with a gap that takes every kernel to close."""
    data = synthetic(n=10, d=12, k0=3)
    return Problem(data.X, data.y, k=3, gamma=0.01)
