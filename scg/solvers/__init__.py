"""Exact solvers: the built-in branch and bound, Gurobi, and users' own."""

from collections.abc import Callable
from functools import cache

from scg.arrays import Floats
from scg.problem import Problem, at_hand, refit
from scg.problem.feasible import greedy_support
from scg.screening.cuts import Cuts, checked_for
from scg.screening.rules import RULES, Method, rule_of
from scg.solvers.backend import Backend, SolverChoice
from scg.solvers.conditional import solve_with
from scg.solvers.control import Control, Progress
from scg.solvers.entry import Options
from scg.solvers.log import log_result, logged
from scg.solvers.relaxing import root_for_search
from scg.solvers.solution import Solution


def solve(
    problem: Problem,
    solver: SolverChoice = "native",
    screening: Method | Cuts = "scg",
    gap: float = 1e-4,
    time_limit: float | None = 60.0,
    *,
    bound: str = "auto",
    formulation: str = "auto",
    upper_bound: str = "rounding",
    node_screening: bool = True,
    threads: int = 1,
    work_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> Solution:
    """Screen, then search for a support within `gap` of the optimum.

    Parameters
    ----------
    solver : {"native", "gurobi"} or callable
        A function is called with the problem, the cuts, the seconds that are left and the gap, and returns an `Answer`.
    screening : {"scg", "ssr", "closure", "none"}, callable or Cuts
        A method of `screen` with its default budgets, or cuts already made for this problem. Yours are verified first.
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
    work_limit : float, optional
        A limit on the search in counted operations, so that a time-out repeats. A unit takes about a second.
    progress, cancel : callable, optional
        Both are called many times a second; the solve stops once `cancel()` has been true. To read its progress
        as text, set the logger "scg" to INFO.

    Raises
    ------
    SolverError
        If Gurobi is missing, unlicensed or given a model too large or too ill-conditioned for it; or if a
        function's answer is not a feasible support.
    """
    backend = Backend(solver, Options(bound, formulation, bool(node_screening), threads))
    if work_limit is not None and "work_limit" not in backend.solver.heeds(backend.options):
        raise ValueError(f"{backend.solver.label} does not count its work, so it takes no work_limit.")
    control = Control.checked(gap, time_limit, progress, cancel, work_limit)
    return solve_under(control, problem, backend, screening, upper_bound)


def solve_under(
    control: Control, problem: Problem, backend: Backend, screening: Method | Cuts, upper_bound: str = "rounding"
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
        cuts = checked_for(problem, screening, "screening holds")
    else:
        rule, stop = rule_of(screening, "screening"), control.should_stop
        if control.is_short_for(problem):
            greedy_fit()
        # The built-in search may skip a relaxation that is futile for our rules. Another rule might still use it.
        bound = backend.options.bound if backend.solver.choice == "bound" and rule in RULES.values() else None
        cuts = rule.screen(root_for_search(stop, at_hand(problem, stop), upper_bound, bound), stop=stop)
    return log_result(solve_with(backend, cuts, control, greedy_fit)[0], backend.solver.label)
