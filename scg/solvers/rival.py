"""A user's own solver. It hands over a support and perhaps a bound, and neither is taken on trust."""

import math
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from scg.arrays import Indices
from scg.errors import SolverError
from scg.formatting import number, percent
from scg.plugins import Plugin, name_of
from scg.problem import Problem, refit
from scg.problem.feasible import local_search
from scg.relaxation.bounds import relative_gap
from scg.screening.cuts import Cuts, may_remove_the_optimum
from scg.solvers.control import Control
from scg.solvers.entry import Options, Solver
from scg.solvers.solution import SOLVER_TOLERANCE, Search, Status, exact_fit_level

_CHECK_SECONDS = 1.0
_NEARLY_ALL = 0.95  # of the time. A solver that keeps a margin for handing back its answer has still timed out.


@dataclass(frozen=True)
class Answer:
    """What a solver of your own returns.

    Attributes
    ----------
    support : collection of int
        At most k features. Their coefficients and the objective are computed for you.
    lower_bound : float, optional
        A bound on the objective of every support that the cuts leave, in the units of `Problem.objective`.
    nodes : int, optional
    """

    support: Collection[int]
    lower_bound: float | None = None
    nodes: int | None = None


class RivalSolver(Solver):
    """A user's function as a solver. It is judged by its own support and its own bound."""

    borrows = False

    def __init__(self, function: Callable[[Problem, Cuts, float, float], Answer]) -> None:
        self.function = function
        self.name = self.label = name_of(function)

    def prepare(self) -> None:
        if isinstance(self.function, Plugin):
            self.function.load()

    def search(self, cuts: Cuts, control: Control, options: Options) -> Search:
        problem, time_limit = cuts.bounds.problem, max(control.time_limit - control.seconds, 0.0)
        answer = self.function(problem, cuts, float(time_limit), control.gap)
        has_time_left = control.seconds < _NEARLY_ALL * control.time_limit
        support = self._checked_support(answer, problem)
        beta = refit(problem, support)
        ours = Search(beta, cuts.bounds.lower, int(answer.nodes or 0), False, counts_nodes=answer.nodes is not None)
        if answer.lower_bound is None:
            message = f"{self.name} gave no lower bound, so the one here is the relaxation's."
            return replace(ours, verdict=(Status.FEASIBLE, message))
        lower = float(answer.lower_bound)
        with control.off_the_clock():
            before = time.process_time()
            best, known = _best_known(cuts, support)
            ours = replace(ours, checking_seconds=time.process_time() - before)
        if lower > best * (1 + SOLVER_TOLERANCE) + exact_fit_level(problem):
            message = (
                f"{self.name} gave the lower bound {number(lower, 7)}, but the support {known} has the objective "
                f"{number(best, 7)}. The bound here is the relaxation's."
            )
            return replace(ours, verdict=(Status.REFUTED, message))
        objective = problem.objective(beta)
        gap = relative_gap(objective, max(lower, 0.0))
        is_closed = gap <= control.gap + SOLVER_TOLERANCE or objective <= exact_fit_level(problem)
        theirs = replace(ours, lower_bound=lower, finished=is_closed, tolerance=SOLVER_TOLERANCE)
        if has_time_left and not is_closed:
            message = f"{self.name} returned before the limit, with a gap of {percent(gap)}."
            return replace(theirs, verdict=(Status.FEASIBLE, message))
        return theirs

    def _checked_support(self, answer: Any, problem: Problem) -> Indices:
        """Return the answer's support, or raise a SolverError that names what is wrong with the answer."""
        if fault := _fault_of(answer, problem):
            raise SolverError(f"{self.name} returned {fault}.")
        return np.array(sorted(answer.support), dtype=np.int64)


def _fault_of(answer: Any, problem: Problem) -> str:
    def is_whole(value: Any) -> bool:
        return isinstance(value, Integral) and not isinstance(value, bool)

    if not isinstance(answer, Answer):
        return f"{type(answer).__name__}, and not a scg.Answer"
    support, lower, nodes = answer.support, answer.lower_bound, answer.nodes
    if not isinstance(support, Collection) or getattr(support, "ndim", 1) != 1:
        return f"the support {support!r:.60}, which is not a list of features"
    if wrong := [j for j in support if not (is_whole(j) and 0 <= j < problem.d)]:
        return f"a support with {wrong[0]!r:.60}, but features are numbered from 0 to {problem.d - 1}"
    if len(set(support)) < len(support):
        return "a support that holds a feature twice"
    if len(support) > problem.k:
        return f"a support of {len(support):,} features, but k = {problem.k}"
    if not problem.constraints.allows(support):
        return f"the support {tuple(sorted(map(int, support)))}, which breaks the problem's constraints"
    if not (lower is None or (isinstance(lower, Real) and not math.isnan(lower))):
        return f"the lower bound {lower!r:.60}, which is not a number"
    if not (nodes is None or (isinstance(nodes, Real) and 0 <= float(nodes) < 2**63)):
        return f"{nodes!r:.60} nodes, which is not a count"
    return ""


def _best_known(cuts: Cuts, support: Indices) -> tuple[float, tuple[int, ...]]:
    """Return the least objective, with its support, that swaps reach from the answer's support and the relaxation's.

    A support that an unsafe cut removes says nothing about a bound for the rest.
    """
    problem, stop = cuts.bounds.problem, Control(0.0, _CHECK_SECONDS).should_stop
    starts = [support, np.array(cuts.bounds.support, dtype=np.int64)]
    found = [*starts, *(local_search(problem, start, stop) for start in starts if len(start))]
    known = [each for each in found if each is support or not may_remove_the_optimum(cuts) or cuts.admits(each)]
    return min((problem.objective(refit(problem, each)), tuple(sorted(each.tolist()))) for each in known)
