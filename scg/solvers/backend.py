"""The table of solvers, and a solver with its options. To add one, write a subclass of `Solver` and list it here."""

from collections.abc import Callable
from dataclasses import dataclass

from scg.arrays import Floats
from scg.checks import one_of, whole_number
from scg.problem import Problem, support_of
from scg.screening.cuts import Cuts
from scg.solvers.allowed import require
from scg.solvers.bounds import BOUND_CHOICES
from scg.solvers.control import Control
from scg.solvers.entry import Options, Solver
from scg.solvers.gurobi.licence import FORMULATIONS
from scg.solvers.gurobi.solver import GurobiSolver
from scg.solvers.native import NativeSolver
from scg.solvers.rival import Answer, RivalSolver
from scg.solvers.solution import Search, Solution, judged
from scg.solvers.warmup import warm_up_all

_TABLE: list[Solver] = [
    NativeSolver(),
    GurobiSolver(),
]

SOLVERS = {solver.name: solver for solver in _TABLE}

SolverChoice = str | Callable[[Problem, Cuts, float, float], Answer]
"""The name of one of our solvers, or a user's function."""


def solver_of(choice: SolverChoice) -> Solver:
    """Return the entry for a solver. A name never loads code."""
    if callable(choice):
        return RivalSolver(choice)
    one_of("solver", choice, tuple(SOLVERS))
    return SOLVERS[choice]


@dataclass(frozen=True)
class Backend:
    """A solver with its options."""

    choice: SolverChoice = "native"
    options: Options = Options()  # noqa: RUF009  (it is frozen)

    def __post_init__(self) -> None:
        solver, options = self.solver, self.options
        one_of("bound", options.bound, BOUND_CHOICES)
        one_of("formulation", options.formulation, FORMULATIONS)
        whole_number("threads", options.threads, least=1)
        if options.bound != "auto" and solver.choice != "bound":
            advice = f" For {solver.label}, choose a {solver.choice}." * bool(solver.choice)
            raise ValueError(f"bound applies to the native solver.{advice}")

    @property
    def solver(self) -> Solver:
        return solver_of(self.choice)

    def check(self, problem: Problem) -> None:
        if kind := self.solver.choice:
            require(problem, f"{getattr(self.options, kind)} {kind}")

    def kernel_sets(self, kernels: str = "squared") -> tuple[str, ...]:
        """Name the compiled code that this solver needs, given `Problem.kernels`."""
        return self.solver.kernel_sets(self.options, kernels)

    def prepare(self, kernels: str = "squared") -> None:
        """Compile, and let the solver get ready. Neither counts against a time limit."""
        warm_up_all(self.kernel_sets(kernels))
        self.solver.prepare()

    def solve(
        self, cuts: Cuts, control: Control, fallback: Callable[[], Floats] | None = None
    ) -> tuple[Solution, Search]:
        """Return the solution, and the search behind it. If that is stopped, `fallback()` competes with it."""
        problem, solver = cuts.bounds.problem, self.solver
        self.check(problem)
        search = solver.search(cuts, control, self.options)
        beta = search.beta
        if beta is None or (solver.borrows and problem.objective(beta) > cuts.bounds.upper):
            beta = cuts.bounds._refit
        if fallback and solver.borrows and not search.finished:
            beta = min(beta, fallback(), key=problem.objective)
        solution = judged(problem, beta, support_of(problem, beta), search, control)
        control.report(solution.objective, solution.lower_bound, solution.nodes)
        return solution, search
