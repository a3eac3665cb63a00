"""Gurobi as an entry of the table of solvers."""

from dataclasses import replace

from scg.errors import SolverError
from scg.formatting import FORMULATION_LABELS
from scg.screening.cuts import Cuts
from scg.solvers.allowed import allows
from scg.solvers.control import Control
from scg.solvers.entry import Options, Shape, Solver
from scg.solvers.gurobi.environment import environment
from scg.solvers.gurobi.licence import automatic_formulation, check_size, fits_free_licence, is_size_limited
from scg.solvers.gurobi.search import gurobi_search
from scg.solvers.reduction import reduce
from scg.solvers.solution import Search


class GurobiSolver(Solver):
    name, label, package, choice = "gurobi", "Gurobi", "gurobipy", "formulation"

    def search(self, cuts: Cuts, control: Control, options: Options) -> Search:
        return gurobi_search(cuts, control, options.formulation, options.threads)

    def heeds(self, options: Options) -> set[str]:
        return {"formulation", "work_limit"}

    def describe(self, options: Options) -> str:
        return f"{self.label}, {FORMULATION_LABELS[options.formulation]}"

    def prepare(self) -> None:
        environment()
        is_size_limited()

    def settled(self, options: Options, shape: Shape) -> Options:
        """Choose a formulation for the unscreened size, so that one serves every γ and method."""
        if options.formulation != "auto":
            return options
        is_quadratic = allows(shape, "perspective formulation")
        return replace(options, formulation=automatic_formulation(shape.d, shape.width) if is_quadratic else "outer")

    def may_refuse(self, options: Options, shape: Shape) -> bool:
        return is_size_limited() and not fits_free_licence(options.formulation, shape.d, shape.width)

    def refuses(self, options: Options, cuts: Cuts) -> bool:
        if not is_size_limited():
            return False
        left = reduce(cuts)
        columns = cuts.bounds.problem.penalty.columns(left.features)
        try:
            check_size(options.formulation, len(left.features), len(left.rows) + len(left.requires), len(columns))
        except SolverError:
            return True
        return False
