"""The logistic loss. An intercept is minimised out, which leaves a convex function of β alone."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from scg.arrays import EPSILON, Floats, Indices
from scg.problem.design import Design
from scg.problem.gram import Gram
from scg.problem.loss import Tangent, Trait
from scg.problem.stopping import Stop, unless_stopped
from scg.problem.validation import checked_data, signed_labels

MOST_NEWTON_STEPS = 200
_KEPT_FITS = 8


@dataclass(frozen=True)
class Fit:
    """The loss at one β. `alpha` is each row's probability of the wrong label."""

    beta: Floats
    intercept: float
    value: float
    alpha: Floats


@dataclass(frozen=True, eq=False)
class LogisticLoss:
    """L(β) = (1/n)·Σ weightᵢ·log(1 + exp(−yᵢ·(xᵢᵀβ + b₀))), with y = ±1. See `Loss` for the methods."""

    design: Design
    has_intercept: bool
    weights: Floats | None = None
    name: ClassVar[str] = "logistic"
    formula: ClassVar[str] = "the mean logistic loss"
    traits: ClassVar[frozenset[Trait]] = frozenset()
    takes_labels: ClassVar[bool] = True
    absorbs_intercept: ClassVar[bool] = False
    measure: ClassVar[str] = "accuracy"
    swaps_after: ClassVar[float] = 1e8

    @classmethod
    def of(cls, X: ArrayLike, y: ArrayLike, intercept: bool) -> Self:
        return cls(Design.of(*checked_data(X, signed_labels(y))), intercept)

    @staticmethod
    def absorb(X: Floats, y: Floats, intercept: bool, weights: Floats | None) -> tuple[Floats, Floats, float]:
        return X, y, 0.0

    def weighted(self, weights: Floats) -> Self:
        return replace(self, weights=weights)

    @staticmethod
    def errors(y: Floats, scores: Floats) -> Floats:
        return np.logaddexp(0.0, np.where(y > 0, -scores, scores))

    @staticmethod
    def score(y: Floats, scores: Floats) -> float:
        return float(np.mean((scores > 0) == (y > 0)))

    @staticmethod
    def best_constant(y: Floats, weights: Floats | None = None) -> float:
        share = float(np.average(y > 0, weights=weights))
        return math.log(share / (1 - share))

    @staticmethod
    def deviance(mean_error: float, n: int) -> float:
        return 2 * n * mean_error

    def at_hand(self, stop: Stop | None = None) -> Self:
        return self

    def quality(self, beta: Floats) -> tuple[float | None, str]:
        accuracy = self.score(self.design.y, self.design.X @ beta + self.intercept_at(beta))
        return accuracy, f"Accuracy: {accuracy:.1%} on the rows fitted"

    def model(self, beta: Floats, features: Indices, stop: Stop) -> Gram:
        operations = 300 * self.design.n * len(features)  # The model is several slow passes over a copy of the data.
        return unless_stopped(stop, operations, self._model_at, self.fit_at(beta), features, False)

    def value(self, beta: Floats) -> float:
        return self.fit_at(beta).value

    def intercept_at(self, beta: Floats) -> float:
        return self.fit_at(beta).intercept

    def value_error(self, beta: Floats) -> float:
        fit = self.fit_at(beta)
        margin_error = self.roundoff * (np.abs(beta) @ self.design.norms + abs(fit.intercept))
        return float(margin_error * np.sqrt(np.mean((self.row_weights * fit.alpha) ** 2)) + self.roundoff * fit.value)

    def tangent(self, beta: Floats) -> Tangent:
        """Any α in [0, 1]ⁿ gives a tangent; with an intercept, once both classes have the same sum."""
        alpha, y, weights, n = self.fit_at(beta).alpha, self.design.y, self.row_weights, self.design.n
        if self.has_intercept:
            positive, negative = (alpha @ own for own in self._class_weights)
            least = min(positive, negative)
            alpha = alpha * np.where(y > 0, least / (positive or 1.0), least / (negative or 1.0))
        wrong, right = weights * alpha, weights * (1 - alpha)
        base = -float(wrong @ np.log(alpha + 1e-300) + right @ np.log1p(-np.minimum(alpha, 1 - EPSILON))) / n
        scale = self.design.norms * (math.sqrt(wrong @ wrong / n) / 2)
        # The sums agree only to rounding. Mending that moves an entropy by at most |log EPSILON| < 40 times as much.
        base_error = self.roundoff * (2 * base + 40 * float(wrong.mean()))
        return Tangent(base, self.design.X.T @ (y * wrong) / (2 * n), base_error, 2 * self.roundoff * scale, scale)

    def refit(self, gamma: float, support: Indices, start: Floats | None = None) -> Floats:
        """A search asks for the same few supports again and again, so the latest fits from zero are kept."""
        support = np.asarray(support, dtype=np.int64)
        if start is not None:
            return self._newton(gamma, support, np.bincount(support, start[support], self.design.d).astype(float))
        if (beta := self._latest.get(key := (gamma, support.tobytes()))) is None:
            if len(self._latest) >= _KEPT_FITS:
                self._latest.clear()
            beta = self._latest[key] = self._newton(gamma, support, np.zeros(self.design.d))
        return beta.copy()

    def _newton(self, gamma: float, support: Indices, start: Floats) -> Floats:
        fit = self.fit_at(start)
        for _ in range(MOST_NEWTON_STEPS * bool(len(support))):
            model, target = self._model_at(fit, support), np.zeros(self.design.d)
            scale = np.sqrt(model.norms**2 + gamma)
            # A trace on the diagonal keeps duplicate columns solvable when γ is lost beside them.
            system = (model.matrix + gamma * np.eye(len(support))) / np.outer(scale, scale) + 1e-14 * np.eye(len(scale))
            slope = model.correlations(fit.beta[support]) - gamma * fit.beta[support]
            step = np.linalg.solve(system, slope / scale) / scale
            target[support] = fit.beta[support] + step
            better = self._towards(fit, target, gamma)
            if better is None or step @ slope <= 1e-14 * fit.value:
                return (better or fit).beta
            fit = better
        return fit.beta

    def curvatures(self) -> Floats:
        if not self.has_intercept:
            return self.design.norms**2 / 8
        share = float(self._class_weights[0].mean())
        return self.design.X.var(axis=0) * (share * (1 - share) / 2)

    def fit_at(self, beta: Floats, guess: float = 0.0) -> Fit:
        """`guess` is near the intercept."""
        used = np.flatnonzero(beta)
        scores = beta[used] @ self.design.X.T[used]
        intercept = self._best_intercept(scores, guess) if self.has_intercept else 0.0
        margins = self.design.y * (scores + intercept)
        small = np.exp(-np.abs(margins))
        value = float(self.row_weights @ (np.log1p(small) + np.maximum(-margins, 0.0))) / len(margins)
        return Fit(beta, intercept, value, np.where(margins > 0, small, 1.0) / (1 + small))

    def _model_at(self, fit: Fit, features: Indices, formed: bool = True) -> Gram:
        """The second-order expansion on `features`, which hold all non-zeros, as a squared loss up to a constant."""
        n, columns, beta = self.design.n, self.design.X.T[features], fit.beta[features]
        wrong = self.row_weights * fit.alpha
        weights = wrong * (1 - fit.alpha) + 1e-300
        if self.has_intercept:
            columns -= (columns @ (weights / weights.sum()))[:, None]
        correlation = columns @ (self.design.y * wrong) / (2 * n)
        columns *= np.sqrt(weights / 2)
        matrix = columns @ columns.T / n if formed else columns
        squares = matrix.diagonal() if formed else np.einsum("ji,ji->j", columns, columns) / n
        curved = matrix @ beta if formed else columns @ (beta @ columns) / n
        constant = float(2 * fit.value + beta @ curved + 2 * abs(correlation @ beta))
        return Gram(matrix, formed, curved + correlation, constant, np.sqrt(squares), self.roundoff)

    def _towards(self, fit: Fit, target: Floats, gamma: float) -> Fit | None:
        """Step towards `target`, halving until the objective is no higher. Return None if it never is."""
        before = (fit.value + gamma * float(fit.beta @ fit.beta)) * (1 + 4 * EPSILON)
        for halvings in range(50):
            trial = self.fit_at(fit.beta + (target - fit.beta) / 2**halvings if halvings else target, fit.intercept)
            if trial.value + gamma * float(trial.beta @ trial.beta) <= before:
                return trial
        return None

    def _best_intercept(self, scores: Floats, guess: float) -> float:
        """Balance the classes' sums of α. Their log ratio is nearly linear in b₀, even when margins are huge."""
        y, (positive, negative), reach = self.design.y, self._class_weights, self.intercept_reach
        low, high = -float(scores.max()) - reach, -float(scores.min()) + reach
        intercept = min(max(guess, low), high)
        for _ in range(MOST_NEWTON_STEPS):
            alpha = 1 / (1 + np.exp(np.minimum(y * (scores + intercept), 700.0)))
            up, down = float(alpha @ positive), float(alpha @ negative)
            if up == down:
                break
            low, high = (intercept, high) if up > down else (low, intercept)
            step = math.inf
            if min(up, down) > 1e-300:
                weights = alpha * (1 - alpha)
                slope = float(weights @ positive) / up + float(weights @ negative) / down
                step = math.log(up / down) / max(slope, 1e-300)
            if abs(step) < 1e-7:  # Newton's method squares the error.
                return intercept + step
            intercept = intercept + step if low < intercept + step < high else (low + high) / 2
        return intercept

    @cached_property
    def _latest(self) -> dict[tuple[float, bytes], Floats]:
        return {}

    @cached_property
    def row_weights(self) -> Floats:
        return np.ones(self.design.n) if self.weights is None else self.weights

    @cached_property
    def intercept_reach(self) -> float:
        """The best intercept lies within this distance of the range of −Xβ."""
        return math.log(self.design.n / min(1.0, *(own.sum() for own in self._class_weights))) + 1

    @cached_property
    def _class_weights(self) -> tuple[Floats, Floats]:
        """The weights of the positive rows, with 0 for the others, and those of the negative rows."""
        return self.row_weights * (self.design.y > 0), self.row_weights * (self.design.y < 0)

    @property
    def roundoff(self) -> float:
        return (self.design.n + min(self.design.n, self.design.d) + 32) * EPSILON
