"""The logistic loss at one β: its intercept, its value, and the dual bound that follows."""

import math
from typing import NamedTuple

import numpy as np

from scg.arrays import Floats, Indices
from scg.compiled import kernel
from scg.problem.logistic import MOST_NEWTON_STEPS, LogisticLoss
from scg.problem.loss import Loss
from scg.relaxation.kernels.active_set import score_features
from scg.relaxation.kernels.linalg import add_multiple, dot
from scg.relaxation.kernels.workspace import LIVE, Workspace

_SATURATED = 300.0  # Larger margins are clipped, which keeps their odds finite.
_FARTHEST_SHIFT = 30.0


class Rows(NamedTuple):
    """The data, and the latest fit to it."""

    columns: Floats  # Xᵀ
    y: Floats
    norms: Floats
    weights: Floats  # of the rows, with a mean of 1
    is_weighted: bool
    intercept_reach: float
    has_intercept: bool
    roundoff: float
    intercept: Floats  # one number
    # One entry a row.
    fitted: Floats  # Xβ
    margin: Floats  # clipped
    odds: Floats  # exp(−margin), before the intercept's last move
    lesser_odds: Floats  # exp(−|margin|), after it
    alpha: Floats  # the probability of the wrong label
    root_weight: Floats  # √(weight·α(1 − α)/2), from when the curvature was taken
    residual: Floats  # weights∘y∘α, with the heavier class scaled down

    def for_another_thread(self) -> "Rows":
        return Rows(*self[:8], *(scratch.copy() for scratch in self[8:]))


def new_rows(loss: Loss, features: Indices | None = None) -> Rows:
    assert isinstance(loss, LogisticLoss)
    design, kept = loss.design, slice(None) if features is None else features
    columns = design.X.T[kept]
    columns.flags.writeable = False  # As the design's own are, so that one compiled kernel serves.
    scratch = np.zeros((7, design.n))
    weighting = loss.row_weights, loss.weights is not None, loss.intercept_reach
    data = columns, design.y, design.norms[kept], *weighting, loss.has_intercept, loss.roundoff
    return Rows(*data, np.zeros(1), *scratch)


@kernel
def fit(rows: Rows, features: Indices, beta: Floats) -> tuple[float, float]:
    """Return the loss, and the mean entropy of α. `features` hold all non-zeros."""
    y, fitted, margin, odds, alpha = rows.y, rows.fitted, rows.margin, rows.odds, rows.alpha
    for i in range(len(y)):
        fitted[i] = 0.0
    for j in features:
        if beta[j] != 0:
            add_multiple(fitted, beta[j], rows.columns[j])
    _set_odds(rows)
    shift = _balance(rows) if rows.has_intercept else 0.0
    intercept, positive, negative = rows.intercept[0], math.exp(-shift), math.exp(shift)
    value, entropy, weights = 0.0, 0.0, rows.weights
    for i in range(len(y)):
        moved = odds[i] * (positive if y[i] > 0 else negative)
        right = 1 / (1 + moved)
        alpha[i], rows.lesser_odds[i] = moved * right, min(moved, 1 / moved)
        entropy += weights[i] * abs(margin[i] + y[i] * shift) * min(alpha[i], right)
        value += weights[i] * max(-y[i] * (fitted[i] + intercept), 0.0)
    shared = 0.0
    if rows.is_weighted:
        for i in range(len(y)):
            shared += weights[i] * math.log1p(rows.lesser_odds[i])
    else:
        shared = _sum_of_log1p(rows.lesser_odds)
    return (value + shared) / len(y), (entropy + shared) / len(y)


@kernel
def bound(rows: Rows, entropy: float, gamma: float, ws: Workspace) -> tuple[float, float]:
    """After `fit`, return a safe lower bound and the rounding allowance within it.

    The bound is the mean entropy of α, less what `score_features` says that the best support could gain.
    """
    base, error = set_residual(rows, entropy)
    for t in range(ws.counts[LIVE]):
        ws.correlation[t] = dot(rows.columns[ws.live[t]], rows.residual) / (2 * len(rows.y))
    gain = score_features(ws, rows.norms, error, gamma)
    allowance = rows.roundoff * (4 * base + gain)
    return base - gain - allowance, allowance


@kernel
def set_residual(rows: Rows, entropy: float) -> tuple[float, float]:
    """After `fit`, fill `rows.residual`. Return the tangent's base, and a correlation's error for a unit column."""
    y, alpha, weights, residual, n = rows.y, rows.alpha, rows.weights, rows.residual, len(rows.y)
    up, down = 0.0, 0.0
    for i in range(n):
        residual[i] = weights[i] * alpha[i]
        up, down = up + residual[i] * (y[i] > 0), down + residual[i] * (y[i] < 0)
    positive, negative = (min(down / up, 1.0), min(up / down, 1.0)) if rows.has_intercept else (1.0, 1.0)
    for i in range(n):
        residual[i] *= positive if y[i] > 0 else -negative
    # Entropy is concave and 0 at 0, so it shrinks no faster than α. That also covers the rounding in the two sums.
    return entropy * min(positive, negative), 2 * rows.roundoff * math.sqrt(dot(residual, residual) / n)


@kernel
def weigh_column(rows: Rows, j: int, weighted: Floats, is_first: bool) -> None:
    """Write column j of the loss's second-order expansion: centred, and multiplied by `root_weight`.

    The first column of an expansion takes α from the latest fit, and the others keep it.
    """
    root_weight, column, mean = rows.root_weight, rows.columns[j], 0.0
    if is_first:
        for i in range(len(column)):
            root_weight[i] = math.sqrt(rows.weights[i] * rows.lesser_odds[i] / 2) / (1 + rows.lesser_odds[i])
    if rows.has_intercept:
        for i in range(len(column)):
            mean += root_weight[i] ** 2 * column[i]
        mean /= dot(root_weight, root_weight)
    for i in range(len(column)):
        weighted[i] = root_weight[i] * (column[i] - mean)


@kernel
def _set_odds(rows: Rows) -> None:
    y, fitted, margin, odds, intercept = rows.y, rows.fitted, rows.margin, rows.odds, rows.intercept[0]
    for i in range(len(y)):
        margin[i] = min(max(y[i] * (fitted[i] + intercept), -_SATURATED), _SATURATED)
    for i in range(len(y)):
        odds[i] = math.exp(-margin[i])


@kernel
def _balance(rows: Rows) -> float:
    """Move the intercept until both classes have the same sum of α. Return how far it is from that of the odds.

    The log ratio of the sums is nearly linear in the intercept, and a short move only scales the odds.
    """
    y, odds, weights, anchor = rows.y, rows.odds, rows.weights, rows.intercept[0]
    reach = 0.0
    for i in range(len(y)):
        reach += rows.fitted[i] ** 2
    high = math.sqrt(reach) + abs(anchor) + rows.intercept_reach
    low, intercept = -high, anchor
    for _ in range(MOST_NEWTON_STEPS):
        positive, negative = math.exp(anchor - intercept), math.exp(intercept - anchor)
        up, down, up_slope, down_slope = 0.0, 0.0, 0.0, 0.0
        for i in range(len(y)):
            share = 1.0 if y[i] > 0 else 0.0
            moved = odds[i] * (positive if y[i] > 0 else negative)
            right = 1 / (1 + moved)
            weighted = weights[i] * moved * right
            wrong, other = weighted * share, weighted * (1 - share)
            up, down, up_slope, down_slope = (
                up + wrong,
                down + other,
                up_slope + wrong * right,
                down_slope + other * right,
            )
        low, high = (intercept, high) if up > down else (low, intercept)
        step = math.log(up / down) / (up_slope / up + down_slope / down)
        is_close = abs(step) < 1e-7  # Newton's method squares the error.
        is_trusted = is_close or (abs(step) < _FARTHEST_SHIFT and low < intercept + step < high)
        intercept = intercept + step if is_trusted else (low + high) / 2
        rows.intercept[0] = intercept
        if abs(intercept - anchor) > _FARTHEST_SHIFT:
            anchor = intercept
            _set_odds(rows)
        if is_close:
            break
    return intercept - anchor


@kernel
def _sum_of_log1p(small: Floats) -> float:
    """One logarithm serves hundreds of terms in [0, 1]: `excess` is their product of 1 + x, less 1."""
    total, excess = 0.0, 0.0
    for i in range(len(small)):
        excess = excess * (1 + small[i]) + small[i]
        if excess > 1e200:
            total, excess = total + math.log1p(excess), 0.0
    return total + math.log1p(excess)
