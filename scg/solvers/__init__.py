"""Exact solvers: the native branch and bound, and Gurobi."""

import math
from collections.abc import Callable
from numbers import Real

import numpy as np

from scg.checks import one_of, whole_number
from scg.problem import Problem, refit
from scg.relaxation import relax_until
from scg.relaxation.bounds import never, relative_gap
from scg.screening import METHODS, screen
from scg.screening.cuts import Cuts
from scg.solvers.gurobi.environment import environment
from scg.solvers.gurobi.licence import FORMULATIONS, is_size_limited
from scg.solvers.gurobi.search import TOLERANCE, gurobi_search
from scg.solvers.solution import Control, Progress, Search, Solution, Status

SOLVERS = ("native", "gurobi")

# A finished native search counts as optimal within this gap, even if a smaller one was asked for.
_FINEST_GAP = 1e-6


def solve(
    problem: Problem,
    solver: str = "native",
    screening: str | Cuts = "scg",
    gap: float = 1e-4,
    time_limit: float | None = 60.0,
    *,
    formulation: str = "auto",
    upper_bound: str = "rounding",
    node_screening: bool = True,
    threads: int = 1,
    progress: Callable[[Progress], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> Solution:
    """Screen, then search for a support within `gap` of the optimum.

    Parameters
    ----------
    solver : {"native", "gurobi"}
    screening : {"scg", "ssr", "closure", "none"} or Cuts
        A method with its default budgets, or cuts already made for this problem.
    gap : float
        Stop at (objective − lower bound) / objective ≤ gap.
    time_limit : float or None
        Seconds for the whole call.
    formulation : {"auto", "paper", "perspective", "outer"}
        Gurobi's model; "auto" picks one that fits the licence at hand.
    upper_bound : {"rounding", "local-search"}
        The upper bound that screening uses.
    node_screening : bool
        Whether the native solver repeats SSR at every node.
    threads : int
        Gurobi's threads. The native search uses one.
    progress, cancel : callable, optional
        Both are called many times a second; the solve stops once `cancel()` is true.

    Raises
    ------
    SolverError
        If Gurobi is missing, unlicensed or given a model too large or too ill-conditioned for it.
    """
    one_of("solver", solver, SOLVERS)
    one_of("formulation", formulation, FORMULATIONS)
    threads = whole_number("threads", threads, least=1)
    if not (isinstance(gap, Real) and 0 <= gap < 1):
        raise ValueError(f"gap must be at least 0 and below 1, not {gap!r}.")
    if not (time_limit is None or (isinstance(time_limit, Real) and time_limit >= 0)):
        raise ValueError(f"time_limit must be a number of seconds or None, not {time_limit!r}.")

    # Numba is slow to import. Neither compiling nor checking out a licence counts against the time limit.
    from scg.solvers.native import branch_and_bound
    from scg.solvers.warmup import warm_up

    warm_up()
    if solver == "gurobi":
        environment()
        is_size_limited()
    control = Control(float(gap), math.inf if time_limit is None else time_limit, progress, cancel or never)

    if isinstance(screening, Cuts):
        cuts = _checked_cuts(screening, problem)
    else:
        one_of("screening", screening, METHODS)
        cuts = screen(relax_until(control.should_stop, problem, "native", upper_bound), screening)
    if solver == "gurobi":
        search = gurobi_search(cuts, control, formulation, threads)
    else:
        search = branch_and_bound(cuts, control, bool(node_screening))
    return _solution(cuts, search, control)


def _checked_cuts(cuts: Cuts, problem: Problem) -> Cuts:
    def identity(instance: Problem) -> tuple[str, int, float]:
        return instance.design.digest, instance.k, instance.gamma

    if identity(cuts.bounds.problem) != identity(problem):
        raise ValueError("screening holds cuts made for other data, k or gamma; they are not safe here.")
    return cuts


def _solution(cuts: Cuts, search: Search, control: Control) -> Solution:
    problem = cuts.bounds.problem
    beta = search.beta
    if beta is None or problem.objective(beta) > cuts.bounds.upper:
        beta = refit(problem, np.array(cuts.bounds.support))
    objective = problem.objective(beta)
    lower = min(max(search.lower_bound, 0.0), objective)
    gap = relative_gap(objective, lower)
    status, message = _verdict(search, gap, control)
    control.report(objective, lower, search.nodes)
    beta.flags.writeable = False
    support = tuple(np.flatnonzero(beta).tolist())
    return Solution(
        status, objective, lower, gap, support, beta, search.nodes, control.seconds, search.formulation, message
    )


def _verdict(search: Search, gap: float, control: Control) -> tuple[Status, str]:
    """Judge by the recomputed gap, not by what the back end says."""
    finest = control.gap + TOLERANCE if search.formulation else max(control.gap, _FINEST_GAP)
    if gap <= (finest if search.finished else control.gap):
        return Status.OPTIMAL, ""
    if search.finished:
        return Status.PRECISION_LIMIT, (
            f"Rounding error leaves a gap of {gap:.2g} unproven: the objective or γ is tiny beside the data's "
            "scale. Scale the columns, or raise γ or the gap."
        )
    is_cancelled = control.seconds < control.time_limit and (search.interrupted or control.cancel())
    cause = "Cancelled" if is_cancelled else f"Stopped at the {control.time_limit:.3g} s limit"
    state = f"with a gap of {gap:.2%}"
    if search.beta is None:
        state = "before Gurobi found an incumbent, so this is the root's heuristic support"
    status = Status.CANCELLED if is_cancelled else Status.TIME_LIMIT
    return status, f"{cause} {state}. Allow more time or a wider gap to certify."
