"""Compile the kernels, or load them from disk, before anyone waits on them or times them."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from scg.datasets.generator import synthetic
from scg.kernel_cache import cache_folder
from scg.problem import LOSSES, Problem, kernels_for
from scg.problem.loss import Trait
from scg.screening import screen
from scg.solvers.bounds import BOUNDS
from scg.solvers.control import Control
from scg.solvers.finishers.enumeration import compile_sizes, compile_subsets
from scg.solvers.native import native_search
from scg.solvers.relaxing import relax

FOR_SQUARES = ("squared", "plain", "subsets")
"""A set of kernels is named as in `Problem.kernels`, or after a bound. "subsets" and "sizes" are the enumerations."""
_EVERY_SET = (*FOR_SQUARES, "lifted", "sizes", *LOSSES, *(kernels_for(loss, True) for loss in LOSSES))

_ready: set[str] = set()


def is_compiled(kernels: str = "squared") -> bool:
    """Are these kernels ready in a fraction of a second?"""
    return kernels in _ready or (cache_folder() / f"complete-{kernels}").exists()


def warm_up(kernels: str = "squared") -> None:
    if kernels not in _ready:
        tiny = tiny_problem()
        if kernels == "subsets":
            compile_subsets()
        elif kernels == "sizes":
            compile_sizes()
        elif (loss := kernels.removesuffix("-groups")) in LOSSES:
            groups = None if loss == kernels else [0, *range(tiny.d - 1)]
            problem = Problem(tiny.X, np.sign(tiny.y), tiny.k, tiny.gamma, loss=loss, groups=groups)
            native_search(screen(relax(problem)), Control(0.0), "perspective")
            if groups and Trait.SQUARES in problem.traits:  # Groups use the plain search in place of the enumeration.
                warm_up("plain")
        elif kernels in BOUNDS and BOUNDS[kernels].is_control:
            native_search(screen(relax(tiny)), Control(0.0), kernels)
        elif kernels in BOUNDS:
            BOUNDS[kernels].compile()
        _ready.add(kernels)
        with suppress(OSError):
            (cache_folder() / f"complete-{kernels}").touch()


def warm_up_all(sets: Iterable[str] = _EVERY_SET) -> None:
    for kernels in sets:
        warm_up(kernels)


def tiny_problem() -> Problem:
    """Small, but with a gap that takes every kernel to close."""
    data = synthetic(n=10, d=12, k0=3)
    return Problem(data.X, data.y, k=3, gamma=0.01)
