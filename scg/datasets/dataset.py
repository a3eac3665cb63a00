"""The dataset record, and centring and scaling that can be undone."""

from dataclasses import dataclass, field, replace

import numpy as np

from scg.arrays import Floats, Mask

CONSTANT_SPREAD = 2e-14


class DataError(ValueError):
    """Data could not be obtained or read. The message names the cause and the way forward."""


@dataclass(frozen=True, eq=False)
class Units:
    """What was subtracted from, and divided into, the original columns."""

    x_offset: Floats
    x_scale: Floats
    y_offset: float


@dataclass(frozen=True, eq=False)
class Dataset:
    """Features and a target.

    Attributes
    ----------
    X : ndarray of shape (n, d)
    y : ndarray of shape (n,)
    feature_names : tuple of d distinct strings
    notes : tuple of str
        Everything that was dropped, filled or encoded on the way in.
    """

    X: Floats = field(repr=False)
    y: Floats = field(repr=False)
    feature_names: tuple[str, ...] = field(repr=False)
    name: str = "data"
    target_name: str = "y"
    credit: str = ""
    notes: tuple[str, ...] = ()
    _units: Units | None = field(default=None, repr=False)
    _true_support: frozenset[int] = field(default=frozenset(), repr=False)  # known only for synthetic data


def is_constant(X: Floats) -> Mask:
    """Which columns hold one value, up to rounding? A sum of shares is 1 only to a few last digits."""
    high, low = X.max(axis=0), X.min(axis=0)
    return high - low <= CONSTANT_SPREAD * np.maximum(high, -low)


def standardise(
    data: Dataset, *, centre: bool, scale: bool, labels: bool = False, weights: Floats | None = None
) -> Dataset:
    """Centre X and y, and divide each column of X by its standard deviation, as asked.

    With `labels` y is left alone, so centring no longer stands in for an intercept: the problem must fit one.
    With `weights` the means are weighted, and rows are rescaled so that plain least squares is the weighted one.
    """
    if weights is not None:
        used = weights > 0
        data, weights = replace(data, X=data.X[used], y=data.y[used]), weights[used] / weights[used].mean()
    elif not (centre or scale):
        return data
    d = data.X.shape[1]
    constant = is_constant(data.X)
    x_offset = np.average(data.X, axis=0, weights=weights) if centre else np.zeros(d)
    x_scale = np.where(constant, 1.0, data.X.std(axis=0)) if scale else np.ones(d)
    y_offset = float(np.average(data.y, weights=weights)) if centre and not labels else 0.0
    X, y = data.X - x_offset, data.y - y_offset
    X /= x_scale
    if centre:
        X[:, constant] = 0.0  # What is left of such a column is rounding noise.
    if weights is not None:
        X *= np.sqrt(weights)[:, None]
        y *= np.sqrt(weights)
    return replace(data, X=X, y=y, _units=Units(x_offset, x_scale, y_offset))


def original_units(data: Dataset, beta: Floats, intercept: float = 0.0) -> tuple[Floats, float]:
    """Return the coefficients and the intercept of a model of `data` before any centring and scaling."""
    if data._units is None:
        return beta, intercept
    coefficients = beta / data._units.x_scale
    return coefficients, intercept + data._units.y_offset - float(data._units.x_offset @ coefficients)


def numbered_names(prefix: str, count: int) -> tuple[str, ...]:
    """Name features by their index, which counts from 0."""
    return tuple(f"{prefix}{j}" for j in range(count))
