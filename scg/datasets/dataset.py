"""The dataset record, and the way back to its original units."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scg.arrays import Floats, Indices, Mask
from scg.datasets.coding import Coding, Source

CONSTANT_SPREAD = 2e-14
HUGE = 1e70
"""Choosing a model takes larger cells for codes of missing values, since their errors would overflow."""


class DataError(ValueError):
    """Data could not be obtained or read. The message names the cause and the way forward."""


@dataclass(frozen=True, eq=False)
class Units:
    """What was subtracted from, and divided into, the original columns.

    `mixes` has the columns of each feature that was whitened, and the matrix by which they were then multiplied.
    """

    x_offset: Floats
    x_scale: Floats
    y_offset: float
    mixes: tuple[tuple[Indices, Floats], ...] = ()
    weights: Floats | None = None  # of the rows, with a mean of 1


@dataclass(frozen=True, eq=False)
class Dataset:
    """Features and a target.

    Attributes
    ----------
    X : ndarray of shape (n, columns)
    y : ndarray of shape (n,)
    feature_names : tuple of d distinct strings
    groups : ndarray or None
        Each column's feature, for `Problem`, if there may be features of several columns. Otherwise d columns.
    column_names : tuple of str
        Such as "region=north". Without groups, they are the features' names.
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
    groups: Indices | None = field(default=None, repr=False)
    _column_names: tuple[str, ...] = field(default=(), repr=False)
    _coding: Coding | None = field(default=None, repr=False)

    @property
    def column_names(self) -> tuple[str, ...]:
        return self._column_names or self.feature_names

    def columns_of(self, features: Iterable[int]) -> list[int]:
        if self.groups is None:
            return list(features)
        return [column for feature in features for column in np.flatnonzero(self.groups == feature).tolist()]


def source_of(data: Dataset, column: int) -> Source:
    name = data.column_names[column]
    return data._coding.sources.get(name, (name, None)) if data._coding else (name, None)


def table_columns(data: Dataset) -> list[str]:
    """Name the columns of the data's table, whether they gave a feature or not, except for the target."""
    used = dict.fromkeys(source_of(data, column)[0] for column in range(data.X.shape[1]))
    return [*used, *(data._coding.unused.columns if data._coding else ())]


def with_gaps(data: Dataset) -> Floats:
    """Return X with NaN in the cells that reading filled."""
    coding = data._coding
    if not (coding and coding.filled) or len(coding.rows) != len(data.y):  # The caller may have taken rows away.
        return data.X
    X = data.X.copy()
    for column, name in enumerate(data.column_names):
        X[coding.filled.get(name, []), column] = np.nan
    return X


def with_features(data: Dataset, features: Sequence[int]) -> Dataset:
    """Keep only these features, which are in increasing order."""
    columns = sorted(data.columns_of(features))
    return replace(
        data,
        X=data.X[:, columns],
        feature_names=tuple(data.feature_names[j] for j in features),
        groups=None if data.groups is None else np.searchsorted(features, data.groups[columns]),
        _column_names=tuple(data.column_names[j] for j in columns),
        _true_support=frozenset(place for place, j in enumerate(features) if j in data._true_support),
    )


def is_constant(X: Floats) -> Mask:
    """Which columns hold one value, up to rounding? A sum of shares is 1 only to a few last digits."""
    high, low = X.max(axis=0), X.min(axis=0)
    return high - low <= CONSTANT_SPREAD * np.maximum(high, -low)


def r_squared(error: float, y: Floats) -> float | None:
    """Turn a mean squared error into the share of y's variance that is explained, or None if y is constant."""
    return None if is_constant(y[:, None])[0] else float(1 - error / y.var())


def original_units(data: Dataset, beta: Floats, intercept: float = 0.0) -> tuple[Floats, float]:
    """Return the coefficients and the intercept of a model of `data` before any centring and scaling."""
    if data._units is None:
        return beta, intercept
    coefficients = beta.copy()
    for columns, mix in data._units.mixes:
        coefficients[columns] = mix @ beta[columns]
    coefficients /= data._units.x_scale
    return coefficients, intercept + data._units.y_offset - float(data._units.x_offset @ coefficients)


def numbered_names(prefix: str, count: int) -> tuple[str, ...]:
    """Name features by their index, which counts from 0."""
    return tuple(f"{prefix}{j}" for j in range(count))
