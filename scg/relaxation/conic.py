"""The perspective relaxation as a second-order cone programme, through cvxpy and Clarabel."""

import warnings

import cvxpy as cp
import numpy as np
from scipy import sparse

from scg.arrays import Floats
from scg.errors import SolverError
from scg.problem import Problem, support_size


def relaxed_beta(problem: Problem) -> Floats:
    """Return the relaxation's minimiser, to Clarabel's accuracy."""
    gram, gamma, d = problem.design.gram, problem.gamma, problem.d
    if not gram.b.any():
        return np.zeros(d)
    # In these units the objective and every column are of order one, whatever the data's scale.
    scale = np.sqrt(gram.norms**2 + gamma)
    y_scale = np.sqrt(gram.yy)
    u, t, z = cp.Variable(d), cp.Variable(d), cp.Variable(d)
    if gram.is_formed and np.count_nonzero(problem.X) > d * d / 2:
        block = gram.matrix / np.outer(scale, scale)
        fit = cp.quad_form(u, block, assume_PSD=True) - 2 * (gram.b / scale / y_scale) @ u + 1
    else:
        X = sparse.csc_array(problem.X / (scale * np.sqrt(problem.n)))
        fit = cp.sum_squares(X @ u - problem.y / (y_scale * np.sqrt(problem.n)))
    cones = cp.SOC(t + z, cp.vstack([2 * u, t - z]), axis=0)
    model = cp.Problem(cp.Minimize(fit + (gamma / scale**2) @ t), [cones, z <= 1, cp.sum(z) <= support_size(problem)])
    try:
        with warnings.catch_warnings():
            # An inexact β only weakens the bound that is computed from it.
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            model.solve(solver=cp.CLARABEL, tol_gap_abs=1e-12, tol_gap_rel=1e-12, tol_feas=1e-12, accept_unknown=True)
    except cp.SolverError as error:
        raise SolverError('Clarabel failed on the relaxation. Use method="native".') from error
    if u.value is None:
        raise SolverError(f'Clarabel ended with status {model.status}. Use method="native".')
    return u.value * y_scale / scale
