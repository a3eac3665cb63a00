"""Use the cuts in a gurobipy model of your own, which also demands β ≥ 0.

The usual cuts keep only the optimum of the problem without that constraint. So find any solution of your model first,
and give its objective to `scg.relax` as the cutoff.
"""

import gurobipy as gp
import numpy as np
from scipy.optimize import nnls

import scg

data = scg.datasets.synthetic(d=30, seed=45)  # On this draw, the usual cuts do remove our optimum.
problem = scg.Problem(data.X, data.y, k=5, gamma=1.0)
X, y, n, d = problem.X, problem.y, problem.n, problem.d


def optimum(cuts: scg.Cuts | None = None) -> float:
    with gp.Env(params={"OutputFlag": 0, "MIPGap": 1e-7}) as env, gp.Model(env=env) as model:
        beta, t, z = model.addMVar(d, lb=0), model.addMVar(d), model.addMVar(d, vtype="B")
        model.setObjective(beta @ (X.T @ X / n) @ beta - 2 * (y @ X / n) @ beta + y @ y / n + problem.gamma * t.sum())
        model.addConstr(beta * beta <= t * z)
        model.addConstr(z.sum() <= problem.k)
        if cuts:
            rows, limits = cuts.matrix()
            model.addConstr(rows @ z <= limits)
        model.optimize()
        return model.ObjVal if model.SolCount else np.inf


# A quick solution: the non-negative ridge fit on the k features that correlate best with y.
chosen, guess = np.argsort(X.T @ y)[-problem.k :], np.zeros(d)
ridge = np.sqrt(n * problem.gamma) * np.eye(problem.k)
guess[chosen] = nnls(np.vstack([X[:, chosen], ridge]), np.r_[y, np.zeros(problem.k)])[0]

safe = scg.screen(scg.relax(problem, cutoff=problem.objective(guess)))
without, with_cuts, careless = optimum(), optimum(safe), optimum(scg.screen(scg.relax(problem)))
print(safe)
print(f"Without cuts: {without:.4f}\nWith these cuts: {with_cuts:.4f}\nWith cuts that had no cutoff: {careless:.4f}")
