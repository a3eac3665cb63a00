"""The objectives of given supports as exact functions of γ, and which of them is lowest where."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scg.arrays import EPSILON, Floats
from scg.problem import Problem
from scg.selection.runners_up import Support

# Every curve has γ²·|f″| ≤ f/2, so between values of γ this close it exceeds its chord by at most `GRID_ERROR` of f.
_STEP, GRID_ERROR = 0.003, 1e-6
_TIE = 1e-11


@dataclass(frozen=True, eq=False)
class Curve:
    """f(γ) = residual + Σ explained·γ/(eigenvalue + γ), in which nothing cancels."""

    support: Support
    residual: float
    eigenvalues: Floats
    explained: Floats

    @classmethod
    def of(cls, problem: Problem, support: Support) -> "Curve":
        columns = problem.X[:, problem.penalty.columns(np.array(support, dtype=np.int64))]
        # The rank is judged on columns of one length, so that a small column is not taken for a dependent one.
        lengths = np.linalg.norm(columns, axis=0)
        basis, sizes, _ = np.linalg.svd(columns / np.where(lengths > 0, lengths, 1.0), full_matrices=False)
        basis = basis[:, sizes > max(columns.shape) * EPSILON * sizes.max(initial=0.0)]
        rotation, singular, _ = np.linalg.svd(basis.T @ columns, full_matrices=False)
        along = basis.T @ problem.y
        residual = problem.y - basis @ along
        eigenvalues = np.maximum(singular**2 / problem.n, 1e-200)
        return cls(support, float(residual @ residual) / problem.n, eigenvalues, (rotation.T @ along) ** 2 / problem.n)

    def at(self, gamma: float) -> float:
        return self.residual + float(self.explained @ (gamma / (self.eigenvalues + gamma)))

    def along(self, gammas: Floats) -> Floats:
        return self.residual + (gammas[:, None] / (self.eigenvalues + gammas[:, None])) @ self.explained


def fine_grid(curves: Sequence[Curve], low: float, high: float) -> Floats:
    """From `low` to `high`, so densely that each curve is straight between neighbours."""
    if low == high:
        return np.array([low, high])
    straight_below = 1e-6 * min(curve.eigenvalues.min(initial=high) for curve in curves)
    first = min(max(low, straight_below, 1e-70), high)
    grid = np.geomspace(first, high, 2 + int(math.log(high / first) / _STEP))
    return np.r_[low, grid] if low < first else grid


def lowest(curves: Sequence[Curve], low: float, high: float) -> list[tuple[float, float, Support]]:
    """Cut the range into pieces, by increasing γ, on each of which one curve is lowest. A tie changes nothing."""
    grid = fine_grid(curves, low, high)
    least = np.full(len(grid), np.inf)
    for curve in curves:
        np.minimum(least, curve.along(grid), out=least)
    noise = _TIE * least + 1e-24 * least[-1]
    pieces, end, place, leader = [], high, len(grid) - 1, _lowest_at(curves, high)
    while len(beaten := np.flatnonzero(leader.along(grid[:place]) > (least + noise)[:place])):
        place = int(beaten[-1])
        rival = _lowest_at(curves, grid[place])
        for gamma, successor in _crossings(curves, leader, rival, grid[place], grid[place + 1]):
            pieces.append((gamma, end, leader.support))
            end, leader = gamma, successor
    pieces.append((low, end, leader.support))
    return [piece for piece in reversed(pieces) if piece[0] < piece[1] or low == high]


def _lowest_at(curves: Sequence[Curve], gamma: float) -> Curve:
    return min(curves, key=lambda curve: curve.at(gamma))


def _crossings(
    curves: Sequence[Curve], leader: Curve, rival: Curve, low: float, high: float
) -> list[tuple[float, Curve]]:
    """Where the lead changes, and to whom, on the way down from `leader` at `high` to `rival` at `low`."""
    below, above = float(low), float(high)
    for _ in range(60):
        middle = (below + above) / 2
        below, above = (middle, above) if rival.at(middle) < leader.at(middle) else (below, middle)
    third = _lowest_at(curves, above)
    if low < below and above < high and third.at(above) < min(leader.at(above), rival.at(above)) * (1 - _TIE):
        return _crossings(curves, leader, third, above, high) + _crossings(curves, third, rival, low, above)
    return [(above, rival)]
