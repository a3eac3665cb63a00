"""The three models. Objectives are in units of the root upper bound, so tolerances are relative."""

from dataclasses import dataclass

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from scg.arrays import Floats, Indices
from scg.problem import refit
from scg.relaxation.bounds import Bounds
from scg.solvers.reduction import Reduction


def add_selection(model: gp.Model, reduction: Reduction) -> list[gp.Var]:
    """Add z, the cardinality row and the cuts."""
    z = [
        model.addVar(lb=float(fixed), ub=1, vtype=GRB.BINARY, name=f"z{j}")
        for j, fixed in zip(reduction.features, reduction.fixed_in, strict=True)
    ]
    model.addLConstr(gp.quicksum(z) <= reduction.k, name="cardinality")
    for i, row in enumerate(reduction.rows):
        total = gp.quicksum(z[j] for j in row.members)
        model.addLConstr(total >= row.at_least if row.at_least else total <= row.at_most, name=f"cut{i}")
    for i, (a, b) in enumerate(reduction.requires):
        model.addLConstr(z[a] <= z[b], name=f"requires{i}")
    if reduction.knapsack is not None:
        model.addLConstr(gp.LinExpr(reduction.knapsack.tolist(), z) >= 1, name="knapsack")
    return z


def add_quadratic(model: gp.Model, z: list[gp.Var], bounds: Bounds, features: Indices, perspective: bool) -> None:
    """Add β and the objective, linked to z by β² ≤ t·z if `perspective`, else by (1 − z)·β = 0.

    Each column has its own β and t, and the z of its feature.
    """
    gram, gamma = bounds.problem.design.gram, bounds.problem.gamma
    unit, (penalty, features) = bounds.upper, bounds.problem.penalty.on(features, bounds.problem.design)
    scale = np.sqrt(gram.norms[features] ** 2 + gamma)
    block = gram.block(features, features) / np.outer(scale, scale)
    ridge = gamma / scale**2
    beta = model.addMVar(len(features), lb=-GRB.INFINITY, name=[f"beta{j}" for j in features])
    selected = gp.MVar.fromlist([z[j] for j in penalty.spread(np.arange(len(z)))])
    linear = gram.yy / unit - (2 * gram.b[features] / scale / np.sqrt(unit)) @ beta
    if perspective:
        t = model.addMVar(len(features), name=[f"t{j}" for j in features])
        model.addConstr(beta * beta <= t * selected, name="link")
        model.setObjective(beta @ block @ beta + linear + ridge @ t)
    else:
        model.addConstr((1 - selected) * beta == 0, name="link")
        model.setObjective(beta @ (block + np.diag(ridge)) @ beta + linear)


@dataclass(frozen=True)
class OuterApproximation:
    """Minimise η, held above the convex function z ↦ best objective by tangents added lazily."""

    bounds: Bounds
    features: Indices
    z: list[gp.Var]
    eta: gp.Var

    @classmethod
    def add(cls, model: gp.Model, z: list[gp.Var], bounds: Bounds, features: Indices) -> "OuterApproximation":
        outer = cls(bounds, features, z, model.addVar(obj=1, name="eta"))
        model.addLConstr(outer._tangent(bounds.beta), name="root")
        model.Params.LazyConstraints = 1
        return outer

    def separate(self, model: gp.Model) -> None:
        """In a MIPSOL callback, reject a candidate whose η is below its true objective."""
        problem = self.bounds.problem
        beta = refit(problem, self.features[np.array(model.cbGetSolution(self.z)) > 0.5])
        if model.cbGetSolution(self.eta) < problem.objective(beta) / self.bounds.upper - 1e-9:
            model.cbLazy(self._tangent(beta))

    def _tangent(self, beta: Floats) -> "gp.TempLConstr":
        problem = self.bounds.problem
        tangent = problem.loss.tangent(beta)
        base = tangent.base / self.bounds.upper
        weights = problem.penalty.weights(problem.penalty.norms(tangent.correlation)[self.features])
        slopes = problem.penalty.objective_per_weight * weights / self.bounds.upper
        # η ≥ 0, so no slope need exceed the base; capping tightens the row and keeps it well scaled.
        return self.eta + gp.LinExpr(np.minimum(slopes, max(base, 0.0)).tolist(), self.z) >= base
