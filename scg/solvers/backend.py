"""A solver with its options: get it ready, and run it on screened cuts."""

from collections.abc import Callable
from dataclasses import dataclass

from scg.arrays import Floats
from scg.checks import one_of, whole_number
from scg.problem import Problem, support_of
from scg.screening.cuts import Cuts
from scg.solvers.allowed import require
from scg.solvers.bounds import BOUND_CHOICES, BOUNDS
from scg.solvers.control import Control
from scg.solvers.gurobi.environment import environment
from scg.solvers.gurobi.licence import FORMULATIONS, is_size_limited
from scg.solvers.gurobi.search import gurobi_search
from scg.solvers.native import native_search
from scg.solvers.solution import Solution, judged
from scg.solvers.warmup import warm_up_all

SOLVERS = ("native", "gurobi")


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
        one_of("bound", self.bound, BOUND_CHOICES)
        one_of("formulation", self.formulation, FORMULATIONS)
        whole_number("threads", self.threads, least=1)
        if self.solver == "gurobi" and self.bound != "auto":
            raise ValueError("bound applies to the native solver. For Gurobi, choose a formulation.")

    def check(self, problem: Problem) -> None:
        require(problem, f"{self.formulation} formulation" if self.solver == "gurobi" else f"{self.bound} bound")

    def kernel_sets(self, kernels: str = "squared") -> tuple[str, ...]:
        """Name the compiled code that this solver needs, given `Problem.kernels`."""
        if self.solver == "gurobi":
            return (f"{kernels}-relaxation",)
        if self.bound in BOUNDS and BOUNDS[self.bound].is_control:
            return f"{kernels}-relaxation", "nodes", self.bound
        return kernels, self.bound

    def prepare(self, kernels: str = "squared") -> None:
        """Compile, and check out a licence. Neither counts against a time limit."""
        warm_up_all(self.kernel_sets(kernels))
        if self.solver == "gurobi":
            environment()
            is_size_limited()

    def solve(
        self, cuts: Cuts, control: Control, fallback: Callable[[], Floats] | None = None
    ) -> tuple[Solution, float]:
        """Return the solution, and the work that it took. If the search is stopped, `fallback()` competes with it."""
        problem = cuts.bounds.problem
        self.check(problem)
        if self.solver == "gurobi":
            search = gurobi_search(cuts, control, self.formulation, self.threads)
        else:
            search = native_search(cuts, control, self.bound, self.node_screening, self.threads)
        beta = search.beta
        if beta is None or problem.objective(beta) > cuts.bounds.upper:
            beta = cuts.bounds._refit
        if fallback and not search.finished:
            beta = min(beta, fallback(), key=problem.objective)
        solution = judged(problem, beta, support_of(problem, beta), search, control)
        control.report(solution.objective, solution.lower_bound, solution.nodes)
        return solution, search.work
