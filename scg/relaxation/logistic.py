"""The perspective relaxation of the logistic loss: Newton steps, each solved by the kernels for squares."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scg.arrays import Floats, Indices
from scg.problem.logistic import MOST_NEWTON_STEPS, Fit, LogisticLoss
from scg.relaxation.bounds import fractional_support
from scg.relaxation.kernels.workspace import FREE, IN, OUT
from scg.relaxation.native import minimiser

_ENTERING = 24
_GAP = 1e-13


@dataclass(frozen=True)
class Relaxed:
    """A feature's `score` is γ·w/4, rounded up. `operations` counts roughly."""

    fit: Fit
    lower: float
    scores: Floats
    operations: float


def relaxed(
    loss: LogisticLoss,
    gamma: float,
    k: int,
    state: Indices,
    first: Floats,
    stop: Callable[[], bool],
    is_enough: Callable[[float, float], bool] = lambda lower, primal: False,
    intercept: float = 0.0,
) -> Relaxed:
    """Minimise from `first`, until the gap closes or `is_enough(lower, primal)`. `intercept` is a guess."""
    held = np.flatnonzero(state == IN)
    budget, n = k - len(held), loss.design.n
    free = np.flatnonzero((state == FREE) & (budget > 0))

    def penalty(beta: Floats) -> float:
        used = beta[free][beta[free] != 0]
        return gamma * float(beta[held] @ beta[held] + np.sum(used**2 / fractional_support(used, budget)))

    is_live = (state == IN) | ((state != OUT) & (budget > 0))
    fit, operations, gap, idle = loss.fit_at(first * is_live, intercept), 0.0, np.inf, 0
    for _ in range(MOST_NEWTON_STEPS):
        tangent, primal = loss.tangent_at(fit), fit.value + penalty(fit.beta)
        scores = (np.abs(tangent.correlation) + tangent.correlation_error) ** 2 * ((1 + 1e-13) / gamma)
        ranked = free[np.argsort(-scores[free], kind="stable")]
        lower = float(tangent.base - tangent.base_error - scores[held].sum() - scores[ranked[:budget]].sum())
        result = Relaxed(fit, lower, scores, operations := operations + 1e6 + n * (400 + len(state)))
        idle, gap = idle + 1 if primal - lower > 0.9 * gap and gap < 1e-8 * primal else 0, primal - lower
        if gap <= _GAP * primal + 2 * tangent.base_error or idle == 2 or is_enough(lower, primal) or stop():
            break
        is_zero = fit.beta[ranked] == 0
        entering = ranked[is_zero][: max(_ENTERING, budget, np.count_nonzero(~is_zero) // 2)]
        # Nothing enters with a score well below those that are in.
        if np.count_nonzero(~is_zero) >= budget > 0:
            entering = entering[scores[entering] >= 0.5 * scores[ranked[~is_zero]].min()]
        working = np.sort(np.concatenate([held, ranked[~is_zero], entering]))
        if not len(working):
            break
        model, size, target = loss.model_at(fit, working), len(working), np.zeros(len(state))
        target[working] = minimiser(model, gamma, min(k, size), size, fit.beta[working], stop, state[working])
        operations += n * size * (size / 4 + 10)
        if (better := loss.towards(fit, target, penalty)) is None:
            break
        fit = better
    return result
