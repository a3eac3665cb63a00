"""Folds, and a training set that is prepared from its own rows alone."""

from dataclasses import dataclass, replace

import numpy as np

from scg.arrays import Floats, Indices
from scg.checks import whole_number
from scg.datasets.dataset import Dataset, original_units
from scg.problem import DEFAULT_LOSS, LOSSES, Problem
from scg.problem.constraints import Constraints
from scg.problem.preparation import problem_on, standardise

Fold = tuple[Indices, Indices]
"""The rows to fit, and the rows held out."""

FOLDS = 5


def shuffled_folds(n: int, count: int = FOLDS, classes: Floats | None = None) -> list[Fold]:
    """The same on every run. Files are often sorted, so rows are shuffled. Each fold gets its share of each class."""
    if n < 2 * whole_number("folds", count, least=2):
        raise ValueError(f"Cross-validation with {count} folds needs at least {2 * count} rows, and the data has {n}.")
    place = np.random.default_rng(0).permutation(n)
    if classes is not None:
        place = np.argsort(np.lexsort((place, classes)))
    fold_of = place % count
    return [(np.flatnonzero(fold_of != fold), np.flatnonzero(fold_of == fold)) for fold in range(count)]


@dataclass(frozen=True, eq=False)
class Recipe:
    """How rows become a problem. `weights` has one entry for each row of the whole data."""

    loss: str = DEFAULT_LOSS
    centre: bool = True
    scale: bool = True
    constraints: Constraints | None = None
    weights: Floats | None = None


class Training:
    """Some rows of the data. Centring, scaling and the medians that fill NaN cells come from these rows only."""

    def __init__(self, data: Dataset, rows: Indices | slice, recipe: Recipe) -> None:
        self._data, self._recipe, self._loss = data, recipe, LOSSES[recipe.loss]
        X, self.medians = data.X[rows], np.zeros(data.X.shape[1])
        if np.isnan(X.min()):
            is_known = ~np.isnan(X)
            self.medians[is_known.any(axis=0)] = np.nanmedian(X[:, is_known.any(axis=0)], axis=0)
            X = np.where(is_known, X, self.medians)
        elif np.isnan(data.X.min()):
            self.medians = np.median(X, axis=0)
        own, weights = Dataset(X, data.y[rows], (), groups=data.groups), self._weights(rows)
        prepared = standardise(own, centre=recipe.centre, scale=recipe.scale, loss=recipe.loss, weights=weights)
        self.problem: Problem = problem_on(prepared, X.shape[1], 1.0, recipe.loss, recipe.centre, recipe.constraints)
        self._prepared = replace(prepared, X=self.problem.X)  # The problem has its own copy.

    def model(self, beta: Floats) -> tuple[Floats, float]:
        """Return the coefficients and the intercept of a fit to `problem`, in the original units."""
        return original_units(self._prepared, beta, self.problem.loss.intercept_at(beta))

    def scores(self, rows: Indices, coefficients: Floats, intercept: float) -> Floats:
        """Apply a `model` to any rows of the data."""
        used = np.flatnonzero(coefficients)
        cells = self._data.X[np.ix_(rows, used)]
        return np.where(np.isnan(cells), self.medians[used], cells) @ coefficients[used] + intercept

    def error(self, rows: Indices, coefficients: Floats, intercept: float) -> float:
        """Return a `model`'s mean loss on any rows of the data."""
        errors = self._loss.errors(self._data.y[rows], self.scores(rows, coefficients, intercept))
        return float(np.average(errors, weights=self._weights(rows)))

    def _weights(self, rows: Indices | slice) -> Floats | None:
        return None if self._recipe.weights is None else self._recipe.weights[rows]
