"""Checks of X, y and γ."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scg.arrays import Floats
from scg.workers.machine import free_memory

# Weights are fourth powers of the data, and must stay within double precision.
_LARGEST, _SMALLEST = 1e30, 1e-30
_DENSE_COPIES = 2


def checked_gamma(gamma: object) -> float:
    if isinstance(gamma, bool) or not isinstance(gamma, Real) or not 0 <= float(gamma) < math.inf:
        raise ValueError(f"gamma must be a positive, finite number or 0, not {gamma!r}.")
    if gamma != 0 and not 1e-60 <= float(gamma) <= 1e60:
        raise ValueError(f"gamma = {gamma!r} lies outside the range 1e-60 to 1e60; rescale the data.")
    return abs(float(gamma))


def checked_data(X: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    X, y = _real_array("X", X), _real_array("y", y)
    if y.ndim == 2 and y.shape[1] == 1:
        y = y[:, 0]
    if X.ndim != 2 or X.size == 0:
        raise ValueError(f"X must be a non-empty 2-D array of shape (n, d); its shape is {X.shape}.")
    if y.ndim != 1:
        raise ValueError(f"y must be a vector or a single column; its shape is {y.shape}.")
    if len(y) != len(X):
        raise ValueError(f"Mismatched shapes: X has {len(X)} rows but y has {len(y)}.")
    for name, values in (("X", X), ("y", y)):
        largest = np.maximum(values.max(), -values.min())
        if not np.isfinite(largest):
            where = np.argwhere(~np.isfinite(values))[0].tolist()
            raise ValueError(f"{name} contains NaN or infinite values, first at index {where}.")
        if largest > _LARGEST or 0 < largest < _SMALLEST:
            raise ValueError(f"The largest value of {name}, {largest:.3g}, is outside 1e-30 to 1e30; rescale it.")
    return X, y


def dense(name: str, values: Any) -> Any:
    """Make a sparse matrix dense, unless that would exhaust the memory. Anything else is returned as it is."""
    if not hasattr(values, "toarray"):
        return values
    needed, free = _DENSE_COPIES * 8 * math.prod(values.shape), free_memory()
    if needed > free:
        raise ValueError(
            f"{name} is sparse, but the solvers need it dense: {' × '.join(f'{size:,}' for size in values.shape)} "
            f"takes {needed / 1e9:,.1f} GB with its working copy, and {free / 1e9:,.1f} GB are free. "
            "Keep fewer rows or columns."
        )
    return values.toarray()


def _real_array(name: str, values: ArrayLike) -> Floats:
    values = dense(name, values)
    try:
        if np.iscomplexobj(values):
            raise TypeError("it is complex")
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}.") from error


def signed_labels(y: ArrayLike) -> Floats:
    """Return +1 for the larger of two labels and −1 for the other."""
    labels = np.asarray(y)
    if labels.dtype.kind == "f" and not np.isfinite(labels).all():
        raise ValueError("y has missing or infinite labels.")
    try:
        classes = np.unique(labels)
    except TypeError:
        raise ValueError("y's labels cannot be ordered: some are missing, or of different types.") from None
    if len(classes) != 2:
        found = "only one class" if len(classes) == 1 else f"{len(classes):,} classes"
        raise ValueError(f"The logistic loss needs a target with two classes, but y has {found}.")
    return np.where(labels == classes[1], 1.0, -1.0)
