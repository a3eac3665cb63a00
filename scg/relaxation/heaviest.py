"""An upper bound on the weight w·z of a feasible support."""

from itertools import islice

import numpy as np

from scg.arrays import EPSILON, Floats
from scg.problem import Problem, forced
from scg.problem.constraints import Settled
from scg.problem.stopping import Stop, never

_ENTERING = 500
_MOST_ROUNDS = 10


class Heaviest:
    """`at_most` and `requires` are rows Az ≤ r. For any λ ≥ 0, w·z ≤ λ·r + (w − Aᵀλ)·z; a linear programme picks λ."""

    def __init__(self, problem: Problem, w: Floats, stop: Stop = never) -> None:
        self._k, self._priced = problem.k, [(0.0, w)]
        self._allowance = 0.0
        if problem.constraints.linked and w.any() and not stop():
            constant, prices = _priced(problem, w / w.max(), stop)
            self._priced.append((constant * w.max(), w - prices * w.max()))
            self._allowance = (
                1e4 * EPSILON * (problem.k * (w.max() + np.abs(self._priced[1][1]).max()) + constant * w.max())
            )
        self._orders = [np.argsort(-weights).tolist() for _, weights in self._priced]

    def __call__(self, settled: Settled | None) -> float:
        """Bound the supports that hold and avoid these features. None stands for no support at all."""
        if settled is None:
            return -np.inf
        (held, dropped), bounds = settled, []
        for (constant, w), order in zip(self._priced, self._orders, strict=True):
            free = list(islice((j for j in order if j not in held and j not in dropped), self._k - len(held)))
            bounds.append(constant + w[list(held)].sum() + np.maximum(w[free], 0.0).sum())
        return float(min(bounds) + self._allowance)


def _priced(problem: Problem, w: Floats, stop: Stop) -> tuple[float, Floats]:
    """Return λ·r and Aᵀλ.

    Light features rarely matter, so the programme starts with the heaviest few hundred. Others enter only if they
    would gain at its prices. Any λ gives a valid bound, so it is safe to end early.
    """
    from scipy import optimize, sparse  # Slow to import.

    constraints, (held, dropped) = problem.constraints, forced(problem)
    rows = [dict.fromkeys(members, 1.0) for members, _ in constraints.at_most]
    rows += [{a: 1.0, b: -1.0} if a != b else {} for a, b in constraints.requires]
    right = np.array([most for _, most in constraints.at_most] + [0.0] * len(constraints.requires))
    places = [i for i, row in enumerate(rows) for _ in row], [j for row in rows for j in row]
    matrix = sparse.csr_array(([value for row in rows for value in row.values()], places), (len(rows), len(w)))
    with_size = sparse.csc_array(sparse.vstack([matrix, sparse.csr_array(np.ones((1, len(w))))]))
    is_held = np.isin(np.arange(len(w)), list(held))
    is_used, multipliers, gains = is_held.copy(), np.zeros(len(rows) + 1), w.copy()
    for _ in range(_MOST_ROUNDS):
        gains[is_used] = gains[list(dropped)] = 0.0
        entering = np.argsort(-gains, kind="stable")[: min(_ENTERING, np.count_nonzero(gains > 1e-9))]
        if not len(entering) or stop():
            break
        is_used[entering] = True
        used = np.flatnonzero(is_used)
        limits = np.c_[is_held[used], np.ones(len(used))]
        result = optimize.linprog(-w[used], with_size[:, used], np.append(right, problem.k), bounds=limits)
        if not result.success:
            break
        multipliers = np.maximum(-result.ineqlin.marginals, 0.0)
        gains = w - with_size.T @ multipliers
    return float(multipliers[:-1] @ right), matrix.T @ multipliers[:-1]
