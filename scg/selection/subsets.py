"""The best few supports of every size."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from scg.checks import whole_number
from scg.problem import Problem, at_hand, forced, refit, support_size
from scg.problem.feasible import by_promise, filled
from scg.selection.enumerated import enumerated_sizes
from scg.selection.limits import begin, for_guessing, share_of
from scg.selection.runners_up import Enumeration, Support, good_support
from scg.solvers.control import Control, Progress
from scg.solvers.solution import Search, Solution, judged


def best_subsets(
    problem: Problem,
    top: int = 1,
    *,
    gap: float = 1e-4,
    time_limit: float | None = 60.0,
    progress: Callable[[Progress], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> dict[int, tuple[Solution, ...]]:
    """Find the `top` best supports of each size from 1 to k, or to d if that is smaller.

    Parameters
    ----------
    top : int
        A size has fewer if it has no more feasible supports, or if the search stops before finding them.
    gap, time_limit, progress, cancel
        As in `solve`. The time limit covers all sizes, and `progress` describes the search in hand.

    Returns
    -------
    dict
        For each size its solutions, best first. The `lower_bound` of the r-th is one on the r-th best objective of
        that size. A `support` has exactly that many features, even if a coefficient is zero.
    """
    top = whole_number("top", top, least=1)
    control = begin(gap, time_limit, progress, cancel, problem.kernels)
    return dict(enumerate(subsets_by_size(problem, top, control), start=1))


def subsets_by_size(
    problem: Problem, top: int, control: Control, known: Sequence[Support] = ()
) -> Iterator[tuple[Solution, ...]]:
    """Yield each size's solutions in turn. `known` supports, of any sizes, only save time."""
    least = max(len(forced(problem)[0]), 1)
    yield from [()] * (least - 1)
    smaller: list[Support] = []
    for solution in enumerated_sizes(problem, control) if top == 1 else ():
        least, smaller = least + 1, [solution.support]
        yield (solution,)
    sizes = range(least, support_size(problem) + 1)
    guesses = _guesses(for_guessing(problem, control), sizes, smaller or [()], control)
    problem = at_hand(problem, control.should_stop)
    for size, guess in zip(sizes, guesses, strict=True):
        each = problem.replace(k=size)
        grown = [good_support(each, support, control.should_stop) for support in smaller if not control.should_stop()]
        starts = [s for s in (guess, *grown, *known) if len(s) == each.k and problem.constraints.allows(s)]
        solutions = best_of_size(each, top, share_of(control, 1.0 if size == sizes[-1] else 0.5), starts)
        smaller = [solution.support for solution in solutions]
        yield solutions


def _guesses(problem: Problem, sizes: range, smaller: list[Support], control: Control) -> list[Support]:
    """Give every size a good support before any search can use up the time. They grow from a `smaller` one.

    If even that takes too long, one ranking of the features serves all the sizes that are left.
    """
    guesses = smaller[:1]
    ranking: list[int] = []
    for size in sizes:
        sized = problem.replace(k=size)
        if control.is_overdue():
            ranking = ranking or by_promise(problem, np.array(guesses[-1], dtype=np.int64)).tolist()
            guesses.append(tuple(filled(sized, [*guesses[-1], *ranking]).tolist()))
        else:
            guesses.append(good_support(sized, guesses[-1], control.is_overdue))
    return guesses[1:]


def best_of_size(problem: Problem, top: int, control: Control, starts: Sequence[Support]) -> tuple[Solution, ...]:
    began, bounds = control.seconds, []
    supports = Enumeration(problem, control, dict.fromkeys(starts), exact_size=True)
    for wanted in range(top, 0, -1):
        bound = supports.bound_rest(wanted)
        if not supports.waiting:
            break
        bounds.append(bound)
        supports.list_next()
    # A bound on all supports but r − 1 holds for the r-th place, even if a stopped search listed them out of order.
    met = supports.listed | supports.waiting
    solutions = []
    for support, bound in zip(sorted(met, key=met.__getitem__), bounds, strict=False):
        beta = refit(problem, np.array(support))
        search = Search(beta, bound, supports.nodes, supports.finished, bound=supports.bound)
        solutions.append(replace(judged(problem, beta, support, search, control), seconds=control.seconds - began))
    if solutions:
        control.report(solutions[0].objective, solutions[0].lower_bound, supports.nodes)
    return tuple(solutions)
