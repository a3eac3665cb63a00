"""An upper bound on the weight w·z of a feasible support."""

import numpy as np

from scg.arrays import EPSILON, Floats
from scg.problem import Problem, forced
from scg.problem.constraints import Settled


class Heaviest:
    """`at_most` and `requires` are rows Az ≤ r. For any λ ≥ 0, w·z ≤ λ·r + (w − Aᵀλ)·z; a linear programme picks λ."""

    def __init__(self, problem: Problem, w: Floats) -> None:
        self._k, self._priced = problem.k, [(0.0, w)]
        self._allowance = 0.0
        if problem.constraints.linked and w.any():
            constant, prices = _priced(problem, w / w.max())
            self._priced.append((constant * w.max(), w - prices * w.max()))
            self._allowance = (
                1e4 * EPSILON * (problem.k * (w.max() + np.abs(self._priced[1][1]).max()) + constant * w.max())
            )

    def __call__(self, settled: Settled | None) -> float:
        """Bound the supports that hold and avoid these features. None stands for no support at all."""
        if settled is None:
            return -np.inf
        held, others = list(settled[0]), [*settled[0], *settled[1]]
        bounds = []
        for constant, w in self._priced:
            free = np.sort(np.maximum(np.delete(w, others), 0.0))[::-1]
            bounds.append(constant + w[held].sum() + free[: self._k - len(held)].sum())
        return float(min(bounds) + self._allowance)


def _priced(problem: Problem, w: Floats) -> tuple[float, Floats]:
    """Return λ·r and Aᵀλ."""
    from scipy import optimize, sparse  # Slow to import.

    constraints, (held, dropped) = problem.constraints, forced(problem)
    rows = [dict.fromkeys(members, 1.0) for members, _ in constraints.at_most]
    rows += [{a: 1.0, b: -1.0} if a != b else {} for a, b in constraints.requires]
    right = np.array([most for _, most in constraints.at_most] + [0.0] * len(constraints.requires))
    places = [i for i, row in enumerate(rows) for _ in row], [j for row in rows for j in row]
    matrix = sparse.csr_array(([value for row in rows for value in row.values()], places), (len(rows), len(w)))
    limits = [(float(j in held), float(j not in dropped)) for j in range(len(w))]
    with_size = sparse.vstack([matrix, sparse.csr_array(np.ones((1, len(w))))])
    result = optimize.linprog(-w, with_size, np.append(right, problem.k), bounds=limits)
    multipliers = np.maximum(-result.ineqlin.marginals[:-1], 0.0) if result.success else np.zeros(len(rows))
    return float(multipliers @ right), matrix.T @ multipliers
