"""Good supports that satisfy the constraints."""

from collections.abc import Callable, Iterable

import numpy as np

from scg.arrays import Indices
from scg.problem import Problem, forced, refit, support_size
from scg.problem.squares import forward_selection

_CANDIDATES = 4


def filled(problem: Problem, preferred: Iterable[int]) -> Indices:
    """Take each preferred feature in turn, with what it requires, if it still fits."""
    held, dropped = forced(problem)
    for j in map(int, preferred):
        if len(held) == problem.k:
            break
        if j not in held and j not in dropped:
            held, dropped = problem.constraints.settle(held | {j}, dropped, problem.k) or (held, dropped)
    return np.array(sorted(held), dtype=np.int64)


def by_promise(problem: Problem, support: Indices) -> Indices:
    """Order all features by how much each would seem to add to the fit on `support`."""
    spread = np.sqrt(problem.loss.curvatures() + problem.gamma)
    score = np.abs(problem.loss.tangent(refit(problem, support)).correlation) / np.where(spread > 0, spread, 1.0)
    score[support] = -1.0
    return np.argsort(-score, kind="stable")


def grown(problem: Problem, start: Iterable[int], stop: Callable[[], bool]) -> Indices:
    """Fill `start` up to k features greedily, and improve it by swaps."""
    chosen = filled(problem, start)
    while len(chosen) < support_size(problem):
        order = by_promise(problem, chosen)
        more = filled(problem, [*chosen, *order[: len(order) if problem.constraints or stop() else 1]])
        if len(more) == len(chosen):
            break
        chosen = more
    return local_search(problem, chosen, stop)


def greedy_support(problem: Problem, stop: Callable[[], bool]) -> Indices:
    """Forward selection, and then swaps. It needs no relaxation, and only k rows of the Gram matrix at a time."""
    if not problem.loss.is_quadratic:
        return grown(problem, (), stop)
    chosen = forward_selection(problem.design.gram, problem.gamma, support_size(problem), stop=stop)
    return grown(problem, chosen, stop) if problem.constraints else local_search(problem, chosen, stop)


def local_search(problem: Problem, support: Indices, stop: Callable[[], bool]) -> Indices:
    """Improve a feasible support by exchanges that keep it feasible."""
    if not problem.constraints:
        return problem.loss.swap_search(problem.gamma, support, stop)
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
