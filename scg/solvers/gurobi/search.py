"""Run Gurobi on the screened problem."""

import math
import signal

import numpy as np

from scg.arrays import Floats, Indices
from scg.errors import SolverError
from scg.formatting import formulation_text
from scg.problem import Problem, refit, support_of
from scg.problem.feasible import local_search
from scg.problem.stopping import Stop, StoppedError, unless_stopped
from scg.relaxation.bounds import Bounds
from scg.screening.cuts import Cuts, may_remove_the_optimum
from scg.solvers.allowed import allows
from scg.solvers.control import Control
from scg.solvers.gurobi.environment import new_model
from scg.solvers.gurobi.licence import automatic_formulation, check_size
from scg.solvers.reduction import Reduction, reduce
from scg.solvers.solution import SOLVER_TOLERANCE, Search

_LEAST_CURVATURE = 1e-6
_REPORT_SECONDS = 0.05
_PHASES = ("POLLING", "PRESOLVE", "SIMPLEX", "BARRIER", "MIP", "MIPSOL")


def gurobi_search(cuts: Cuts, control: Control, formulation: str, threads: int) -> Search:
    try:
        return _search(cuts, control, formulation, threads)
    except StoppedError:
        return Search(None, 0.0, 0, False, None if formulation == "auto" else formulation)


def _search(cuts: Cuts, control: Control, formulation: str, threads: int) -> Search:
    def check_limits() -> None:
        if control.should_stop():
            raise StoppedError

    check_limits()  # If screening was cut short, the model may be larger than the licence allows.
    bounds, reduction = cuts.bounds, reduce(cuts)
    formulation = _usable_formulation(formulation, bounds, reduction, control.should_stop)
    if bounds.upper == 0:  # y = 0, so β = 0 is optimal and the objective has no scale.
        return Search(np.zeros(bounds.problem.width), 0.0, 0, True, formulation)
    with new_model() as model:
        from gurobipy import GRB, gurobi

        from scg.solvers.gurobi.formulations import OuterApproximation, add_quadratic, add_selection

        z = add_selection(model, reduction)
        check_limits()
        outer = None
        if formulation == "outer":
            outer = OuterApproximation.add(model, z, bounds, reduction.features)
        else:
            add_quadratic(model, z, bounds, reduction.features, perspective=formulation == "perspective")
        check_limits()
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
        model.Params.WorkLimit = control.work_limit
        model.Params.TimeLimit = max(control.time_limit - control.seconds, 0.0)
        # From version 13 on, Gurobi can be told not to call back for anything else.
        phases = [getattr(GRB.Callback, phase) for phase in _PHASES]
        wheres = {"wheres": phases} if gurobi.version()[0] >= 13 else {}
        model.optimize(callback, **wheres)
        if failures:
            raise failures[0]
        if model.Status == GRB.INTERRUPTED and not control.was_cancelled:
            signal.raise_signal(signal.SIGINT)  # Gurobi caught Ctrl-C itself; hand it on to Python.
        if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD) and may_remove_the_optimum(cuts):
            return Search(None, bounds.upper, int(model.NodeCount), True, formulation, model.Work)
        if model.Status not in (GRB.OPTIMAL, GRB.TIME_LIMIT, GRB.WORK_LIMIT, GRB.INTERRUPTED):
            raise _numerical_trouble(f"it ended with status {model.Status}")
        beta = None
        if model.SolCount:
            beta = refit(bounds.problem, reduction.features[np.array(model.getAttr("X", z)) > 0.5])
        lower = _checked_bound(cuts, model.ObjBound * bounds.upper, beta, control.is_overdue)
        is_finished = model.Status == GRB.OPTIMAL
        return Search(beta, lower, int(model.NodeCount), is_finished, formulation, model.Work, None, SOLVER_TOLERANCE)


def _usable_formulation(wanted: str, bounds: Bounds, reduction: Reduction, stop: Stop) -> str:
    features, columns = reduction.features, bounds.problem.penalty.on(reduction.features, bounds.problem.design)[1]
    if wanted == "auto" and not allows(bounds.problem, "perspective formulation"):
        wanted = "outer" if allows(bounds.problem, "outer formulation") else "paper"
    formulation = automatic_formulation(len(features), len(columns)) if wanted == "auto" else wanted
    check_size(formulation, len(features), len(reduction.rows) + len(reduction.requires), len(columns))
    if formulation == "outer" or not unless_stopped(
        stop, 5 * len(columns) ** 3, _is_nearly_singular, bounds.problem, columns
    ):
        return formulation
    if wanted == "auto":
        return "outer"
    raise SolverError(
        f"The columns are nearly dependent and γ is tiny, so Gurobi's bounds with {formulation_text(wanted)} "
        f"cannot be trusted. Use the built-in solver, or {formulation_text('outer')} with γ above 0."
    )


def _is_nearly_singular(problem: Problem, features: Indices) -> bool:
    """Is the quadratic objective flatter, in some direction, than Gurobi's tolerances can see?"""
    gram, gamma = problem.design.gram, problem.gamma
    scale = np.sqrt(gram.norms[features] ** 2 + gamma)
    if not scale.all():
        return True
    if gamma >= _LEAST_CURVATURE * scale.max() ** 2:
        return False
    hessian = (gram.block(features, features) + gamma * np.eye(len(features))) / np.outer(scale, scale)
    return bool(np.linalg.eigvalsh(hessian)[0] < _LEAST_CURVATURE)


def _checked_bound(cuts: Cuts, lower: float, beta: Floats | None, stop: Stop) -> float:
    """With a tiny γ Gurobi's bound can pass the optimum. A quick search for a better support exposes that."""
    bounds, problem = cuts.bounds, cuts.bounds.problem
    start = np.array(support_of(problem, beta) if beta is not None and beta.any() else bounds.support, dtype=np.int64)
    support = local_search(problem, start, stop)
    feasible = min(problem.objective(refit(problem, support)), bounds.upper)
    if lower > feasible * (1 + SOLVER_TOLERANCE):
        if may_remove_the_optimum(cuts):  # The bound is then only for the supports that the cuts leave.
            return lower
        raise _numerical_trouble("its lower bound exceeds the objective of a known support")
    return min(lower, feasible)


def _numerical_trouble(sign: str) -> SolverError:
    return SolverError(f"Gurobi ran into numerical trouble: {sign}. Try another formulation or the built-in solver.")
