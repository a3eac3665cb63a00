"""A solver with its options: get it ready, run it on screened cuts, and judge what it returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scg.arrays import Floats
from scg.checks import one_of, whole_number
from scg.problem import Problem, require_free_squares, require_squares
from scg.relaxation.bounds import relative_gap, root_beta
from scg.screening.cuts import Cuts
from scg.solvers.gurobi.environment import environment
from scg.solvers.gurobi.licence import FORMULATIONS, is_size_limited
from scg.solvers.gurobi.search import TOLERANCE, gurobi_search
from scg.solvers.solution import FINEST_GAP, Control, Search, Solution, Status, is_exact_fit

SOLVERS = ("native", "gurobi")
BOUNDS = ("auto", "plain", "perspective", "split")
_NEED_A_RIDGE = ("perspective", "outer")


@dataclass(frozen=True)
class Backend:
    """See `solve` for the options."""

    solver: str = "native"
    bound: str = "auto"
    formulation: str = "auto"
    node_screening: bool = True
    threads: int = 1

    def __post_init__(self) -> None:
        one_of("solver", self.solver, SOLVERS)
        one_of("bound", self.bound, BOUNDS)
        one_of("formulation", self.formulation, FORMULATIONS)
        whole_number("threads", self.threads, least=1)
        if self.solver == "gurobi" and self.bound != "auto":
            raise ValueError("bound applies to the native solver. For Gurobi, choose a formulation.")

    def check(self, problem: Problem) -> None:
        """Refuse, by name, what does not exist for this problem."""
        if problem.gamma == 0 and (self.bound == "perspective" or self.formulation in _NEED_A_RIDGE):
            raise ValueError("The perspective bound and its formulations need gamma above 0. Leave the choice on auto.")
        if self.bound in ("plain", "split"):
            require_free_squares(problem, f"The {self.bound} bound")
        if self.solver == "gurobi" and self.formulation in ("paper", "perspective"):
            require_squares(problem, f'The "{self.formulation}" formulation')

    def prepare(self, loss: str = "squared") -> None:
        """Compile, and check out a licence. Neither counts against a time limit."""
        from scg.solvers.warmup import warm_up  # Numba is slow to import.

        warm_up(loss)
        if self.solver == "gurobi":
            environment()
            is_size_limited()
        elif self.bound == "plain":
            warm_up("plain")

    def solve(
        self, cuts: Cuts, control: Control, fallback: Callable[[], Floats] | None = None
    ) -> tuple[Solution, float]:
        """Return the solution, and the work that it took. If the search is stopped, `fallback()` competes with it."""
        from scg.solvers.bounds.plain import plain_search
        from scg.solvers.constrained import constrained_search
        from scg.solvers.native import native_search

        self.check(cuts.bounds.problem)
        if self.solver == "gurobi":
            search = gurobi_search(cuts, control, self.formulation, self.threads)
        elif self.bound == "plain":
            search = plain_search(cuts, control)
        elif cuts.bounds.problem.constraints:
            search = constrained_search(cuts, control, self.bound, self.node_screening, self.threads)
        else:
            search = native_search(cuts, control, self.bound, self.node_screening, self.threads)
        return _solution(cuts, search, control, fallback), search.work


def _solution(cuts: Cuts, search: Search, control: Control, fallback: Callable[[], Floats] | None) -> Solution:
    problem = cuts.bounds.problem
    beta = search.beta
    if beta is None or problem.objective(beta) > cuts.bounds.upper:
        beta = root_beta(cuts.bounds)
    if fallback and not search.finished:
        beta = min(beta, fallback(), key=problem.objective)
    objective = problem.objective(beta)
    lower = min(max(search.lower_bound, 0.0), objective)
    gap = 0.0 if is_exact_fit(problem, objective) else relative_gap(objective, lower)
    status, message = _verdict(search, gap, control)
    control.report(objective, lower, search.nodes)
    beta.flags.writeable = False
    support = tuple(sorted(problem.constraints.closure(np.flatnonzero(beta).tolist())))
    return Solution(
        status,
        objective,
        lower,
        gap,
        support,
        beta,
        search.nodes,
        control.seconds,
        search.formulation,
        message,
        problem.loss.intercept_at(beta),
    )


def _verdict(search: Search, gap: float, control: Control) -> tuple[Status, str]:
    """Judge by the recomputed gap, not by what the back end says."""
    finest = control.gap + TOLERANCE if search.formulation else max(control.gap, FINEST_GAP)
    if gap <= (finest if search.finished else control.gap):
        return Status.OPTIMAL, ""
    if search.finished:
        return Status.PRECISION_LIMIT, (
            f"Rounding error leaves a gap of {gap:.2g} unproven: the objective or γ is tiny beside the data's "
            "scale. Scale the columns, or raise γ or the gap."
        )
    is_cancelled = control.was_cancelled
    on_time = control.seconds >= control.time_limit or control.work_limit == math.inf
    limit = f"the {control.time_limit:.3g} s limit" if on_time else f"the work limit of {control.work_limit:.3g}"
    cause = "Cancelled" if is_cancelled else f"Stopped at {limit}"
    state = f"with a gap of {gap:.2%}"
    if search.beta is None:
        state = "before Gurobi found an incumbent, so this support comes from a heuristic"
    status = Status.CANCELLED if is_cancelled else Status.TIME_LIMIT
    return status, f"{cause} {state}. Allow more time or a wider gap to certify."
