"""From a dataset to a problem: centring, scaling, the intercept and the rows' weights."""

from dataclasses import replace

import numpy as np

from scg.arrays import Floats
from scg.datasets.dataset import Dataset, Units, is_constant
from scg.problem import LOSSES, Problem
from scg.problem.constraints import Constraints


def standardise(
    data: Dataset, *, centre: bool, scale: bool, loss: str = "squared", weights: Floats | None = None
) -> Dataset:
    """Centre the columns and divide each by its standard deviation, as asked. `original_units` undoes it.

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
    X, y, y_offset = LOSSES[loss].absorb(X, data.y, centre, weights)
    return replace(data, X=X, y=y, _units=Units(x_offset, x_scale, y_offset))


def problem_on(
    data: Dataset | Problem, k: int, gamma: float, loss: str, centre: bool, constraints: Constraints | None = None
) -> Problem:
    """Return the problem on data that `standardise` has prepared with the same `loss` and `centre`."""
    intercept = centre and not LOSSES[loss].absorbs_intercept
    return Problem(data.X, data.y, k, gamma, loss=loss, intercept=intercept, constraints=constraints)
