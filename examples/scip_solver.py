"""SCIP as a rival solver, on the perspective model with the cuts as rows. It needs `pip install pyscipopt`."""

import math
import time

import numpy as np
from pyscipopt import Model, quicksum

import scg


def scip(problem: scg.Problem, cuts: scg.Cuts, time_limit: float, gap: float) -> scg.Answer:
    if problem.loss.name != "squared" or problem.groups is not None or problem.constraints or not problem.gamma:
        raise ValueError("this model has the squared loss and a ridge, and no groups or constraints")
    deadline, model = time.monotonic() + time_limit, Model()
    # SCIP's tolerances are absolute, so the model's objective is scaled to about 100.
    unit = cuts.bounds.upper / 100 or 1.0
    X, y = problem.X / math.sqrt(problem.n * problem.gamma), problem.y / math.sqrt(problem.n * unit)
    kept = sorted({*range(problem.d)} - {*cuts.fixed_out})
    z = {j: model.addVar(vtype="B") for j in kept}
    beta, ridge = ({j: model.addVar(lb=low, ub=high) for j in kept} for low, high in ((-11, 11), (0, 121)))
    residuals, loss = [model.addVar(lb=None) for _ in y], model.addVar()
    for row, target, residual in zip(X, y, residuals, strict=True):
        model.addCons(residual + quicksum(row[j] * beta[j] for j in kept) == target)
    model.addCons(quicksum(residual**2 for residual in residuals) <= loss)
    for j in kept:
        model.addCons(beta[j] ** 2 <= ridge[j] * z[j])
        # The objective is at most 100, which bounds β. Without these rows, a z of 0 would let a small β through.
        model.addCons(beta[j] <= 11 * z[j])
        model.addCons(-beta[j] <= 11 * z[j])
    model.addCons(quicksum(z.values()) <= problem.k)
    for cut in cuts.inclusive + cuts.prefix:
        model.addCons(quicksum(z[j] for j in cut.indices if j in z) >= getattr(cut, "at_least", 1))
    for cut in cuts.exclusive:
        if all(j in z for j in cut.indices):
            model.addCons(quicksum(z[j] for j in cut.indices) <= len(cut.indices) - 1)
    if cuts.knapsack:
        model.addCons(quicksum(cuts.bounds.w[j] / cuts.bounds.threshold * z[j] for j in kept) >= 1)
    model.setObjective(loss + quicksum(ridge.values()))
    model.setParams({"limits/gap": gap, "limits/time": float(np.clip(deadline - time.monotonic(), 0, 1e20))})
    model.hideOutput()
    model.optimize()
    support = [j for j in kept if model.getVal(z[j]) > 0.5] if model.getNSols() else cuts.bounds.support
    return scg.Answer(support, max(model.getDualbound(), 0.0) * unit, model.getNTotalNodes())
