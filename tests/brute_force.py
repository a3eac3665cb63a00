"""Small awkward instances, and answers to them that share no code with the package."""

from itertools import combinations

import numpy as np

import scg

FAMILIES = (
    "plain",
    "correlated",
    "duplicates",
    "zero column",
    "constant columns",
    "ties",
    "y = 0",
    "k = 1",
    "k >= d",
    "d = 1",
    "n < k",
    "integers",
    "y as a column",
    "exact fit",
    "large",
    "small",
    "mixed scales",
)


def instance(family, seed):
    rng = np.random.default_rng([FAMILIES.index(family), seed])
    n, d = int(rng.integers(4, 25)), int(rng.integers(4, 10))
    k, gamma = int(rng.integers(2, min(d, 5))), 10 ** rng.uniform(-2.5, 1)
    if family == "d = 1":
        d, k = 1, int(rng.integers(1, 3))
    if family == "n < k":
        n, d, k = 2, 8, 4
    X = rng.standard_normal((n, d))
    if family == "correlated":
        X += 5 * X[:, :1]
    signal = X @ (rng.standard_normal(d) * (rng.random(d) < 0.5))
    y = signal + (0 if family == "exact fit" else rng.standard_normal(n))
    match family:
        case "duplicates":
            X[:, 1], X[:, 2] = X[:, 0], -X[:, 0]
            y += 2 * X[:, 0]
        case "zero column":
            X[:, rng.random(d) < 0.5] = X[:, 0] = 0
        case "constant columns":
            X[:, 0], X[:, 1], y = 1, rng.choice([1, 3]), y + 2
        case "ties":
            X, y = np.eye(d), rng.integers(1, 4, d) * rng.choice([-1.0, 1.0], d)
        case "y = 0":
            y = np.zeros(n)
        case "k = 1":
            k = 1
        case "k >= d":
            k = d + int(rng.integers(3))
        case "integers":
            X, y = rng.integers(-1, 2, (n // 2, d)), rng.integers(-3, 4, n // 2)
        case "y as a column":
            y = y[:, None]
        case "large":
            X, y, gamma = X * 1e6, y * 1e6, gamma * 1e12
        case "small":
            X, y, gamma = X * 1e-6, y * 1e-6, gamma * 1e-12
        case "mixed scales":
            X *= 10 ** rng.uniform(-2, 2, d)
    return scg.Problem(X, y, k=k, gamma=gamma)


def supports(d, k):
    return [support for size in range(min(k, d) + 1) for support in combinations(range(d), size)]


def objective(problem, support):
    n, size = problem.n, len(support)
    A = np.vstack([problem.X[:, list(support)] / np.sqrt(n), np.sqrt(problem.gamma) * np.eye(size)])
    target = np.r_[problem.y / np.sqrt(n), np.zeros(size)]
    residual = target - A @ np.linalg.lstsq(A, target)[0] if size else target
    return float(residual @ residual)


_known_optima = {}


def optima(problem):
    """Return the optimum and every support that attains it. Many tests ask about the same instances."""
    key = problem.X.shape, problem.X.tobytes(), problem.y.tobytes(), problem.k, problem.gamma
    if key not in _known_optima:
        _known_optima[key] = _optima(problem)
    return _known_optima[key]


def _optima(problem):
    values = {support: objective(problem, support) for support in supports(problem.d, problem.k)}
    best = min(values.values())
    return best, [support for support, value in values.items() if value <= best * (1 + 1e-10)]


def complement(bounds, S, N):
    """Definition 1: the heaviest features that fill the support."""
    rest = [j for j in bounds.order if j not in S and j not in N]
    return tuple(rest[: bounds.problem.k - len(S)])


def is_valid(bounds, S, N):
    return bounds.w[[*S, *complement(bounds, S, N)]].sum() < bounds.threshold


def minimal_valid_sets(bounds, kind, longest):
    """The valid S (or N) that contain no other."""
    found = []
    for members in supports(bounds.problem.d, longest)[1:]:
        S, N = (members, ()) if kind == "exclusive" else ((), members)
        if len(S) <= bounds.problem.k and is_valid(bounds, S, N) and not any(f <= set(members) for f in found):
            found.append(frozenset(members))
    return set(found)
