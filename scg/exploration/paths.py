"""Solutions along γ: the optimal support, and cross-validated error. Each function yields one result a γ."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from scg.exploration.regimes import Budgets, relaxation_path, strength_at
from scg.exploration.strength import Strength
from scg.problem import Problem
from scg.screening import screen
from scg.solvers import solve
from scg.solvers.solution import Status

SUPPORT_GAP, SUPPORT_SECONDS = 1e-6, 2.0
FOLDS, FOLD_SECONDS = 5, 0.25


@dataclass(frozen=True)
class SupportPoint:
    gamma: float
    support: tuple[int, ...]
    certified: bool
    gap: float


@dataclass(frozen=True)
class ValidationPoint:
    gamma: float
    error: float
    standard_error: float
    certified: bool
    strength: Strength


def supports(gammas: Sequence[float], problem: Problem, method: str) -> Iterator[SupportPoint]:
    for bounds in relaxation_path(problem, gammas, "local-search"):
        found = solve(bounds.problem, screening=screen(bounds, method), gap=SUPPORT_GAP, time_limit=SUPPORT_SECONDS)
        yield SupportPoint(bounds.problem.gamma, found.support, found.status is Status.OPTIMAL, found.gap)


def stable_tail(points: Sequence[SupportPoint]) -> Sequence[SupportPoint]:
    """Return the points of smallest γ that share one support. `points` are in decreasing γ."""
    start = len(points) - 1
    while start > 0 and points[start - 1].support == points[-1].support:
        start -= 1
    return points[start:]


def validation_errors(
    gammas: Sequence[float], problem: Problem, intercept: bool, upper_bound: str, budgets: Budgets
) -> Iterator[ValidationPoint]:
    """Mean squared error on held-out rows, with the same seeded folds at every γ."""
    if problem.n < 2 * FOLDS:
        raise ValueError(f"Cross-validation needs at least {2 * FOLDS} rows, and the data has {problem.n}.")
    fold_of = np.random.default_rng(0).permutation(problem.n) % FOLDS
    folds = []
    for fold in range(FOLDS):
        train = fold_of != fold
        X = problem.X - problem.X[train].mean(axis=0) if intercept else problem.X
        y = problem.y - problem.y[train].mean() if intercept else problem.y
        folds.append((Problem(X[train], y[train], problem.k, problem.gamma), X[~train], y[~train]))
    for bounds in relaxation_path(problem, gammas, upper_bound):
        gamma = bounds.problem.gamma
        fits = [solve(train.replace(gamma=gamma), time_limit=FOLD_SECONDS) for train, _, _ in folds]
        errors = [np.mean((y - X @ fit.beta) ** 2) for fit, (_, X, y) in zip(fits, folds, strict=True)]
        certified = all(fit.status is Status.OPTIMAL for fit in fits)
        spread = float(np.std(errors, ddof=1) / FOLDS**0.5)
        yield ValidationPoint(gamma, float(np.mean(errors)), spread, certified, strength_at(bounds, budgets))
