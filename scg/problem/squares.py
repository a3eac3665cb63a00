"""The squared loss: ridge refits, local search by swaps, and its tangents."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from scg.arrays import Floats, Indices
from scg.problem.design import Design
from scg.problem.gram import Gram
from scg.problem.loss import Tangent


@dataclass(frozen=True)
class SquaredLoss:
    """L(β) = (1/n)·‖y − Xβ‖². See `Loss` for the methods."""

    design: Design

    def value(self, beta: Floats) -> float:
        used = np.flatnonzero(beta)
        residual = self.design.y - self.design.X[:, used] @ beta[used]
        return float(residual @ residual / self.design.n)

    def value_error(self, beta: Floats) -> float:
        return self.design.gram.roundoff * self._magnitude(beta) ** 2

    def tangent(self, beta: Floats) -> Tangent:
        gram, magnitude = self.design.gram, self._magnitude(beta)
        correlation = gram.correlations(beta)
        return Tangent(
            float(gram.yy - beta @ (gram.b - correlation)),
            correlation,
            gram.roundoff * magnitude**2,
            gram.roundoff * magnitude * gram.norms,
            np.sqrt(gram.yy) * gram.norms,
        )

    def refit(self, gamma: float, support: Indices) -> Floats:
        gram, beta = self.design.gram, np.zeros(self.design.d)
        if len(support):
            beta[support] = _ridge_solve(gram, gamma, support, gram.b[support, None])[:, 0]
        return beta

    def swap_search(self, gamma: float, support: Indices, stop: Callable[[], bool]) -> Indices:
        return swap_search(self.design.gram, gamma, support, stop)

    def curvatures(self) -> Floats:
        return self.design.gram.norms**2

    def _magnitude(self, beta: Floats) -> float:
        """Bound the root mean square of y − Xβ before anything cancels."""
        gram = self.design.gram
        return float(np.sqrt(gram.yy) + np.abs(beta) @ gram.norms)


def swap_search(gram: Gram, gamma: float, support: Indices, stop: Callable[[], bool]) -> Indices:
    """Make the best exchange of one feature for another until none lowers the objective."""
    support = np.array(support, dtype=np.int64)
    k, diagonal = len(support), gram.norms**2 + gamma
    rows = gram.block(support)
    best, best_gain = support.copy(), -np.inf
    while not stop():
        inverse = _ridge_solve(gram, gamma, support, np.eye(k))
        beta = inverse @ gram.b[support]
        gain = float(beta @ gram.b[support])
        if gain <= best_gain:  # On nearly dependent columns a predicted gain can be rounding noise.
            break
        best, best_gain = support.copy(), gain
        # Row i: what every feature would gain, and the part of it left unexplained, once i is dropped.
        projection = inverse @ rows
        pivots = inverse.diagonal()[:, None]
        correlation = gram.b - beta @ rows + projection * (beta[:, None] / pivots)
        unexplained = diagonal - np.einsum("ij,ij->j", rows, projection) + projection**2 / pivots
        change = correlation**2 / np.maximum(unexplained, gamma) - beta[:, None] ** 2 / pivots
        change[:, support] = -np.inf
        if change.max() <= 1e-11 * gram.yy:
            break
        # The first of the near-ties, so that the choice does not depend on the data's units.
        i, j = divmod(int(np.argmax(change >= change.max() * (1 - 1e-8))), len(diagonal))
        support[i] = j
        rows[i] = gram.block(support[i : i + 1])[0]
    return np.sort(best)


def _ridge_solve(gram: Gram, gamma: float, support: Indices, right: Floats) -> Floats:
    """Solve (G + γI) on `support` for the columns of `right`."""
    scale = np.sqrt(gram.norms[support] ** 2 + gamma)[:, None]
    system = (gram.block(support, support) + gamma * np.eye(len(support))) / (scale * scale.T)
    try:
        solution = cho_solve(cho_factor(system, check_finite=False), right / scale, check_finite=False)
    except np.linalg.LinAlgError:  # Dependent columns, and a γ lost in rounding.
        solution = np.linalg.lstsq(system, right / scale)[0]
    return solution / scale
