"""The one result type of every solver, and the one rule that decides its status."""

import math
from dataclasses import dataclass
from enum import StrEnum

from scg.arrays import EPSILON, Floats
from scg.formatting import duration, listing, number, percent, plural
from scg.problem import Problem
from scg.relaxation.bounds import relative_gap
from scg.solvers.control import Control

FINEST_GAP = 1e-6
"""A finished native search counts as optimal within this gap, even if a smaller one was asked for."""
SOLVER_TOLERANCE = 2e-5
"""The relative error that the tolerances of Gurobi, or of a user's solver, may leave in its bound."""


class Status(StrEnum):
    OPTIMAL = "optimal"
    TIME_LIMIT = "time_limit"
    CANCELLED = "cancelled"
    PRECISION_LIMIT = "precision_limit"
    CONDITIONAL = "conditional"
    FEASIBLE = "feasible"
    REFUTED = "refuted"


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The best support found, with a lower bound that is valid whatever the status.

    Attributes
    ----------
    status : Status
        "optimal" means that `gap` is within the requested gap, or within 1e-6 if that is larger.
        Another solver's tolerances may add 2e-5. "conditional" means that it would be, if the `unverified` cuts were
        safe, or if a solution reached the cuts' cutoff. A user's solver is "feasible" if it gave no bound, or left a
        wider gap with time to spare, and "refuted" if a known support beats its bound.
    objective : float
        Recomputed from `beta`.
    support : tuple of int
        The non-zeros of `beta`, in increasing order, with any features that the constraints then call for.
    seconds : float
        Wall time of screening and search.
    formulation : str or None
        The Gurobi formulation used.
    message : str
        Why the solve stopped early and what to do about it; empty when optimal.
    intercept : float
        The logistic loss's b₀, or 0.
    bound : str or None
        The bound that the built-in search ended with, such as "split". It is None for other solvers.
    """

    status: Status
    objective: float
    lower_bound: float
    gap: float
    support: tuple[int, ...]
    beta: Floats
    nodes: int
    seconds: float
    formulation: str | None = None
    message: str = ""
    intercept: float = 0.0
    bound: str | None = None

    def __repr__(self) -> str:
        objective, lower = number(self.objective, 7), number(self.lower_bound, 7)
        lines = [
            f"Solution: {self.status}, after {plural(self.nodes, 'node')} and {duration(self.seconds)}",
            f"objective: {objective} (lower bound {lower}, gap {percent(self.gap)})",
            f"support: {listing(list(map(str, self.support)), 20) or 'no features'}",
        ]
        return "\n  ".join(lines + [self.message] * bool(self.message))


@dataclass(frozen=True)
class Search:
    """What a solver returns. `beta` is None if it found no support, and `tolerance` is the error of its bound.

    `verdict` is a status and a message that hold whatever the gap.
    """

    beta: Floats | None
    lower_bound: float
    nodes: int
    finished: bool
    formulation: str | None = None
    work: float = 0.0
    bound: str | None = None
    tolerance: float = 0.0
    counts_nodes: bool = True
    verdict: tuple[Status, str] | None = None
    checking_seconds: float = 0.0  # of the processor, spent on checking a user's answer


def exact_fit_level(problem: Problem) -> float:
    """Return the objective that is zero but for the rounding of y. No relative gap has a meaning below it."""
    return (1000 * EPSILON) ** 2 * float(problem.y @ problem.y) / problem.n


def judged(problem: Problem, beta: Floats, support: tuple[int, ...], search: Search, control: Control) -> Solution:
    """Return `beta` as a solution. Its status comes from the recomputed gap, not from what the solver says."""
    objective = problem.objective(beta)
    lower = min(max(search.lower_bound, 0.0), objective)
    gap = 0.0 if objective <= exact_fit_level(problem) else relative_gap(objective, lower)
    status, message = search.verdict or _verdict(search, gap, control)
    beta.flags.writeable = False
    details = search.formulation, message, problem.loss.intercept_at(beta), search.bound
    return Solution(status, objective, lower, gap, support, beta, search.nodes, control.seconds, *details)


def _verdict(search: Search, gap: float, control: Control) -> tuple[Status, str]:
    if gap <= (max(control.gap + search.tolerance, FINEST_GAP) if search.finished else control.gap):
        return Status.OPTIMAL, ""
    if search.finished:
        return Status.PRECISION_LIMIT, (
            f"Rounding error leaves a gap of {gap:.2g} unproven: the objective or γ is tiny beside the data's "
            "scale. Scale the columns, or raise γ or the gap."
        )
    cause = f"Stopped at the {control.time_limit:.3g} s limit"
    if control.was_cancelled:
        cause = "Cancelled"
    elif control.time_limit < control.whole_limit < math.inf:
        cause = "Stopped at its share of the time limit"
    elif control.seconds < control.time_limit and control.work_limit < math.inf:
        cause = f"Stopped at the work limit of {control.work_limit:.3g}"
    state = f"with a gap of {gap:.2%}"
    if search.beta is None:
        state = "before Gurobi found an incumbent, so this support comes from a heuristic"
    status = Status.CANCELLED if control.was_cancelled else Status.TIME_LIMIT
    return status, f"{cause} {state}. Allow more time or a wider gap to certify."
