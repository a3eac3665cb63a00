"""What data calls for: a classifier, centring or scaling."""

import numpy as np

from scg.arrays import Floats
from scg.datasets.dataset import Dataset, is_constant

_UNEQUAL_SPREAD = 10


def has_two_classes(y: Floats) -> bool:
    return len(np.unique(y)) == 2


def preparation_faults(data: Dataset, *, centre: bool, scale: bool) -> list[str]:
    """Say why this data needed the steps that were not taken. Empty if it did not."""
    faults, varying = [], ~is_constant(data.X)
    spread = data.X.std(axis=0)[varying]
    if not centre and abs(data.y.mean()) > data.y.std() / 2:
        faults.append("the target is far from centred, so features stand in for an intercept")
    elif not centre and (np.abs(data.X.mean(axis=0)[varying]) > spread).any():
        faults.append("some columns are far from centred, and no intercept makes up for that")
    if not scale and len(spread) and spread.max() > _UNEQUAL_SPREAD * spread.min():
        faults.append(
            f"the columns' spreads differ {spread.max() / spread.min():,.0f}-fold, so γ treats them unequally"
        )
    return faults
