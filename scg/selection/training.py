"""Folds, and training sets that are each prepared from their own rows alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from scg.arrays import Floats, Indices
from scg.checks import whole_number
from scg.datasets.dataset import Dataset, original_units
from scg.problem import DEFAULT_LOSS, LOSSES, Problem
from scg.problem.constraints import Constraints
from scg.problem.preparation import problem_on, standardise
from scg.selection.moments import Moments, are_worthwhile
from scg.workers.machine import free_memory

Fold = tuple[Indices, Indices]
"""The rows to fit, and the rows held out."""

Without = tuple[int, ...]
"""The folds whose held-out rows a training set lacks, in increasing order."""

FOLDS = 5
_KEPT_BYTES, _CELLS_AT_ONCE = 1_000_000_000, 1_000_000


def shuffled_folds(
    n: int, count: int = FOLDS, classes: Floats | None = None, subjects: Indices | None = None
) -> list[Fold]:
    """Deal the rows into folds, the same way on every run. Files are often sorted, so rows are shuffled.

    Each fold gets its share of each class. `subjects` numbers them from 0, and a subject's rows stay together.
    """
    if n < 2 * whole_number("folds", count, least=2):
        advice = " Use fewer folds." * (n >= 6)
        raise ValueError(
            f"Cross-validation with {count} folds needs at least {2 * count} rows, and the data has {n}.{advice}"
        )
    subjects = np.arange(n) if subjects is None else subjects
    sizes = np.bincount(subjects)
    if len(sizes) < count:
        raise ValueError(f"Cross-validation with {count} folds needs {count} groups, and the data has {len(sizes)}.")
    shares = np.zeros(len(sizes)) if classes is None else np.bincount(subjects, classes) / sizes
    shuffled = np.random.default_rng(0).permutation(len(sizes))
    fold_of = np.argsort(np.lexsort((shuffled, sizes, shares)))[subjects] % count
    return [(np.flatnonzero(fold_of != fold), np.flatnonzero(fold_of == fold)) for fold in range(count)]


@dataclass(frozen=True, eq=False)
class Recipe:
    """How rows become a problem. `weights` has one entry for each row."""

    loss: str = DEFAULT_LOSS
    centre: bool = True
    scale: bool = True
    constraints: Constraints | None = None
    weights: Floats | None = None


class Training:
    """Rows without gaps, prepared as a problem, and the way back to their own units."""

    def __init__(self, data: Dataset, recipe: Recipe) -> None:
        own = Dataset(data.X, data.y, (), groups=data.groups)
        prepared = standardise(own, centre=recipe.centre, scale=recipe.scale, loss=recipe.loss, weights=recipe.weights)
        self.problem: Problem = problem_on(
            prepared, own.X.shape[1], 1.0, recipe.loss, recipe.centre, recipe.constraints
        )
        self._prepared = replace(prepared, X=self.problem.X)  # The problem has its own copy.

    def model(self, beta: Floats) -> tuple[Floats, float]:
        """Return the coefficients and the intercept of a fit to `problem`, in the original units."""
        return original_units(self._prepared, beta, self.problem.loss.intercept_at(beta))


class TrainingSets:
    """The rows that are left without some folds. Each set fills the NaN cells of X with medians of its own."""

    def __init__(self, data: Dataset, folds: Sequence[Fold], recipe: Recipe) -> None:
        self.data, self.folds, self.recipe = data, folds, recipe
        self.parts = [part for _, part in folds]
        self._holed = np.flatnonzero(np.isnan(data.X.min(axis=0)))
        self._kept: dict[Without, Training] = {}
        self._medians: dict[Without, Floats] = {}
        self._room = min(free_memory() // 4, _KEPT_BYTES)
        is_plain = recipe.loss == DEFAULT_LOSS and recipe.weights is None
        is_whole = all(np.array_equal(np.sort(np.concatenate(fold)), np.arange(len(data.y))) for fold in folds)
        is_summed = is_plain and is_whole and are_worthwhile(data.X, self.parts)
        self._moments = Moments(data.X, data.y, self.parts) if is_summed else None

    def rows(self, without: Without) -> Indices:
        return reduce(np.intersect1d, [self.folds[i][0] for i in without] or [np.arange(len(self.data.y))])

    def training(self, without: Without) -> Training:
        """Prepare a set. Those that do not fit the memory allowed are prepared again at each use."""
        if without in self._kept:
            return self._kept[without]
        data, recipe, medians = self.data, self.recipe, self.medians(without)
        if self._moments:
            X, y = self._moments.stand_in(without, medians)
        else:
            rows = self.rows(without)
            X, y = data.X[rows] if without or len(self._holed) else data.X, data.y[rows]
            if len(self._holed):
                np.copyto(X, medians, where=np.isnan(X))
            recipe = replace(recipe, weights=self._weights(rows))
        training = Training(replace(data, X=X, y=y), recipe)
        if (size := training.problem.design.nbytes) <= self._room:
            self._kept[without], self._room = training, self._room - size
        return training

    def medians(self, without: Without) -> Floats:
        """Return what fills each column's gaps in this set, or 0 where there are none."""
        if without not in self._medians:
            medians, rows = np.zeros(self.data.X.shape[1]), self.rows(without)
            for j in self._holed:
                known = (column := self.data.X[rows, j])[~np.isnan(column)]
                medians[j] = np.median(known) if len(known) else 0.0
            self._medians[without] = medians
        return self._medians[without]

    def scores(self, without: Without, rows: Indices, coefficients: Floats, intercept: float) -> Floats:
        """Apply a model of one set to any rows of the data."""
        used, scores = np.flatnonzero(coefficients), np.empty(len(rows))
        medians, step = self.medians(without)[used], 1 + _CELLS_AT_ONCE // (len(used) + 1)
        for start in range(0, len(rows), step):
            cells = self.data.X[np.ix_(rows[start : start + step], used)]
            scores[start : start + step] = np.where(np.isnan(cells), medians, cells) @ coefficients[used]
        return scores + intercept

    def error(self, without: Without, part: int, coefficients: Floats, intercept: float) -> float:
        """Return the mean loss of a model of one set on the rows that a fold holds out."""
        if self._moments:
            return self._moments.error(part, coefficients, intercept, self.medians(without))
        rows = self.parts[part]
        errors = LOSSES[self.recipe.loss].errors(self.data.y[rows], self.scores(without, rows, coefficients, intercept))
        return float(np.average(errors, weights=self._weights(rows)))

    def _weights(self, rows: Indices) -> Floats | None:
        return None if self.recipe.weights is None else self.recipe.weights[rows]
