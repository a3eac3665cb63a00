"""The best support of each size in turn, where the features are so few that enumeration is quick.

A general search spends milliseconds on setting up and on choosing a bound, which is more than such a size takes.
Here all sizes share one inverse, and each starts from the size before, so little but the kernel's time is left.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scg.arrays import Floats
from scg.problem import Problem, refit, support_size
from scg.problem.full_fit import FullFit, full_fit
from scg.problem.loss import Trait
from scg.solvers.bounds.perspective import has_weak_ridge
from scg.solvers.bounds.plain import PlainBound
from scg.solvers.control import Control
from scg.solvers.finishers.enumeration import OPERATIONS_PER_WORK, bordered, compile_subsets, suits_subsets
from scg.solvers.finishers.kernels.subsets import CLOSED_BOUND, FOUND, LEVEL, NODES, enumerate_subsets, new_levels
from scg.solvers.solution import Search, Solution, Status, judged

_MOST_FEATURES = 150  # With more, only the first two or three sizes are quick.
_WORK_WITH_WEAK_RIDGE = 0.1  # No other bound ends a search in less, so up to here there is nothing to choose.
_WORK_WITH_STRONG_RIDGE = 0.002  # about what the set-up of a general search takes
_OVERRUN = 3  # A size is given up once it has taken this many times what was allowed.
_OPERATIONS_BETWEEN_CHECKS = 2e7


def enumerated_sizes(problem: Problem, control: Control) -> Iterator[Solution]:
    """Yield the optimum of size 1, 2 and so on, each with exactly that many features.

    It ends early at the first size that looks slow, that it cannot certify, or that the control stops.
    """
    is_plain = Trait.SQUARES in problem.traits and problem.groups is None and not problem.constraints
    if not is_plain or problem.d > _MOST_FEATURES or control.should_stop():
        return
    gram, k = problem.design.gram, support_size(problem)
    if not suits_subsets(fit := full_fit(gram, problem.gamma), gram, k):
        return
    with control.off_the_clock():
        compile_subsets()
    matrix, support = bordered(gram, problem.gamma, k), list[int]()
    allowed = _WORK_WITH_WEAK_RIDGE if has_weak_ridge(gram, problem.gamma) else _WORK_WITH_STRONG_RIDGE
    work, growth = 0.0, 1.0
    for size in range(1, k + 1):
        if growth * work > allowed:
            return
        began = control.seconds
        support, search = _best(matrix, fit, size, support, control, _OVERRUN * allowed)
        if not search.finished:
            return
        beta = refit(problem, np.array(support))
        solution = judged(problem, beta, tuple(sorted(support)), search, control)
        if solution.status is not Status.OPTIMAL:
            return
        control.report(solution.objective, solution.lower_bound, solution.nodes)
        yield replace(solution, seconds=control.seconds - began)
        # The ratio of successive sizes' work falls as they grow, so the last one errs on the high side.
        work, growth = search.work, search.work / (work or search.work)


def _best(
    matrix: Floats, fit: FullFit, size: int, smaller: list[int], control: Control, most_work: float
) -> tuple[list[int], Search]:
    """Search one size, to no gap at all. `matrix` is `bordered`, and `smaller` is the optimum of the size before."""
    support, incumbent = _with_best_addition(matrix, smaller)
    q, b, yy = matrix[:-1, :-1], matrix[-1, :-1], matrix[-1, -1]
    levels, work = new_levels(size, q, b, yy, fit.inverse, fit.beta, fit.objective - fit.slack, 0.0), 0.0
    while levels.counts[LEVEL] >= 0 and work < most_work and not control.should_stop():
        work += enumerate_subsets(levels, incumbent, incumbent, _OPERATIONS_BETWEEN_CHECKS) / OPERATIONS_PER_WORK
        if found := levels.counts[FOUND]:
            support, incumbent = levels.best[:found].tolist(), float(levels.totals[CLOSED_BOUND])
    if len(support) < size:  # A feature that adds nothing may have been left out.
        support = _with_best_addition(matrix, support)[0]
    lower, nodes = min(incumbent, float(levels.totals[CLOSED_BOUND])), int(levels.totals[NODES])
    return support, Search(None, lower, nodes, bool(levels.counts[LEVEL] < 0), work=work, bound=PlainBound.name)


def _with_best_addition(matrix: Floats, support: list[int]) -> tuple[list[int], float]:
    """Return the support with the one more feature that lowers the objective most, and that objective."""
    rows = matrix[support]
    solved = np.linalg.solve(rows[:, support], rows)
    diagonal, correlation = matrix.diagonal() - np.einsum("ij,ij->j", rows, solved), matrix[-1] - rows[:, -1] @ solved
    diagonal[support] = math.inf
    gains = correlation[:-1] ** 2 / diagonal[:-1]
    gains[support] = -math.inf
    best = int(gains.argmax())
    return [*support, best], float(diagonal[-1] - gains[best])
