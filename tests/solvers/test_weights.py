"""The logistic loss with weights for its rows, against brute force that shares no code with the package."""

import pickle

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit

import scg
from scg.problem import weighted
from tests.brute_force import supports


def objective(X, y, weights, gamma, intercept):
    A = y[:, None] * np.c_[X, np.full(len(y), float(intercept))]
    ridge = np.r_[np.full(X.shape[1], gamma), 0]

    def value(u):
        slope = 2 * ridge * u - (weights * expit(-A @ u)) @ A / len(y)
        return np.mean(weights * np.logaddexp(0, -A @ u)) + ridge @ u**2, slope

    return minimize(value, np.zeros(A.shape[1]), jac=True, method="BFGS", options={"gtol": 1e-11}).fun


@pytest.mark.parametrize("seed", range(12))
def test_no_bound_is_invalid_and_no_cut_removes_the_optimum(seed):
    rng = np.random.default_rng(seed)
    X, labels = rng.normal(size=(30, 7)) + rng.normal(size=(30, 1)), np.array([0, 0, 1, 2, 2, 3, 4])
    y, gamma, intercept = np.sign(X[:, 0] - X[:, 3] + rng.normal(size=30)), 10 ** rng.uniform(-3, 0), seed % 4 > 0
    weights = 10 ** rng.uniform(-3, 0, 30) * np.where(y > 0, 10.0 ** -(seed % 3), 1)
    weights /= weights.mean()
    owners = labels if seed % 2 else np.arange(7)
    plain = scg.Problem(X, y, 2, gamma, loss="logistic", intercept=intercept, groups=owners)
    problem = pickle.loads(pickle.dumps(weighted(plain, weights)))
    assert problem.identity == weighted(plain, weights).identity != plain.identity
    values = {
        each: objective(X[:, np.isin(owners, each)], y, weights, gamma, intercept) for each in supports(problem.d, 2)
    }
    best, bounds = min(values, key=values.get), scg.relax(problem)
    assert bounds.lower <= values[best] * (1 + 1e-9) <= bounds.upper * (1 + 1e-8)
    assert all(scg.screen(bounds, method).admits(best) for method in ("ssr", "scg", "closure"))
    assert scg.relax(problem, "cvxpy").lower == pytest.approx(bounds.lower, rel=1e-4)
    for solver in ("native", "gurobi"):
        solution = scg.solve(problem, solver)
        assert (solution.status, solution.objective) == ("optimal", pytest.approx(values[best], rel=2e-4))
        assert solution.lower_bound <= values[best] * (1 + (1e-9 if solver == "native" else 2e-5))
