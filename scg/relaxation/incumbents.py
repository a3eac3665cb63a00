"""Feasible solutions: ridge refits, rounding, and local search by swaps."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from scg.arrays import Floats, Indices
from scg.problem import Problem, design_of
from scg.problem.design import Loss


def refit(problem: Problem, support: Indices) -> Floats:
    """Return the ridge solution on `support`, as a vector of length d."""
    loss = design_of(problem).loss
    beta = np.zeros(problem.d)
    if len(support):
        beta[support] = _ridge_solve(loss, problem.gamma, support, loss.b[support, None])[:, 0]
    return beta


def rounded_support(z: Floats, w: Floats, k: int) -> Indices:
    """Return the k features of largest z. Ties go to the larger weight, then to the smaller index."""
    return np.sort(np.lexsort((-w, -z.round(7)))[:k])


def swap_search(loss: Loss, gamma: float, support: Indices, stop: Callable[[], bool]) -> Indices:
    """Make the best exchange of one feature for another until none lowers the objective."""
    support = np.array(support, dtype=np.int64)
    k, diagonal = len(support), loss.norms**2 + gamma
    rows = loss.gram(support)
    best, best_gain = support.copy(), -np.inf
    while not stop():
        inverse = _ridge_solve(loss, gamma, support, np.eye(k))
        beta = inverse @ loss.b[support]
        gain = float(beta @ loss.b[support])
        if gain <= best_gain:  # On nearly dependent columns a predicted gain can be rounding noise.
            break
        best, best_gain = support.copy(), gain
        # Row i: what every feature would gain, and the part of it left unexplained, once i is dropped.
        projection = inverse @ rows
        pivots = inverse.diagonal()[:, None]
        correlation = loss.b - beta @ rows + projection * (beta[:, None] / pivots)
        unexplained = diagonal - np.einsum("ij,ij->j", rows, projection) + projection**2 / pivots
        change = correlation**2 / np.maximum(unexplained, gamma) - beta[:, None] ** 2 / pivots
        change[:, support] = -np.inf
        if change.max() <= 1e-11 * loss.yy:
            break
        # The first of the near-ties, so that the choice does not depend on the data's units.
        i, j = divmod(int(np.argmax(change >= change.max() * (1 - 1e-8))), len(diagonal))
        support[i] = j
        rows[i] = loss.gram(support[i : i + 1])[0]
    return np.sort(best)


def _ridge_solve(loss: Loss, gamma: float, support: Indices, right: Floats) -> Floats:
    """Solve (G + γI) on `support` for the columns of `right`."""
    scale = np.sqrt(loss.norms[support] ** 2 + gamma)[:, None]
    system = (loss.gram(support, support) + gamma * np.eye(len(support))) / (scale * scale.T)
    try:
        solution = cho_solve(cho_factor(system, check_finite=False), right / scale, check_finite=False)
    except np.linalg.LinAlgError:  # Dependent columns, and a γ lost in rounding.
        solution = np.linalg.lstsq(system, right / scale)[0]
    return solution / scale
