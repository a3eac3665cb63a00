"""Exact solvers: the built-in branch and bound, and Gurobi."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from scg.arrays import Floats
from scg.checks import one_of
from scg.problem import Problem, at_hand, refit
from scg.problem.feasible import greedy_support
from scg.relaxation.bounds import unedited
from scg.screening import METHODS, screen_until
from scg.screening.cuts import Cuts
from scg.solvers.backend import Backend
from scg.solvers.conditional import solve_conditionally
from scg.solvers.control import Control, Progress
from scg.solvers.log import log_result, logged
from scg.solvers.relaxing import root_for_search
from scg.solvers.solution import Solution


def solve(
    problem: Problem,
    solver: str = "native",
    screening: str | Cuts = "scg",
    gap: float = 1e-4,
    time_limit: float | None = 60.0,
    *,
    bound: str = "auto",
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
        A method with its default budgets, or cuts already made for this problem. Those are verified first.
    gap : float
        Stop at (objective − lower bound) / objective ≤ gap.
    time_limit : float or None
        Seconds for the whole call.
    bound : {"auto", "plain", "perspective", "split", "lifted"}
        The built-in solver's bound. "auto" chooses among the four. "plain" is the weak one of Tan and Wang's
        model, for which cuts matter. "split" and "lifted" are this project's own, for a small γ: the first for
        many more rows than features, and the second for about as many.
    formulation : {"auto", "paper", "perspective", "outer"}
        Gurobi's model; "auto" picks one that fits the licence at hand.
    upper_bound : {"rounding", "local-search"}
        The upper bound that screening uses.
    node_screening : bool
        Whether the native solver repeats SSR at every node.
    threads : int
        Threads of the search; `bound="plain"` uses one. Only one thread repeats its search exactly.
    progress, cancel : callable, optional
        Both are called many times a second; the solve stops once `cancel()` has been true. To read its progress
        as text, set the logger "scg" to INFO.

    Raises
    ------
    SolverError
        If Gurobi is missing, unlicensed or given a model too large or too ill-conditioned for it.
    """
    backend = Backend(solver, bound, formulation, bool(node_screening), threads)
    return solve_under(Control.checked(gap, time_limit, progress, cancel), problem, backend, screening, upper_bound)


def solve_under(
    control: Control, problem: Problem, backend: Backend, screening: str | Cuts, upper_bound: str = "rounding"
) -> Solution:
    """Like `solve`, with a clock that is already running."""
    backend.check(problem)
    with control.off_the_clock():
        backend.prepare(problem.kernels)
    control.progress = logged(control.progress)

    @cache
    def greedy_fit() -> Floats:
        quick = at_hand(problem)
        return refit(quick, greedy_support(quick, control.is_overdue))

    if isinstance(screening, Cuts):
        cuts = _checked_cuts(screening, problem)
        if cuts.unverified:
            return log_result(solve_conditionally(backend, cuts, control, greedy_fit))
    else:
        one_of("screening", screening, METHODS)
        if control.is_short_for(problem):
            greedy_fit()
        stop = control.should_stop
        bound = backend.bound if backend.solver == "native" else None
        cuts = screen_until(stop, root_for_search(stop, at_hand(problem, stop), upper_bound, bound), screening)
    return log_result(backend.solve(cuts, control, greedy_fit)[0])


def _checked_cuts(cuts: Cuts, problem: Problem) -> Cuts:
    def identity(instance: Problem) -> tuple[str, int, float]:
        return instance.identity, instance.k, instance.gamma

    if (bounds := unedited(cuts.bounds)) is not cuts.bounds:
        cuts = replace(cuts, bounds=bounds)
    if identity(cuts.bounds.problem) != identity(problem):
        raise ValueError(
            "screening holds cuts made for other data, k, gamma, loss, groups or constraints; they are not safe here."
        )
    return cuts
