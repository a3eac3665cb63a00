"""Checks of the weights of rows and of classes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scg.arrays import Floats

ClassWeight = Mapping[Any, float] | str | None


def checked_weights(sample_weight: ArrayLike | None, n: int) -> Floats | None:
    if sample_weight is None:
        return None
    weights = np.asarray(sample_weight, dtype=float)
    if weights.shape not in ((), (n,)):
        raise ValueError(f"sample_weight must have one value for each of the {n} rows; its shape is {weights.shape}.")
    if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.any()):
        raise ValueError("sample_weight must be finite and not negative, and the weights must not all be zero.")
    return np.broadcast_to(weights, n)


def class_weights(class_weight: ClassWeight, classes: np.ndarray, totals: Floats) -> Floats:
    """`totals` are the sums of each class's sample weights."""
    if class_weight == "balanced":
        return totals.sum() / (2 * np.where(totals > 0, totals, 1.0))
    labels = classes.tolist()
    if not isinstance(class_weight, Mapping) or not (
        set(class_weight) <= set(labels) or set(class_weight) >= set(labels)
    ):
        raise ValueError(f'class_weight must be "balanced" or a dict with keys among {labels}, not {class_weight!r}.')
    weights = np.array([class_weight.get(label, 1.0) for label in labels], dtype=float)
    if not (np.isfinite(weights).all() and weights.min() >= 0):
        raise ValueError(f"class_weight must be finite and not negative, not {class_weight!r}.")
    return weights
