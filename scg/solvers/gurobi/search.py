"""Run Gurobi on the screened problem."""

import math

import numpy as np

from scg.arrays import Floats
from scg.errors import SolverError
from scg.problem import design_of
from scg.relaxation.bounds import Bounds, never
from scg.relaxation.incumbents import refit, swap_search
from scg.screening.cuts import Cuts
from scg.solvers.gurobi.licence import choose_formulation, new_model
from scg.solvers.reduction import reduce
from scg.solvers.solution import Control, Search

TOLERANCE = 2e-5
"""The relative error that Gurobi's own tolerances may leave in its bound."""

_REPORT_SECONDS = 0.05


def gurobi_search(cuts: Cuts, control: Control, formulation: str, threads: int) -> Search:
    bounds, reduction = cuts.bounds, reduce(cuts)
    formulation = choose_formulation(formulation, len(reduction.features), len(reduction.rows))
    if bounds.upper == 0:  # y = 0, so β = 0 is optimal and the objective has no scale.
        return Search(np.zeros(bounds.problem.d), 0.0, 0, True, formulation)
    with new_model() as model:
        from gurobipy import GRB

        from scg.solvers.gurobi.formulations import OuterApproximation, add_quadratic, add_selection

        z = add_selection(model, reduction)
        outer = None
        if formulation == "outer":
            outer = OuterApproximation.add(model, z, bounds, reduction.features)
        else:
            add_quadratic(model, z, bounds, reduction.features, perspective=formulation == "perspective")
        reported = -math.inf
        failures: list[BaseException] = []

        def observe(where: int) -> None:
            nonlocal reported
            if outer and where == GRB.Callback.MIPSOL:
                outer.separate(model)
            elif control.cancel():
                model.terminate()
            elif where == GRB.Callback.MIP and control.progress and control.seconds > reported + _REPORT_SECONDS:
                reported = control.seconds
                best = model.cbGet(GRB.Callback.MIP_OBJBST)
                control.report(
                    best * bounds.upper if best < GRB.INFINITY else math.inf,
                    model.cbGet(GRB.Callback.MIP_OBJBND) * bounds.upper,
                    int(model.cbGet(GRB.Callback.MIP_NODCNT)),
                )

        def callback(_: object, where: int) -> None:
            try:
                observe(where)
            except BaseException as error:  # Gurobi would go on without the lazy cut, or ignore Ctrl-C.
                failures.append(error)
                model.terminate()

        model.Params.Threads = threads
        model.Params.MIPGap, model.Params.MIPGapAbs = control.gap, 0.0
        model.Params.TimeLimit = max(control.time_limit - control.seconds, 0.0)
        model.optimize(callback, wheres=[GRB.Callback.MIP, GRB.Callback.MIPSOL])
        if failures:
            raise failures[0]
        if model.Status not in (GRB.OPTIMAL, GRB.TIME_LIMIT, GRB.INTERRUPTED):
            raise _numerical_trouble(f"it ended with status {model.Status}")
        beta = None
        if model.SolCount:
            beta = refit(bounds.problem, reduction.features[np.array(model.getAttr("X", z)) > 0.5])
        lower = _checked_bound(bounds, model.ObjBound * bounds.upper, beta)
        return Search(beta, lower, int(model.NodeCount), model.Status == GRB.OPTIMAL, formulation)


def _checked_bound(bounds: Bounds, lower: float, beta: Floats | None) -> float:
    """With a tiny γ Gurobi's bound can pass the optimum. A quick search for a better support exposes that."""
    problem = bounds.problem
    start = np.flatnonzero(beta) if beta is not None and beta.any() else np.array(bounds.support)
    support = swap_search(design_of(problem).loss, problem.gamma, start, never)
    feasible = min(problem.objective(refit(problem, support)), bounds.upper)
    if lower > feasible * (1 + TOLERANCE):
        raise _numerical_trouble("its lower bound exceeds the objective of a known support")
    return min(lower, feasible)


def _numerical_trouble(sign: str) -> SolverError:
    return SolverError(f"Gurobi ran into numerical trouble: {sign}. Try another formulation or the native solver.")
