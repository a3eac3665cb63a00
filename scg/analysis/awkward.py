"""Small problems on which screening rules go wrong, and their optimal supports by brute force."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import combinations

import numpy as np

from scg.arrays import Floats
from scg.problem import Problem

Support = tuple[int, ...]
_NEAR = 1e-9  # of the objective at β = 0. Floating point cannot order supports that are closer.


def _gaussian(random: np.random.Generator, n: int, d: int) -> tuple[Floats, Floats]:
    shared = random.choice([0.0, 1.0, 5.0]) * random.normal(size=(n, 1))
    return np.round(random.normal(size=(n, d)) + shared, 2), np.round(random.normal(size=n), 2)


def _whole(random: np.random.Generator, n: int, d: int) -> tuple[Floats, Floats]:
    return random.integers(-1, 2, (n, d)).astype(float), random.integers(-2, 3, n).astype(float)


def _duplicated(random: np.random.Generator, n: int, d: int) -> tuple[Floats, Floats]:
    X, y = _gaussian(random, n, d)
    return X[:, random.integers(0, d - 1, d)] * random.choice([-1.0, 1.0], d), y


def _tied(random: np.random.Generator, n: int, d: int) -> tuple[Floats, Floats]:
    """Orthogonal columns, several of which explain equally much."""
    return np.eye(d), random.integers(1, 4, d).astype(float)


def _nearly_tied(random: np.random.Generator, n: int, d: int) -> tuple[Floats, Floats]:
    """Draw data whose relaxation is almost exact but may rank wrongly, so a threshold has no room to spare."""
    noise = 10.0 ** random.integers(-4, 0)
    return np.eye(d) + np.round(random.normal(size=(d, d)), 1) * noise, 1 + np.round(random.normal(size=d), 1) * noise


def _uneven(random: np.random.Generator, n: int, d: int) -> tuple[Floats, Floats]:
    X, y = _gaussian(random, n, d)
    return X * 2.0 ** random.integers(-6, 7, d) * (random.random(d) > 0.1), y


_KINDS: Sequence[Callable[[np.random.Generator, int, int], tuple[Floats, Floats]]] = (
    *(_gaussian, _whole, _duplicated),
    *(_tied, _nearly_tied, _uneven),
)


def awkward_problem(seed: int, trial: int) -> Problem:
    """Draw a problem with at most 9 features. A quarter are scaled by powers of two, which keeps their ties exact."""
    random = np.random.default_rng([seed, trial])
    d = int(random.integers(3, 10))
    X, y = _KINDS[trial % len(_KINDS)](random, int(random.integers(2, 13)), d)
    gamma = float(f"{(np.mean(X**2) or 1.0) * 10 ** random.uniform(-2, 2):.1e}")
    x_scale, y_scale = 2.0 ** random.integers(-40, 41, 2) if random.random() < 0.25 else (1.0, 1.0)
    return Problem(X * x_scale, y * y_scale, int(random.integers(1, min(d, 5))), gamma * x_scale**2)


def nearly_optimal(problem: Problem) -> list[Support]:
    """Return the supports of k features that floating point cannot tell from the best."""
    supports = np.array(list(combinations(range(problem.d), problem.k)))
    Q, b = problem.X.T @ problem.X / problem.n + problem.gamma * np.eye(problem.d), problem.X.T @ problem.y / problem.n
    blocks, parts = Q[supports[:, :, None], supports[:, None, :]], b[supports]
    gains = (parts * np.linalg.solve(blocks, parts[..., None])[..., 0]).sum(axis=1)
    return [tuple(row) for row in supports[gains >= gains.max() - _NEAR * np.mean(problem.y**2)].tolist()]


def exactly_optimal(problem: Problem, candidates: Sequence[Support]) -> list[Support]:
    """Return the best of these supports, in exact arithmetic."""
    columns = [list(map(Fraction, column)) for column in (*problem.X.T.tolist(), problem.y.tolist())]
    products = [[sum(map(Fraction.__mul__, a, b), Fraction()) for b in columns] for a in columns]
    for j in range(problem.d):
        products[j][j] += problem.n * Fraction(problem.gamma)

    def objective(support: Support) -> Fraction:
        """Return n times the objective, which eliminating the support's columns leaves in y's corner."""
        rows = [[products[i][j] for j in (*support, -1)] for i in (*support, -1)]
        while len(rows) > 1:
            (pivot, *top), *rest = rows
            rows = [
                [value - first * above / pivot for value, above in zip(row, top, strict=True)] for first, *row in rest
            ]
        return rows[0][0]

    objectives = list(map(objective, candidates))
    least = min(objectives)
    return [support for support, value in zip(candidates, objectives, strict=True) if value == least]
