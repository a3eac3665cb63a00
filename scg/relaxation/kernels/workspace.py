"""The state of one relaxation: which features are fixed, which are non-zero, and their factor."""

from typing import NamedTuple

import numpy as np

from scg.arrays import Floats, Indices, Mask
from scg.problem.gram import Gram

FREE, IN, OUT = 0, 1, 2
"""What a node says about a feature."""

ACTIVE, LIVE, BUDGET = 0, 1, 2
"""Positions in `Workspace.counts`: non-zeros, features not fixed out, and k less the features fixed in."""

_WORKING_SET = 16


class Workspace(NamedTuple):
    counts: Indices
    # One entry a feature.
    state: Indices
    is_active: Mask
    # One entry a live feature.
    live: Indices
    correlation: Floats  # Xᵀr/n
    score: Floats  # γ·w/4, rounded up
    # One entry an active feature, in the order of the factor.
    feature: Indices
    value: Floats
    sign: Floats  # 0 for a feature fixed in, which may change sign
    whole: Mask  # z = 1, so the factor includes its ridge term
    factor: Floats
    step: Floats
    spare: Floats
    # The k + 1 largest scores, and the working set of features that may enter.
    top_score: Floats
    top_index: Indices
    entering_score: Floats
    entering_index: Indices
    row: Floats


def workspace(gram: Gram, n: int, k: int) -> Workspace:
    d = len(gram.b)
    # At most k features have z = 1, and at most n + 1 share the rest.
    capacity = min(d, n + k + 8)
    return Workspace(
        np.zeros(3, np.int64),
        np.zeros(d, np.int8),
        np.zeros(d, bool),
        np.zeros(d, np.uint32),
        np.zeros(d),
        np.zeros(d),
        np.zeros(capacity, np.uint32),
        np.zeros(capacity),
        np.zeros(capacity),
        np.zeros(capacity, bool),
        np.empty((capacity, capacity)),
        np.zeros(capacity),
        np.zeros(capacity),
        np.zeros(k + 1),
        np.zeros(k + 1, np.uint32),
        np.zeros(_WORKING_SET if gram.is_formed else 4 * _WORKING_SET),
        np.zeros(_WORKING_SET if gram.is_formed else 4 * _WORKING_SET, np.uint32),
        np.zeros(gram.matrix.shape[1]),
    )
