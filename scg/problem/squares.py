"""The squared loss: ridge refits, local search by swaps, and its tangents."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from scg.arrays import Floats, Indices
from scg.datasets.dataset import r_squared
from scg.problem.design import Design
from scg.problem.gram import Gram
from scg.problem.loss import Tangent, Trait
from scg.problem.stopping import Stop, never
from scg.problem.validation import checked_data

DEPENDENT = 1e-11
"""At γ = 0, columns this close to dependent, relative to their size, count as dependent."""
_LEAST_PIVOT = 1e-3
_NOISE = 1e-12


@dataclass(frozen=True)
class SquaredLoss:
    """L(β) = (1/n)·‖y − Xβ‖². See `Loss` for the methods."""

    design: Design
    name: ClassVar[str] = "squared"
    formula: ClassVar[str] = "‖y − Xβ‖²/n"
    traits: ClassVar[frozenset[Trait]] = frozenset({Trait.SQUARES})
    takes_labels: ClassVar[bool] = False
    absorbs_intercept: ClassVar[bool] = True
    measure: ClassVar[str] = "r_squared"
    swaps_after: ClassVar[float] = 0.0
    weights = None

    @classmethod
    def of(cls, X: ArrayLike, y: ArrayLike, intercept: bool) -> Self:
        if intercept:
            raise ValueError("intercept is for the logistic loss. For the squared loss, centre X and y.")
        return cls(Design.of(*checked_data(X, y)))

    @staticmethod
    def absorb(X: Floats, y: Floats, intercept: bool, weights: Floats | None) -> tuple[Floats, Floats, float]:
        """Centring y fits the intercept, and a row that is multiplied by the root of its weight has that weight."""
        offset = float(np.average(y, weights=weights)) if intercept else 0.0
        if weights is None:
            return X, y - offset, offset
        return X * np.sqrt(weights)[:, None], (y - offset) * np.sqrt(weights), offset

    def weighted(self, weights: Floats) -> Self:
        return self

    @staticmethod
    def errors(y: Floats, scores: Floats) -> Floats:
        return (y - scores) ** 2

    @staticmethod
    def score(y: Floats, scores: Floats) -> float:
        return float(1 - np.mean((y - scores) ** 2) / y.var())

    @staticmethod
    def best_constant(y: Floats, weights: Floats | None = None) -> float:
        return float(np.average(y, weights=weights))

    @staticmethod
    def deviance(mean_error: float, n: int) -> float:
        return n * float(np.log(mean_error))

    def at_hand(self, stop: Stop | None = None) -> Self:
        if stop:
            self.design.form_gram(stop)
        return type(self)(self.design.unformed) if self.design.is_gram_slow else self

    def quality(self, beta: Floats) -> tuple[float | None, str]:
        fit = r_squared(self.value(beta), self.design.y)
        return fit, "R²: " + (
            "undefined, as the target is constant" if fit is None else f"{fit:.4g} on the rows fitted"
        )

    def model(self, beta: Floats, features: Indices, stop: Stop) -> Gram:
        return self.design.gram.restricted(features, stop=stop)

    def intercept_at(self, beta: Floats) -> float:
        return 0.0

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

    def refit(self, gamma: float, support: Indices, start: Floats | None = None) -> Floats:
        gram, beta = self.design.gram, np.zeros(self.design.d)
        if len(support):
            system, scale = _scaled_system(gram, gamma, support)
            factor, failed = lapack.dpotrf(system)
            if not failed and factor.diagonal().min() > _LEAST_PIVOT:
                beta[support] = lapack.dpotrs(factor, gram.b[support] / scale)[0] / scale
            else:  # The Gram matrix squares the condition number, so here the data itself is factored.
                stacked = self.stacked(gamma, support)
                beta[support] = (
                    np.linalg.lstsq(stacked[:, :-1] / scale, stacked[:, -1], DEPENDENT * (gamma == 0) or None)[0]
                    / scale
                )
        return beta

    def stacked(self, gamma: float, support: Indices) -> Floats:
        """Return [A t], for which the objective on `support` is ‖t − Aβ‖²."""
        rows = np.c_[self.design.X[:, support], self.design.y] / np.sqrt(self.design.n)
        return np.r_[rows, np.sqrt(gamma) * np.eye(len(support), len(support) + 1)] if gamma else rows

    def curvatures(self) -> Floats:
        return self.design.norms**2

    def _magnitude(self, beta: Floats) -> float:
        """Bound the root mean square of y − Xβ before anything cancels."""
        gram = self.design.gram
        return float(np.sqrt(gram.yy) + np.abs(beta) @ gram.norms)


def swap_search(gram: Gram, gamma: float, support: Indices, stop: Stop, held: int = 0) -> Indices:
    """Make the best exchange of one feature for another until none lowers the objective. The first `held` stay."""
    support = np.array(support, dtype=np.int64)
    if stop():
        return np.sort(support)
    diagonal = gram.norms**2 + gamma
    least = np.maximum(_NOISE * diagonal, gamma or 1e-300)
    rows = gram.block(support)
    best, best_gain = support.copy(), -np.inf
    while held < len(support):
        inverse = _ridge_inverse(gram, gamma, support)
        beta = inverse @ gram.b[support]
        gain = float(beta @ gram.b[support])
        if gain <= best_gain:  # On nearly dependent columns a predicted gain can be rounding noise.
            break
        best, best_gain = support.copy(), gain
        if stop():
            break
        # Row i: what every feature would gain, and the part of it left unexplained, once i is dropped.
        projection = inverse @ rows
        pivots = inverse.diagonal()[:, None]
        correlation = gram.b - beta @ rows + projection * (beta[:, None] / pivots)
        unexplained = diagonal - np.einsum("ij,ij->j", rows, projection) + projection**2 / pivots
        change = correlation**2 / np.maximum(unexplained, least) - beta[:, None] ** 2 / pivots
        change[:, support] = change[:held] = -np.inf
        if change.max() <= 1e-11 * gram.yy:
            break
        # The first of the near-ties, so that the choice does not depend on the data's units.
        i, j = divmod(int(np.argmax(change >= change.max() * (1 - 1e-8))), len(diagonal))
        support[i] = j
        rows[i] = gram.block(support[i : i + 1])[0]
    return np.sort(best)


def forward_selection(
    gram: Gram, gamma: float, k: int, start: Sequence[int] = (), avoid: Sequence[int] = (), stop: Stop = never
) -> Indices:
    """Extend `start` to k features, each time by the one that lowers the objective most. Those in `avoid` come last.

    Once `stop()` is true, the remaining places go at once to the features that look best by then.
    """
    support, diagonal = list(start), gram.norms**2 + gamma
    correlation, unexplained, terms = gram.b.copy(), diagonal.copy(), np.zeros((k, len(diagonal)))
    least = np.maximum(_NOISE * diagonal, gamma or 1e-300)
    for step in range(k):
        if (is_stopped := stop()) or step == len(support):
            gains = correlation**2 / np.maximum(unexplained, least)
            gains[list(avoid)], gains[support] = -1.0, -2.0
            if is_stopped:
                support += np.argsort(-gains, kind="stable")[: k - len(support)].tolist()
                break
            support.append(int(np.argmax(gains)))
        j = support[step]
        pivot = np.sqrt(max(unexplained[j], least[j]))
        terms[step] = (gram.block(np.array([j]))[0] - terms[:step, j] @ terms[:step]) / pivot
        correlation -= correlation[j] / pivot * terms[step]
        unexplained -= terms[step] ** 2
    return np.array(support, dtype=np.int64)


def _scaled_system(gram: Gram, gamma: float, support: Indices) -> tuple[Floats, Floats]:
    """Return G + γI on `support` with a unit diagonal, and the scale of each feature."""
    scale = np.sqrt(gram.norms[support] ** 2 + gamma)
    scale[scale == 0] = 1.0
    return (gram.block(support, support) + gamma * np.eye(len(support))) / np.outer(scale, scale), scale


def _ridge_inverse(gram: Gram, gamma: float, support: Indices) -> Floats:
    """Good enough to choose swaps by: a trace of ridge keeps dependent columns invertible."""
    system, scale = _scaled_system(gram, gamma, support)
    return np.linalg.inv(system + _NOISE * np.eye(len(support))) / np.outer(scale, scale)
