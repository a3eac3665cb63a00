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
    step: Floats  # Newton's
    active_correlation: Floats  # Xᵀr/n
    fractional_sign: Floats  # the sign where z < 1, else 0
    new_column: Floats  # the Gram column of the feature about to enter
    # The budget + 1 largest free scores, in decreasing order.
    top_score: Floats
    # The features that may enter, by decreasing |correlation|.
    entering_size: Floats
    entering_feature: Indices
    fitted: Floats  # Gβ, or Xβ if G is not formed


def workspace(gram: Gram, n: int, k: int, d: int = 0) -> Workspace:
    """`d` is the number of features, where that is not the number of columns."""
    d = d or len(gram.b)
    # At most k features have z = 1, and at most n + 1 share the rest.
    capacity = min(d, n + k + 8)
    entering = _WORKING_SET if gram.is_formed else 4 * _WORKING_SET
    return Workspace(
        counts=np.zeros(3, np.int64),
        state=np.zeros(d, np.int8),
        is_active=np.zeros(d, bool),
        live=np.zeros(d, np.uint32),
        correlation=np.zeros(d),
        score=np.zeros(d),
        feature=np.zeros(capacity, np.uint32),
        value=np.zeros(capacity),
        sign=np.zeros(capacity),
        whole=np.zeros(capacity, bool),
        factor=np.empty((capacity, capacity)),
        step=np.zeros(capacity),
        active_correlation=np.zeros(capacity),
        fractional_sign=np.zeros(capacity),
        new_column=np.zeros(capacity),
        top_score=np.zeros(k + 1),
        entering_size=np.zeros(entering),
        entering_feature=np.zeros(entering, np.uint32),
        fitted=np.zeros(gram.matrix.shape[1]),
    )
