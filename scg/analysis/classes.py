"""Targets with two values."""

import numpy as np

from scg.arrays import Floats


def has_two_classes(y: Floats) -> bool:
    return len(np.unique(y)) == 2


def accuracy(y: Floats, scores: Floats) -> float:
    """The share of rows on the right side. A positive score predicts the larger value."""
    return float(np.mean((scores > 0) == (y == y.max())))
