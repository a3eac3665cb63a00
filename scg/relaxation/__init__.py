"""The perspective relaxation and the bounds that follow from it."""

from contextlib import suppress

import numpy as np

from scg.checks import one_of
from scg.problem import Problem, refit, support_size
from scg.problem.feasible import filled, local_search
from scg.problem.full_fit import full_fit
from scg.problem.stopping import Stop, StoppedError
from scg.relaxation.bounds import UPPER_BOUNDS, Bounds, certify, ranked

RELAXATIONS = ("native", "cvxpy")


def perspective_bounds(stop: Stop, problem: Problem, method: str, upper_bound: str, start: Bounds | None) -> Bounds:
    """See `scg.relax`. Once `stop()` is true, this settles for weaker bounds."""
    one_of("method", method, RELAXATIONS)
    one_of("upper_bound", upper_bound, UPPER_BOUNDS)
    if start is not None and start.problem.width != problem.width:
        noun = "features" if problem.groups is None else "columns"
        raise ValueError(f"start has {start.problem.width} {noun}, but the problem has {problem.width}.")
    if problem.gamma == 0:
        return _unpenalised_bounds(problem, stop)
    # Both back ends are slow to import, and a caller needs one.
    if method == "cvxpy":
        from scg.relaxation import conic

        beta = conic.relaxed_beta(problem)
    else:
        from scg.relaxation import native

        beta = native.relaxed_beta(problem, start.beta if start else None, stop)
    return certify(problem, beta, upper_bound, stop)


def _unpenalised_bounds(problem: Problem, stop: Stop) -> Bounds:
    """At γ = 0 the perspective relaxation is least squares on all features. It has no weights, and so no cuts."""
    gram, d = problem.design.gram, problem.d
    greedy = problem.penalty.forward_selection(gram, support_size(problem), stop=stop)
    support = local_search(problem, filled(problem, [*greedy, *range(d)]) if problem.constraints else greedy, stop)
    beta, lower, used = refit(problem, support), 0.0, np.flatnonzero(gram.norms)
    if 0 < len(used) <= problem.n and gram.is_formed:
        with suppress(StoppedError):
            fit = full_fit(gram.restricted(used), 0.0, stop)
            lower = max(fit.objective - fit.slack, 0.0)
    w, z, upper = np.zeros(d), np.isin(np.arange(d), support).astype(float), problem.objective(beta)
    order = ranked(problem, w)
    return Bounds(problem, lower, upper, 0.0, tuple(support.tolist()), w, z, beta, order, problem.penalty, beta)
