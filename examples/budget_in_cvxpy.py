"""Use the cuts in a cvxpy model of your own, in which features have prices and there is a budget. It needs PySCIPOpt.

The usual cuts keep only the optimum of the problem without a budget. So find any solution within it first, and give its
objective to `scg.relax` as the cutoff.
"""

import cvxpy as cp
import numpy as np

import scg

data = scg.datasets.synthetic(d=20, seed=25)  # On this draw, the usual cuts do remove our optimum.
problem = scg.Problem(data.X, data.y, k=4, gamma=1.0)
X, y, n, d = problem.X, problem.y, problem.n, problem.d
prices, budget = 1 + np.arange(d) % 4, 9


def optimum(cuts: scg.Cuts | None = None) -> float:
    beta, t, z = cp.Variable(d), cp.Variable(d), cp.Variable(d, boolean=True)
    rules = [cp.SOC(t + z, cp.vstack([2 * beta, t - z]), axis=0), cp.sum(z) <= problem.k, prices @ z <= budget]
    if cuts:
        rows, limits = cuts.matrix()
        rules.append(rows @ z <= limits)
    return cp.Problem(cp.Minimize(cp.sum_squares(y - X @ beta) / n + problem.gamma * cp.sum(t)), rules).solve("SCIP")


# A quick solution: the ridge fit on the heaviest features that the budget allows.
usual, chosen, guess = scg.relax(problem), [], np.zeros(d)
for j in usual.order:
    if len(chosen) < problem.k and prices[[*chosen, j]].sum() <= budget:
        chosen.append(j)
A = X[:, chosen]
guess[chosen] = np.linalg.solve(A.T @ A / n + problem.gamma * np.eye(len(chosen)), A.T @ y / n)

safe = scg.screen(scg.relax(problem, cutoff=problem.objective(guess)))
without, with_cuts, careless = optimum(), optimum(safe), optimum(scg.screen(usual))
print(safe)
print(f"Without cuts: {without:.4f}\nWith these cuts: {with_cuts:.4f}\nWith cuts that had no cutoff: {careless:.4f}")
