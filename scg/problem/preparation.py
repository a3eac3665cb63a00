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
        x_scale = np.where(constant, 1.0, np.sqrt(np.average((data.X - mean) ** 2, axis=0, weights=weights)))
    X = data.X - x_offset
    X /= x_scale
    if centre:
        X[:, constant] = 0.0  # What is left of such a column is rounding noise.
    mixes = tuple(_whitening(X, data.groups, constant, weights)) if scale and data.groups is not None else ()
    for columns, mix in mixes:
        X[:, columns] = X[:, columns] @ mix
    X, y, y_offset = LOSSES[loss].absorb(X, data.y, centre, weights)
    return replace(data, X=X, y=y, _units=Units(x_offset, x_scale, y_offset, mixes, weights))


def problem_on(
    data: Dataset, k: int, gamma: float, loss: str, centre: bool, constraints: Constraints | None = None
) -> Problem:
    """Return the problem on data that `standardise` has prepared with the same `loss` and `centre`."""
    intercept = centre and not LOSSES[loss].absorbs_intercept
    problem = Problem(
        data.X, data.y, k, gamma, loss=loss, intercept=intercept, constraints=constraints, groups=data.groups
    )
    return weighted(problem, data._units.weights if data._units else None)


def _whitening(X: Floats, labels: Indices, constant: Mask, weights: Floats | None) -> Iterator[tuple[Indices, Floats]]:
    """Yield the varying columns of each feature that has several, and the inverse root of their covariance."""
    groups, shares = Groups.of(labels, X.shape[1]), np.ones(len(X)) if weights is None else weights
    for own in np.split(groups.order, groups.starts[1:-1]) if groups else ():
        if len(columns := own[~constant[own]]) > 1:
            centred = X[:, columns] - np.average(X[:, columns], axis=0, weights=shares)
            _, sizes, directions = np.linalg.svd(centred * np.sqrt(shares / len(X))[:, None], full_matrices=False)
            kept = directions[sizes > _DEPENDENT * sizes[0]]
            yield columns, kept.T / sizes[: len(kept)] @ kept
