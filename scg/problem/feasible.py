"""Good supports that satisfy the constraints."""

import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from scg.arrays import Floats, Indices
from scg.problem import Problem, forced, refit, support_size
from scg.problem.loss import Trait
from scg.problem.stopping import Stop, StoppedError

_CANDIDATES = 4


def filled(problem: Problem, preferred: Iterable[int]) -> Indices:
    """Take each preferred feature in turn, with what it requires, if it still fits."""
    constraints, is_constrained, (held, dropped) = problem.constraints, bool(problem.constraints), forced(problem)
    for j in map(int, preferred):
        if len(held) == problem.k:
            break
        if j not in held and j not in dropped:
            settled = constraints.settle(held | {j}, dropped, problem.k) if is_constrained else (held | {j}, dropped)
            held, dropped = settled or (held, dropped)
    return np.array(sorted(held), dtype=np.int64)


def by_promise(problem: Problem, support: Indices) -> Indices:
    """Order all features by how much each would seem to add to the fit on `support`."""
    spread = np.sqrt(problem.loss.curvatures() + problem.gamma)
    correlation = problem.loss.tangent(refit(problem, support)).correlation
    score = problem.penalty.norms(correlation / np.where(spread > 0, spread, 1.0))
    score[support] = -1.0
    return np.argsort(-score, kind="stable")


def grown(problem: Problem, start: Iterable[int], stop: Stop) -> Indices:
    """Fill `start` up to k features greedily, and improve it by swaps."""
    chosen = filled(problem, start)
    while len(chosen) < support_size(problem):
        order = by_promise(problem, chosen)
        more = filled(problem, [*chosen, *order[: len(order) if problem.constraints or stop() else 1]])
        if len(more) == len(chosen):
            break
        chosen = more
    return local_search(problem, chosen, stop)


def stepped(problem: Problem, support: Indices, beta: Floats, stop: Stop) -> tuple[Indices, Floats]:
    """Like `grown`, but return the fit too. `beta` is a fit on `support`, which saves most refits."""
    if not problem.constraints:
        with suppress(StoppedError):
            is_exact = Trait.SQUARES in problem.traits
            model = problem.design.gram if is_exact else problem.loss.model(beta, np.arange(problem.width), stop)
            added = problem.penalty.forward_selection(model, support_size(problem), support.tolist(), stop=stop)
            swapped = problem.penalty.swap_search(model, added, stop)
            # An inexact model can mislead the swaps.
            trials = [swapped] if is_exact or set(swapped) == set(added) else [np.sort(added), swapped]
            fits = [(each, refit(problem, each, beta)) for each in trials]
            return fits[0] if len(fits) == 1 else min(fits, key=lambda fit: problem.objective(fit[1]))
    support = np.sort(grown(problem, support, stop))
    return support, refit(problem, support)


def greedy_support(problem: Problem, stop: Stop) -> Indices:
    """Forward selection, and then swaps. It needs no relaxation, and only k rows of the Gram matrix at a time."""
    try:
        model = problem.loss.model(np.zeros(problem.width), np.arange(problem.width), stop)
    except StoppedError:
        return grown(problem, (), stop)
    return grown(problem, problem.penalty.forward_selection(model, support_size(problem), stop=stop), stop)


def local_search(problem: Problem, support: Indices, stop: Stop) -> Indices:
    """Improve a feasible support by exchanges that keep it feasible."""
    if not problem.constraints:
        return _swapped(problem, support, stop)
    seen: dict[tuple[int, ...], float] = {}

    def objective(features: Indices) -> float:
        if (key := tuple(features.tolist())) not in seen:
            seen[key] = problem.objective(refit(problem, features))
        return seen[key]

    best = filled(problem, support)
    while True:
        before = best
        for leaving in before.tolist():
            without = problem.constraints.settle((), [leaving], problem.k)
            if without and not stop():
                kept = np.array([j for j in best if j not in without[1]], dtype=np.int64)
                order = [j for j in by_promise(problem, kept).tolist() if j not in without[1]]
                trials = [filled(problem, [*kept, first, *order]) for first in order[:_CANDIDATES]]
                best = min([best, *trials], key=objective)
        if best is before:
            return best


def _swapped(problem: Problem, support: Indices, stop: Stop) -> Indices:
    """Swap by a squared model of the loss at the current fit, for as long as a refit confirms the gain."""
    if Trait.SQUARES in problem.traits:  # The model is exact, so one round will do.
        return problem.penalty.swap_search(problem.design.gram, support, stop)
    best, lowest = np.sort(support), math.inf
    with suppress(StoppedError):
        while not stop() and (objective := problem.objective(beta := refit(problem, support))) < lowest * (1 - 1e-12):
            best, lowest = np.sort(support), objective
            support = problem.penalty.swap_search(
                problem.loss.model(beta, np.arange(problem.width), stop), support, stop
            )
    return best
