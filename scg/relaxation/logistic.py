"""The perspective relaxation of the logistic loss."""

import numpy as np

from scg.arrays import Floats, Indices
from scg.problem import Problem, support_size
from scg.problem.stopping import Stop, StoppedError, unless_stopped
from scg.relaxation.kernels.expansion import descend, new_expansion
from scg.relaxation.kernels.margins import new_rows
from scg.relaxation.kernels.workspace import workspace

_OPERATIONS_BETWEEN_CHECKS = 3e8
_MOST_CHECKS = 500
_NO_CUTOFF = 1.0  # β = 0 has an objective of at most log 2.


def logistic_minimiser(problem: Problem, state: Indices, first: Floats, stop: Stop) -> Floats:
    """It ignores `first`. Starting from zero costs only a few steps, and the result cannot depend on a start."""
    rows, beta, gamma, k = new_rows(problem.loss), np.zeros(len(state)), problem.gamma, support_size(problem)
    model = new_expansion(rows, k)
    ws = workspace(model.gram, problem.n, k)
    ws.state[:] = state
    operations = rows.columns.size * min(rows.columns.shape) * 10  # of one Newton step, at worst
    for _ in range(_MOST_CHECKS):
        before = beta.copy()
        arguments = rows, model, gamma, k, ws, beta, _NO_CUTOFF, 0.0, _OPERATIONS_BETWEEN_CHECKS
        try:
            if stop() or unless_stopped(stop, operations, descend, *arguments)[-1]:
                break
        except StoppedError:
            return before
    return beta
