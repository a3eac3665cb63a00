"""Branch and bound from a QR factor, for dependent columns and for digits that the Gram matrix loses.

A node projects its held features out of the others. It branches until what is left is well conditioned, and then
hands that to the quick enumeration.
"""

import math
from functools import partial

import numpy as np

from scg.arrays import EPSILON, Floats, Indices
from scg.problem.full_fit import full_fit
from scg.problem.gram import Gram
from scg.problem.squares import DEPENDENT, SquaredLoss
from scg.problem.stopping import unless_stopped
from scg.relaxation.kernels.workspace import FREE, IN
from scg.solvers.finishers.enumeration import SubsetTree, suits_subsets
from scg.solvers.search.branching import Node
from scg.solvers.search.driver import Part, Step
from scg.solvers.search.space import Space
from scg.solvers.solution import FINEST_GAP

MOST_FEATURES = 1000
"""With a ridge, the factor has a row for each feature. At γ = 0 there is no limit."""


def _operations(rows: int, columns: int) -> int:
    """Roughly those of an orthogonal factorisation."""
    return 10 * rows * columns * min(rows, columns)


class Factor:
    """R of the columns, each scaled to unit length, and of the target."""

    def __init__(self, space: Space) -> None:
        self.space, d = space, len(space.columns)
        rows = space.problem.n + (d if space.gamma else 0)
        self.matrix = unless_stopped(space.control.should_stop, _operations(rows, d), self._triangle)
        # Householder reflections are exact for columns that are off by this share of their length.
        self.roundoff = (math.sqrt(rows) + space.k + 8) * EPSILON
        self.negligible = 0.0 if space.gamma else DEPENDENT

    def _triangle(self) -> Floats:
        stacked = SquaredLoss(self.space.problem.design).stacked(self.space.gamma, self.space.columns)
        lengths = np.linalg.norm(stacked[:, :-1], axis=0)
        stacked[:, :-1] /= np.where(lengths > 0, lengths, 1.0)
        return np.asarray(np.linalg.qr(stacked, mode="r"))

    def without(self, held: Indices, free: Indices) -> tuple[Floats, Floats]:
        """Return the free columns and the target with `held` projected out, and a bound on the error of each."""
        others = self.matrix[:, np.append(free, -1)]
        lengths = np.linalg.norm(others, axis=0)
        if not len(held):
            return others, self.roundoff * lengths
        left, values, right = np.linalg.svd(self.matrix[:, held])
        rank, turned = np.count_nonzero(values > self.negligible * values[0]), left.T @ others
        coefficients = right[:rank].T @ (turned[:rank] / values[:rank, None])
        return turned[rank:], self.roundoff * (lengths + np.abs(coefficients).sum(axis=0))


class OrthogonalNode(Node):
    def __init__(self, factor: Factor, state: Indices, lower_bound: float) -> None:
        super().__init__(factor.space, state, lower_bound)
        self._factor, self._child = factor, partial(OrthogonalNode, factor)

    def advance(self) -> Step:
        if not self.settle():
            return self.replaced_by([], 0, 1e-5)
        rows, free = len(self._factor.matrix), np.count_nonzero(self.space.penalty.spread(self.state) == FREE)
        children, work = self._children(), 3e-4 + 1e-9 * rows * free * (rows if free > rows else 3 * free)
        return self.replaced_by(children, 1, work) if children else self.closed(self.lower_bound, work)

    def _children(self) -> list[Part]:
        """Raise the node's bound, and return what must still be searched."""
        factor, space, state = self._factor, self.space, self.state
        held = np.flatnonzero(state == IN)
        places = space.k - len(held)
        free = space.penalty.columns(np.flatnonzero((state == FREE) & (places > 0)))
        feature_of = space.penalty.spread(np.arange(len(state)))
        stop, operations = space.control.should_stop, _operations(*factor.matrix.shape)
        columns, errors = unless_stopped(stop, operations, factor.without, space.penalty.columns(held), free)
        lengths = np.linalg.norm(columns, axis=0)
        adds = np.append(lengths[:-1] > factor.negligible, True)
        free, columns, errors, lengths = free[adds[:-1]], columns[:, adds], errors[adds], lengths[adds]
        target, unit, noise = columns[:, -1], columns[:, :-1] / lengths[:-1], errors[:-1] / lengths[:-1]

        if not len(free):
            return self._close(held, lengths[-1] - errors[-1])
        if places == 1 and not space.is_grouped:
            slopes = target @ unit
            residuals = np.linalg.norm(target[:, None] - unit * slopes, axis=0)
            least = (residuals - errors[-1] - 2 * np.abs(slopes) * noise).min()
            return self._close(np.append(held, free[residuals.argmin()]), least)
        if len(free) > len(unit):  # These fit anything.
            return self.branches(feature_of[free[np.abs(target @ unit).argmax()]], self._child)

        left, values, right = unless_stopped(stop, operations, lambda: np.linalg.svd(unit, full_matrices=False))
        is_sound = values > 10 * np.linalg.norm(noise) + factor.negligible
        along = target @ left
        beta = (along[is_sound] / values[is_sound]) @ right[is_sound]
        residual = np.linalg.norm(target - left @ along) - errors[-1] - 2 * np.abs(beta) @ noise
        if len(features := np.unique(feature_of[free])) <= places and is_sound.all():
            return self._close(np.r_[held, features], residual)
        if is_sound.all():  # Otherwise rounding has a say in the span, and so in the bound.
            self.lower_bound = max(self.lower_bound, max(residual, 0.0) ** 2)
        if self.lower_bound >= space.cutoff:
            return []
        if quick := self._enumeration(unit, target, free, max(noise.max(), errors[-1] / (lengths[-1] or 1.0))):
            return [quick]
        is_nearly_dependent = values[-1] < 1e-3 * values[0]
        return self.branches(feature_of[free[np.abs(right[-1] if is_nearly_dependent else beta).argmax()]], self._child)

    def _enumeration(self, unit: Floats, target: Floats, free: Indices, noise: float) -> Part | None:
        if (space := self.space).is_grouped:
            return None
        roundoff = 2 * noise + (len(unit) + 32) * EPSILON
        stop = space.control.should_stop
        matrix = unless_stopped(stop, unit.size * len(free), np.matmul, unit.T, unit)
        gram = Gram(matrix, True, target @ unit, float(target @ target), np.ones(len(free)), roundoff)
        fit = full_fit(gram, 0.0, stop)
        tolerance = max(space.control.gap, FINEST_GAP) * space.objective
        if suits_subsets(fit, gram, space.k) and fit.slack * (space.k + 1) <= tolerance:
            return SubsetTree.of(self, gram, 0.0, fit, free, self._child)
        return None

    def _close(self, support: Indices, residual: float) -> list[Part]:
        self.lower_bound = max(self.lower_bound, max(float(residual), 0.0) ** 2)
        if self.lower_bound < self.space.objective:
            if (offender := self.offender(support)) is None:
                self.space.offer(support)
            elif self.lower_bound < self.space.cutoff:
                return self.branches(offender, self._child)
        return []
