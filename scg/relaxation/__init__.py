"""The perspective relaxation and the bounds that follow from it."""

from collections.abc import Callable

from scg.checks import one_of
from scg.problem import Problem, require_free_squares
from scg.problem.stopping import StoppedError, never
from scg.relaxation.bounds import UPPER_BOUNDS, Bounds, certify

RELAXATIONS = ("native", "cvxpy")
RELAXED_BOUNDS = ("perspective", "split")


def relax(
    problem: Problem,
    method: str = "native",
    upper_bound: str = "rounding",
    *,
    start: Bounds | None = None,
    bound: str = "perspective",
) -> Bounds:
    """Solve the perspective relaxation and bound the optimum from both sides.

    Parameters
    ----------
    method : {"native", "cvxpy"}
    upper_bound : {"rounding", "local-search"}
        A ridge refit on the k largest ẑ, or that support improved by swaps.
    start : Bounds, optional
        Bounds of the same data at another γ or k. They speed up "native" and leave its result unchanged.
    bound : {"perspective", "split"}
        The paper's relaxation, or this project's stronger one for a small γ. At γ = 0 only that one has cuts.
    """
    return relax_until(never, problem, method, upper_bound, start, bound)


def relax_until(
    stop: Callable[[], bool],
    problem: Problem,
    method: str,
    upper_bound: str,
    start: Bounds | None = None,
    bound: str = "perspective",
) -> Bounds:
    """Like `relax`, but settle for weaker bounds once `stop()` is true."""
    one_of("method", method, RELAXATIONS)
    one_of("upper_bound", upper_bound, UPPER_BOUNDS)
    if start is not None and start.problem.d != problem.d:
        raise ValueError(f"start has {start.problem.d} features, but the problem has {problem.d}.")
    one_of("bound", bound, RELAXED_BOUNDS)
    if bound == "split":
        from scg.relaxation.squares import split_bounds

        require_free_squares(problem, "The split bound")
        paper = relax_until(stop, problem, method, upper_bound, start)
        try:
            return split_bounds(paper, upper_bound, stop)
        except StoppedError:
            return paper
    if problem.gamma == 0:
        from scg.relaxation.squares import unpenalised_bounds

        return unpenalised_bounds(problem, stop)
    # Both back ends are slow to import, and a caller needs one.
    if method == "cvxpy":
        from scg.relaxation import conic

        beta = conic.relaxed_beta(problem)
    else:
        from scg.relaxation import native

        beta = native.relaxed_beta(problem, start.beta if start else None, stop)
    return certify(problem, beta, upper_bound, stop)
