"""From a dataset to a problem: centring, scaling, the intercept and the rows' weights."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scg.arrays import Floats, Indices, Mask
from scg.datasets.dataset import Dataset, Units, is_constant
from scg.problem import LOSSES, Problem, weighted
from scg.problem.constraints import Constraints
from scg.problem.groups import Groups

_DEPENDENT = 1e-8  # A direction this much weaker than a feature's strongest is rounding noise.


def standardise(
    data: Dataset, *, centre: bool, scale: bool, loss: str = "squared", weights: Floats | None = None
) -> Dataset:
    """Centre the columns and divide each by its standard deviation, as asked. `original_units` undoes it.

    A feature of several columns is scaled by whitening it: its columns become uncorrelated, each with variance 1.
    The fit then does not depend on how the feature was coded, such as which level of a factor is the reference.
    Centring asks for an intercept. A row's weight of 2 acts as two copies of it, in the means and deviations too.
    """
    if weights is not None:
        used = weights > 0
        data, weights = replace(data, X=data.X[used], y=data.y[used]), weights[used] / weights[used].mean()
    elif not (centre or scale):
        return data
    constant, mean = is_constant(data.X), np.average(data.X, axis=0, weights=weights)
    x_offset, x_scale = mean if centre else np.zeros_like(mean), np.ones_like(mean)
    if scale:
        x_scale = np.where(constant, 1.0, _spreads(data.X, mean, weights))
    X = data.X - x_offset
    X /= x_scale
    if centre:
        X[:, constant] = 0.0  # What is left of such a column is rounding noise.
    mixes = []
    for columns in _blocks(data.groups, constant) if scale else ():
        if (levels := levels_in(data.X, columns)) is None:
            mixes.append((columns, mix := _whitening(X[:, columns], weights)))
            X[:, columns] = X[:, columns] @ mix
        else:
            counts = np.bincount(levels, weights, len(columns) + 1).astype(float)
            mixes.append((columns, mix := _whitening_of_counts(counts)))
            # A factor's rows are copies of one row a level.
            distinct = (np.eye(len(columns) + 1)[:, 1:] - x_offset[columns]) / x_scale[columns] @ mix
            X[:, slice(columns[0], columns[-1] + 1) if np.ptp(columns) < len(columns) else columns] = distinct[levels]
    X, y, y_offset = LOSSES[loss].absorb(X, data.y, centre, weights)
    return replace(data, X=X, y=y, _units=Units(x_offset, x_scale, y_offset, tuple(mixes), weights))


def problem_on(
    data: Dataset, k: int, gamma: float, loss: str, centre: bool, constraints: Constraints | None = None
) -> Problem:
    """Return the problem on data that `standardise` has prepared with the same `loss` and `centre`."""
    intercept = centre and not LOSSES[loss].absorbs_intercept
    problem = Problem(
        data.X, data.y, k, gamma, loss=loss, intercept=intercept, constraints=constraints, groups=data.groups
    )
    return weighted(problem, data._units.weights if data._units else None)


def _spreads(X: Floats, mean: Floats, weights: Floats | None) -> Floats:
    """Return the columns' standard deviations."""
    squares = X - mean
    return np.sqrt(np.average(np.square(squares, out=squares), axis=0, weights=weights))


def _blocks(labels: Indices | None, constant: Mask) -> Iterator[Indices]:
    """Yield the varying columns of each feature that has several."""
    groups = None if labels is None else Groups.of(labels, len(constant))
    for own in np.split(groups.order, groups.starts[1:-1]) if groups else ():
        if len(columns := np.sort(own[~constant[own]])) > 1:
            yield columns


def levels_in(X: Floats, columns: Indices) -> Indices | None:
    """If these are a factor's 0/1 columns, return which of them each row has set, counting from 1, or 0 for none."""
    block = X[:, columns[0] : columns[-1] + 1] if np.ptp(columns) < len(columns) else X[:, columns]
    is_set = block == 1
    if (counts := is_set.sum(axis=1)).max() > 1 or np.count_nonzero(block) > counts.sum():
        return None
    return counts * (is_set.argmax(axis=1) + 1)


def _whitening(block: Floats, weights: Floats | None) -> Floats:
    """Return the inverse root of the columns' covariance."""
    shares = np.ones(len(block)) if weights is None else weights
    centred = block - np.average(block, axis=0, weights=shares)
    _, sizes, directions = np.linalg.svd(centred * np.sqrt(shares / len(block))[:, None], full_matrices=False)
    kept = directions[sizes > _DEPENDENT * sizes[0]]
    return kept.T / sizes[: len(kept)] @ kept


def _whitening_of_counts(counts: Floats) -> Floats:
    """Return the same for a factor's scaled columns, from the weight of each level. The first level has no column."""
    shares = counts[1:] / counts.sum()
    spreads = np.sqrt(shares * (1 - shares))
    variances, directions = np.linalg.eigh((np.diag(shares) - np.outer(shares, shares)) / np.outer(spreads, spreads))
    # If no row has the first level, the columns add up to 1, and the weakest direction is void.
    void = int(counts[0] == 0)
    return directions[:, void:] / np.sqrt(np.maximum(variances[void:], _DEPENDENT**2)) @ directions[:, void:].T
