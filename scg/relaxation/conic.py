"""The perspective relaxation as a conic programme, through cvxpy and Clarabel."""

import warnings

import cvxpy as cp
import numpy as np
from scipy import sparse

from scg.arrays import Floats
from scg.errors import SolverError
from scg.problem import Problem, forced, support_size


def relaxed_beta(problem: Problem) -> Floats:
    """Return the relaxation's minimiser, to Clarabel's accuracy."""
    gamma, d, (held, dropped) = problem.gamma, problem.width, forced(problem)
    if not problem.loss.tangent(np.zeros(d)).correlation.any():
        return np.zeros(d)
    # In these units the objective and every column are of order one, whatever the data's scale.
    scale = np.sqrt(problem.loss.curvatures() + gamma)
    u, t, z = cp.Variable(d), cp.Variable(d), cp.Variable(problem.d)
    share = z if problem.groups is None else z[problem.groups]
    fit, y_scale = _LOSSES[problem.loss.name](problem, u, scale)
    rows = [cp.SOC(t + share, cp.vstack([2 * u, t - share]), axis=0), z <= 1, cp.sum(z) <= support_size(problem)]
    rows += [z[sorted(features)] == value for features, value in ((held, 1), (dropped, 0)) if features]
    model = cp.Problem(cp.Minimize(fit + (gamma / scale**2) @ t), rows)
    try:
        with warnings.catch_warnings():
            # An inexact β only weakens the bound that is computed from it.
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            model.solve(solver=cp.CLARABEL, tol_gap_abs=1e-12, tol_gap_rel=1e-12, tol_feas=1e-12, accept_unknown=True)
    except cp.SolverError as error:
        raise SolverError('Clarabel failed on the relaxation. Use method="native".') from error
    if u.value is None:
        raise SolverError(f'Clarabel ended with status {model.status}. Use method="native".')
    is_dropped = problem.penalty.spread(np.isin(np.arange(problem.d), list(dropped)))
    return np.where(is_dropped, 0.0, np.asarray(u.value) * y_scale / scale)


def _squares(problem: Problem, u: cp.Variable, scale: Floats) -> tuple[cp.Expression, float]:
    gram, y_scale = problem.design.gram, float(np.sqrt(problem.design.gram.yy))
    if gram.is_formed and np.count_nonzero(problem.X) > problem.width**2 / 2:
        block = gram.matrix / np.outer(scale, scale)
        return cp.quad_form(u, block, assume_PSD=True) - 2 * (gram.b / scale / y_scale) @ u + 1, y_scale
    X = sparse.csc_array(problem.X / (scale * np.sqrt(problem.n)))
    return cp.sum_squares(X @ u - problem.y / (y_scale * np.sqrt(problem.n))), y_scale


def _logistic(problem: Problem, u: cp.Variable, scale: Floats) -> tuple[cp.Expression, float]:
    scores = (problem.X / scale) @ u + (cp.Variable() if problem.intercept else 0.0)
    errors, weights = cp.logistic(cp.multiply(-problem.y, scores)), problem.loss.weights
    return (cp.sum(errors) if weights is None else weights @ errors) / problem.n, 1.0


_LOSSES = {"squared": _squares, "logistic": _logistic}
"""Each loss as a cvxpy expression in u = β·scale/unit, with that unit."""
