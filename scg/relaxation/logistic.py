"""The perspective relaxation of the logistic loss."""

from collections.abc import Callable

import numpy as np

from scg.arrays import Floats, Indices
from scg.problem.logistic import LogisticLoss
from scg.relaxation.kernels.expansion import descend, new_expansion
from scg.relaxation.kernels.margins import new_rows
from scg.relaxation.kernels.workspace import workspace

_OPERATIONS_BETWEEN_CHECKS = 3e8
_MOST_CHECKS = 500
_NO_CUTOFF = 1.0  # β = 0 has an objective of at most log 2.


def logistic_minimiser(loss: LogisticLoss, gamma: float, k: int, state: Indices, stop: Callable[[], bool]) -> Floats:
    """Starting from zero costs only a few steps more than a warm start, and the result then cannot depend on one."""
    rows, beta = new_rows(loss), np.zeros(len(state))
    model = new_expansion(rows, k)
    ws = workspace(model.gram, loss.design.n, k)
    ws.state[:] = state
    for _ in range(_MOST_CHECKS):
        if stop() or descend(rows, model, gamma, k, ws, beta, _NO_CUTOFF, 0.0, _OPERATIONS_BETWEEN_CHECKS)[-1]:
            break
    return beta
