"""`scg.relax`: the perspective relaxation, which any other bound then tries to tighten."""

from contextlib import suppress

from scg.checks import one_of
from scg.problem import Problem
from scg.problem.stopping import Stop, StoppedError, never
from scg.relaxation import perspective_bounds
from scg.relaxation.bounds import Bounds
from scg.solvers.allowed import require
from scg.solvers.bounds import BOUNDS, RELAXED_BOUNDS


def relax(
    problem: Problem,
    method: str = "native",
    upper_bound: str = "rounding",
    *,
    start: Bounds | None = None,
    bound: str = "perspective",
) -> Bounds:
    """Solve a convex relaxation, and bound the optimum from both sides.

    Parameters
    ----------
    method : {"native", "cvxpy"}
    upper_bound : {"rounding", "local-search"}
        A ridge refit on the k largest z, or that support improved by swaps.
    start : Bounds, optional
        Bounds of the same data at another γ or k. They speed up "native" and leave its result unchanged.
    bound : {"perspective", "split"}
        Tan and Wang's relaxation, or this project's stronger one for a small γ. At γ = 0 only that one has cuts.
    """
    return relax_until(never, problem, method, upper_bound, start, bound)


def relax_until(
    stop: Stop, problem: Problem, method: str, upper_bound: str, start: Bounds | None = None, bound: str = "perspective"
) -> Bounds:
    """Like `relax`, but settle for weaker bounds once `stop()` is true."""
    one_of("bound", bound, RELAXED_BOUNDS)
    if bound != "perspective":  # At γ = 0 that one still gives an upper bound.
        require(problem, f"{bound} bound")
    first = perspective_bounds(stop, problem, method, upper_bound, start)
    with suppress(StoppedError):
        if (second := BOUNDS[bound].tighten(first, upper_bound, stop)) and second.lower > first.lower:
            return second
    return first
