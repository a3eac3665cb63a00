"""`scg.relax`: the perspective relaxation, which any other bound then tries to tighten."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache
from numbers import Real

from scg.checks import one_of
from scg.compiled import interpreted_if_quick
from scg.problem import Problem
from scg.problem.stopping import Stop, StoppedError, never
from scg.relaxation import perspective_bounds
from scg.relaxation.bounds import UPPER_BOUNDS, Bounds, with_cutoff
from scg.relaxation.sketch import Sketch, sketch_if_futile
from scg.solvers.allowed import require
from scg.solvers.bounds import BOUNDS, RELAXED_BOUNDS


def relax(
    problem: Problem,
    method: str = "native",
    upper_bound: str = "rounding",
    *,
    start: Bounds | None = None,
    bound: str = "perspective",
    cutoff: float | None = None,
) -> Bounds:
    """Solve a convex relaxation, and bound the optimum from both sides.

    Parameters
    ----------
    method : {"native", "cvxpy"}
    upper_bound : {"rounding", "local-search"}
        A ridge refit on the k largest z, or that support improved by swaps.
    start : Bounds, optional
        Bounds of the same data at another γ or k. They speed up "native" and leave its result unchanged.
    bound : {"perspective", "split", "lifted"}
        Tan and Wang's relaxation, or one of this project's stronger ones for a small γ: "split" for many more rows
        than features, "lifted" for about as many. At γ = 0 only those two have cuts. "lifted" always uses local search.
    cutoff : float, optional
        Cuts from these bounds then keep every model whose objective is at most this. To use cuts in a model with
        further constraints, give the objective of any solution of that model.
    """
    if not (cutoff is None or (isinstance(cutoff, Real) and not isinstance(cutoff, bool) and math.isfinite(cutoff))):
        raise ValueError(f"cutoff must be a finite number or None, not {cutoff!r}.")
    bounds = relax_until(never, problem, method, upper_bound, start, bound)
    if cutoff is not None and cutoff < (least := max(bounds.lower, 0.0)):
        raise ValueError(
            f"The cutoff {float(cutoff)!r} is below the lower bound {least!r}, so no model reaches it. "
            "Give the objective of a solution, in the units of ‖y − Xβ‖²/n + γ‖β‖² or of your problem's loss."
        )
    return with_cutoff(bounds, None if cutoff is None else float(cutoff))


def relax_until(
    stop: Stop, problem: Problem, method: str, upper_bound: str, start: Bounds | None = None, bound: str = "perspective"
) -> Bounds:
    """Like `relax`, but settle for weaker bounds once `stop()` is true."""
    one_of("bound", bound, RELAXED_BOUNDS)
    if bound != "perspective":  # At γ = 0 that one still gives an upper bound.
        require(problem, f"{bound} bound")
    one_of("upper_bound", upper_bound, UPPER_BOUNDS)
    if bound == "lifted":  # It keeps that promise even if it falls back on the perspective bound.
        upper_bound = "local-search"
    return interpreted_if_quick(lambda: _relax(stop, problem, method, upper_bound, start, bound))


def _relax(stop: Stop, problem: Problem, method: str, upper_bound: str, start: Bounds | None, bound: str) -> Bounds:
    finished = cache(lambda: perspective_bounds(stop, problem, method, upper_bound, start))
    sketch = _sketch(stop, problem, bound) if method == "native" and start is None else None
    with suppress(StoppedError):
        second = BOUNDS[bound].tighten(sketch.bounds if sketch else finished(), upper_bound, stop)
        if second and ((sketch and second.lower > sketch.ceiling) or second.lower > finished().lower):
            return replace(second, bound=bound)
    return finished()


def root_for_search(stop: Stop, problem: Problem, upper_bound: str, bound: str | None) -> Bounds:
    """The perspective bounds that a search starts from. `bound` is the built-in solver's choice, if that one runs."""
    one_of("upper_bound", upper_bound, UPPER_BOUNDS)
    sketch = _sketch(stop, problem, bound)
    return sketch.bounds if sketch else perspective_bounds(stop, problem, "native", upper_bound, None)


def _sketch(stop: Stop, problem: Problem, bound: str | None) -> Sketch | None:
    """Return a sketch in place of the perspective relaxation, if that is futile and this choice can do without it."""
    kinds = (kind for name, kind in BOUNDS.items() if bound in (name, "auto") and kind.takes(problem))
    return sketch_if_futile(problem, stop) if any(kind.replaces_root(problem) for kind in kinds) else None
