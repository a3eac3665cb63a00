"""The best support of each size in turn, where the features are so few that enumeration is quick.

A general search spends milliseconds on setting up and on choosing a bound, which is more than such a size takes.
Here all sizes share one inverse. Once the work grows slowly, a *band* of neighbouring sizes shares one tree too.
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
from scg.solvers.finishers.enumeration import OPERATIONS_PER_WORK, bordered, compile_sizes, suits_subsets
from scg.solvers.finishers.kernels.subsets import LEVEL, NODES, enumerate_sizes, new_levels, new_sizes
from scg.solvers.solution import Search, Solution, Status, judged

_MOST_FEATURES = 150  # With more, only the first two or three sizes are quick.
_WORK_WITH_WEAK_RIDGE = 0.1  # No other bound ends a search in less, so up to here there is nothing to choose.
_WORK_WITH_STRONG_RIDGE = 0.002  # about what the set-up of a general search takes
_FIRST_BAND, _SLOW_GROWTH = 5, 2.0  # The trees of the first sizes are too small to show a trend.
_WIDEST_BAND = 8  # A caller that stops early should not have paid for many more sizes than it takes.
_OVERRUN = 3  # A band is given up once it has taken this many times what was allowed.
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
        compile_sizes()
    matrix, support = bordered(gram, problem.gamma, k), list[int]()
    allowed = _WORK_WITH_WEAK_RIDGE if has_weak_ridge(gram, problem.gamma) else _WORK_WITH_STRONG_RIDGE
    width, work, growth = 1, 0.0, 1.0  # The work is that of one size, and the growth is from one size to the next.
    while len(support) < k and work * growth**width * width <= allowed:
        began, band = control.seconds, range(len(support) + 1, min(len(support) + width, k) + 1)
        if (found := _best(matrix, fit, band, support, control, _OVERRUN * allowed)) is None:
            return
        seconds = (control.seconds - began) / len(band)
        for support, search in found:
            solution = judged(problem, refit(problem, np.array(support)), tuple(sorted(support)), search, control)
            if solution.status is not Status.OPTIMAL:
                return
            control.report(solution.objective, solution.lower_bound, solution.nodes)
            yield replace(solution, seconds=seconds)
        # The growth falls as the sizes rise, so the latest one errs on the high side.
        work, growth = search.work, (search.work / (work or search.work)) ** (1 / width)
        width = min(2 * width, _WIDEST_BAND) if len(support) >= _FIRST_BAND and growth < _SLOW_GROWTH else 1


def _best(
    matrix: Floats, fit: FullFit, band: range, smaller: list[int], control: Control, most_work: float
) -> list[tuple[list[int], Search]] | None:
    """Return each size's optimum, with an equal share of the search; or None if that does not end in time.

    `matrix` is `bordered`, and `smaller` is the optimum of the size before the band.
    """
    q, b, yy = matrix[:-1, :-1], matrix[-1, :-1], matrix[-1, -1]
    levels, work = new_levels(band[-1], q, b, yy, fit.inverse, fit.beta, fit.objective - fit.slack, 0.0), 0.0
    sizes = new_sizes(band, *_with_best_addition(matrix, smaller))
    while levels.counts[LEVEL] >= 0:
        if work > most_work or control.should_stop():
            return None
        work += enumerate_sizes(levels, sizes, _OPERATIONS_BETWEEN_CHECKS) / OPERATIONS_PER_WORK
    found, nodes = [], math.ceil(levels.totals[NODES] / len(band))
    for size in band:
        support = sizes.support[size, : sizes.used[size]].tolist()
        while len(support) < size:  # Features that add nothing may have been left out.
            support = _with_best_addition(matrix, support)[0]
        lower = float(sizes.objective[size])
        found.append((support, Search(None, lower, nodes, True, work=work / len(band), bound=PlainBound.name)))
    return found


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
