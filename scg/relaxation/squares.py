"""Bounds that exist only for the squared loss: the split bound, and what is left of the paper's at γ = 0."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from scg.problem import Problem, refit, support_size
from scg.problem.feasible import filled, local_search
from scg.problem.full_fit import full_fit
from scg.problem.squares import forward_selection
from scg.problem.stopping import StoppedError
from scg.relaxation import native, split
from scg.relaxation.bounds import Bounds, certify, ranked
from scg.relaxation.kernels.workspace import FREE


def unpenalised_bounds(problem: Problem, stop: Callable[[], bool]) -> Bounds:
    """At γ = 0 the perspective relaxation is least squares on all features. It has no weights, and so no cuts."""
    gram, d = problem.design.gram, problem.d
    greedy = forward_selection(gram, 0.0, support_size(problem), stop=stop)
    support = local_search(problem, filled(problem, [*greedy, *range(d)]) if problem.constraints else greedy, stop)
    beta, lower, used = refit(problem, support), 0.0, np.flatnonzero(gram.norms)
    if 0 < len(used) <= problem.n and gram.is_formed:
        with suppress(StoppedError):
            fit = full_fit(gram.restricted(used), 0.0, stop)
            lower = max(fit.objective - fit.slack, 0.0)
    z = np.isin(np.arange(d), support).astype(float)
    w = np.zeros(d)
    return Bounds(problem, lower, problem.objective(beta), 0.0, tuple(support.tolist()), w, z, beta, ranked(problem, w))


def split_bounds(paper: Bounds, upper_bound: str, stop: Callable[[], bool]) -> Bounds:
    """Return the split bound, or `paper`, the perspective one, where that is no weaker."""
    problem, gamma = paper.problem, paper.problem.gamma
    used = np.flatnonzero(problem.design.gram.norms)
    if not len(used) or not split.can_split(problem.n, len(used)) or paper.upper == 0:
        return paper
    gram, k = problem.design.gram.restricted(used, formed=True), min(support_size(problem), len(used))
    fit, splitter = full_fit(gram, gamma, stop), split.Splitter(gram, gamma, stop)
    if not fit.is_usable or (first := splitter.first(fit)) is None:
        return paper
    state = np.full(len(used), FREE, np.int8)
    found, rough = splitter.at_root(first, k, state, paper.upper, for_search=False)
    # A zero column's coefficient is zero, so it can have any D.
    beta, diagonal = np.zeros(problem.d), np.full(problem.d, gamma or 1.0)
    root = np.sqrt(found)
    beta[used] = native.minimiser(splitter.scaled(found), 1.0, k, len(used), rough.beta * root, stop) / root
    diagonal[used] = found
    bounds = certify(problem, beta, upper_bound, stop, diagonal)
    if bounds.upper > paper.upper:  # The paper's rounding is a feasible support too.
        bounds = certify(problem, beta, upper_bound, stop, diagonal, paper.support)
    return bounds if bounds.lower > paper.lower else paper
