"""The plain bound at its quickest: dense updates on the features that are left, and the last two places in closed form.

A level has one more feature held than the level above. It keeps two matrices on its free features: the inverse H of
Q = G + γI for the bound, and the Schur complement of Q for fitting supports. Free features stay contiguous by swaps.
"""

import math
from typing import NamedTuple

import numpy as np

from scg.arrays import Floats, Indices
from scg.compiled import kernel
from scg.solvers.search.kernels.tree import chance_to_follow

LEVEL, FOUND, RANDOM = 0, 1, 2
"""Positions in `Levels.counts`. FOUND is the size of the support in `Levels.best`, or 0."""
CLOSED_BOUND, NODES, OPERATIONS = 0, 1, 2
"""Positions in `Levels.totals`. When sampling, the last two are estimates for the whole tree."""


class Levels(NamedTuple):
    counts: Indices
    totals: Floats
    places: int  # left at level 0
    # One entry a level. Once a level has a child, the feature that the child holds is its last free one.
    free: Indices
    has_child: Indices
    feature: Indices
    bound: Floats
    beta: Floats
    inverse: Floats
    residual: Floats  # the objective of the held features alone
    correlation: Floats
    schur: Floats
    weight: Floats  # how many nodes this one stands for
    # The last two places.
    held_column: Floats
    last_diagonal: Floats
    last_correlation: Floats
    best: Indices
    # Sampling, as in `depth_first.Stack`.
    seen: Floats
    samples: float


def new_levels(
    places: int,
    schur: Floats,
    correlation: Floats,
    residual: float,
    inverse: Floats,
    beta: Floats,
    bound: float,
    samples: float,
) -> Levels:
    m, depth = len(beta), max(places - 2, 1)
    levels = Levels(
        counts=np.zeros(3, np.int64),
        totals=np.array([math.inf, 0.0, 0.0]),
        places=places,
        free=np.full(depth, m),
        has_child=np.zeros(depth, np.int64),
        feature=np.empty((depth, m), np.int64),
        bound=np.full(depth, bound),
        beta=np.empty((depth, m)),
        inverse=np.empty((depth, m, m)),
        residual=np.full(depth, residual),
        correlation=np.empty((depth, m)),
        schur=np.empty((depth, m, m)),
        weight=np.ones(depth),
        held_column=np.zeros(m),
        last_diagonal=np.zeros(m),
        last_correlation=np.zeros(m),
        best=np.zeros(places, np.int64),
        seen=np.zeros((depth, m + 1)),
        samples=float(samples),
    )
    levels.feature[0], levels.beta[0], levels.correlation[0] = np.arange(m), beta, correlation
    levels.inverse[0], levels.schur[0] = inverse, schur
    return levels


@kernel
def enumerate_subsets(tree: Levels, incumbent: float, cutoff: float, budget: float) -> float:
    """Search until `budget` operations are spent or a support beats `incumbent`. Return the operations spent."""
    counts, totals, spent = tree.counts, tree.totals, 0.0
    counts[FOUND] = 0
    while counts[LEVEL] >= 0 and spent < budget and counts[FOUND] == 0:
        level = counts[LEVEL]
        m, places, weight = tree.free[level], tree.places - level, tree.weight[level]
        operations = 300.0 + 30 * m
        if places <= 2:
            _last_places(tree, level, m, False, incumbent)
            counts[LEVEL] -= 1
        elif tree.has_child[level] and not _drop_last(tree, level, places, cutoff):
            counts[LEVEL] -= 1
        elif _needs_too_many(tree, level, places, cutoff):
            operations += tree.has_child[level] * m * m
            counts[LEVEL] -= 1
        else:
            operations += tree.has_child[level] * m * m
            m = tree.free[level]
            _costliest_last(tree, level)
            tree.has_child[level] = 1
            chance = 1.0
            if tree.samples > 0:
                chance = chance_to_follow(tree.seen[level, m:], weight, tree.samples, counts[RANDOM:])
            if chance > 0:
                if places == 3:
                    _last_places(tree, level, m - 1, True, incumbent)
                else:
                    _hold_last(tree, level)
                    tree.weight[level + 1] = weight / chance
                    counts[LEVEL] += 1
                spent += 2 * m * m
                totals[OPERATIONS] += 2 * m * m * weight / chance
        spent += operations
        totals[NODES] += weight
        totals[OPERATIONS] += operations * weight
    return spent


class Sizes(NamedTuple):
    """The best supports so far, with one entry for each size up to `Levels.places`. `objective` never rises with it."""

    objective: Floats
    support: Indices
    used: Indices  # how many features a support has: fewer than its size until one of that size has done better
    smallest: Indices  # One entry a level: no smaller size can still be improved within its node.


def new_sizes(band: range, support: list[int], objective: float) -> Sizes:
    """Every size of the band starts from one support, which must not be larger than the first."""
    entries = band[-1] + 1
    supports = np.zeros((entries, entries), np.int64)
    supports[:, : len(support)] = support
    return Sizes(np.full(entries, objective), supports, np.full(entries, len(support)), np.full(entries, band[0]))


@kernel
def enumerate_sizes(tree: Levels, sizes: Sizes, budget: float) -> float:
    """Like `enumerate_subsets`, for several sizes at once and to no gap. Return the operations spent.

    Each size would take the same branches, so one tree serves them all. A level fits the supports that have three
    features more than it holds, and stays open while it may hold a better support of any size.
    """
    counts, spent = tree.counts, 0.0
    while counts[LEVEL] >= 0 and spent < budget:
        level = counts[LEVEL]
        m, size = tree.free[level], sizes.smallest[level]
        tree.totals[NODES] += 1
        spent += 300.0 + 30 * m + tree.has_child[level] * m * m
        if tree.places <= 2:
            _improve_size(tree, sizes, size, m, False)
            counts[LEVEL] -= 1
            continue
        if tree.has_child[level] and not _drop_last(tree, level, size - level, sizes.objective[size]):
            counts[LEVEL] -= 1
            continue
        m = tree.free[level]
        largest = min(tree.places, level + m)
        while size <= largest and _needs_too_many(tree, level, size - level, sizes.objective[size]):
            size = size + 1 if tree.bound[level] < sizes.objective[size] else largest + 1
        if size > largest:
            counts[LEVEL] -= 1
            continue
        _costliest_last(tree, level)
        tree.has_child[level], sizes.smallest[level] = 1, size
        if size == level + 3:
            _improve_size(tree, sizes, size, m - 1, True)
            size, spent = size + 1, spent + 2 * m * m
        if size <= largest and tree.bound[level] < sizes.objective[size]:
            _hold_last(tree, level)
            sizes.smallest[level + 1], spent = size, spent + 2 * m * m
            counts[LEVEL] += 1
    return spent


@kernel
def _improve_size(tree: Levels, sizes: Sizes, size: int, m: int, holds_next: bool) -> None:
    """Fit the last places of the deepest level. A better support also serves each larger size that has none as good."""
    tree.counts[FOUND], tree.totals[CLOSED_BOUND] = 0, math.inf
    _last_places(tree, tree.counts[LEVEL], m, holds_next, sizes.objective[size])
    for larger in range(size, tree.places + 1 if tree.counts[FOUND] else 0):
        if tree.totals[CLOSED_BOUND] < sizes.objective[larger]:
            sizes.objective[larger], sizes.used[larger] = tree.totals[CLOSED_BOUND], tree.counts[FOUND]
            for i in range(tree.counts[FOUND]):
                sizes.support[larger, i] = tree.best[i]


@kernel
def _drop_last(tree: Levels, level: int, places: int, cutoff: float) -> bool:
    """Drop the last free feature. Return whether the node is still open."""
    m, inverse, beta = tree.free[level] - 1, tree.inverse[level], tree.beta[level]
    if m < places:  # Any support of the rest lies within one that the child has held.
        return False
    row = inverse[m, :m]
    shift = beta[m] / inverse[m, m]
    tree.bound[level] += shift * beta[m]
    if tree.bound[level] >= cutoff:
        tree.totals[CLOSED_BOUND] = min(tree.totals[CLOSED_BOUND], tree.bound[level])
        return False
    reciprocal = 1 / inverse[m, m]
    for i in range(m):
        beta[i] -= shift * row[i]
        factor, own = row[i] * reciprocal, inverse[i, :m]
        for j in range(m):
            own[j] -= factor * row[j]
    tree.free[level] = m
    return True


@kernel
def _needs_too_many(tree: Levels, level: int, places: int, cutoff: float) -> bool:
    """Close the node if more features than it has places for are each too costly to drop. Return whether they are."""
    m, inverse, beta = tree.free[level], tree.inverse[level], tree.beta[level]
    room, needed = cutoff - tree.bound[level], 0
    for j in range(m):
        needed += beta[j] ** 2 >= room * inverse[j, j]
    if needed > places:
        tree.totals[CLOSED_BOUND] = min(tree.totals[CLOSED_BOUND], cutoff)
    return needed > places


@kernel
def _costliest_last(tree: Levels, level: int) -> None:
    """Move the feature that costs most to drop behind the other free ones."""
    m, inverse, beta = tree.free[level], tree.inverse[level], tree.beta[level]
    chosen, last = 0, m - 1
    for j in range(1, m):
        if beta[j] ** 2 * inverse[chosen, chosen] > beta[chosen] ** 2 * inverse[j, j]:
            chosen = j
    for vector in (beta, tree.correlation[level]):
        vector[chosen], vector[last] = vector[last], vector[chosen]
    feature = tree.feature[level]
    feature[chosen], feature[last] = feature[last], feature[chosen]
    for matrix in (inverse, tree.schur[level]):
        for j in range(m):
            matrix[chosen, j], matrix[last, j] = matrix[last, j], matrix[chosen, j]
        for j in range(m):
            matrix[j, chosen], matrix[j, last] = matrix[j, last], matrix[j, chosen]


@kernel
def _hold_last(tree: Levels, level: int) -> None:
    """Fill the next level with the child that holds the last free feature. Its bound is the same."""
    m, below, schur = tree.free[level] - 1, level + 1, tree.schur[level]
    row, reciprocal = schur[m, :m], 1 / schur[m, m]
    shift = tree.correlation[level, m] * reciprocal
    tree.free[below], tree.has_child[below], tree.bound[below] = m, 0, tree.bound[level]
    tree.residual[below] = tree.residual[level] - shift * tree.correlation[level, m]
    for i in range(m):
        tree.feature[below, i], tree.beta[below, i] = tree.feature[level, i], tree.beta[level, i]
        tree.correlation[below, i] = tree.correlation[level, i] - shift * row[i]
        factor, source, target = row[i] * reciprocal, schur[i, :m], tree.schur[below, i, :m]
        for j in range(m):
            target[j] = source[j] - factor * row[j]
        source, target = tree.inverse[level, i, :m], tree.inverse[below, i, :m]
        for j in range(m):
            target[j] = source[j]


@kernel
def _last_places(tree: Levels, level: int, m: int, holds_next: bool, incumbent: float) -> None:
    """Fit every pair of the first m features, on top of the held ones and, if `holds_next`, feature m."""
    schur, residual = tree.schur[level], tree.residual[level]
    column, diagonal, correlation = tree.held_column, tree.last_diagonal, tree.last_correlation
    scale = 1 / math.sqrt(schur[m, m]) if holds_next else 0.0
    shift = scale * tree.correlation[level, m] if holds_next else 0.0
    residual -= shift * shift
    for i in range(m):
        column[i] = scale * schur[m, i] if holds_next else 0.0
        diagonal[i], correlation[i] = schur[i, i] - column[i] ** 2, tree.correlation[level, i] - shift * column[i]
    least, first, second = incumbent, -1, -1
    wants_pair = tree.places - level - holds_next >= 2
    for i in range(m):
        row, reciprocal, own = schur[i, :i], 1 / diagonal[i], column[i]
        slope = correlation[i] * reciprocal
        alone = residual - slope * correlation[i]
        if alone < least:
            least, first, second = alone, i, -1
        # No division and no branch, so that this runs in vector registers.
        needed, better = alone - least, 0
        for j in range(i if wants_pair else 0):
            shared = row[j] - own * column[j]
            better += (correlation[j] - slope * shared) ** 2 > needed * (diagonal[j] - reciprocal * shared * shared)
        for j in range(i if better else 0):
            shared = row[j] - own * column[j]
            value = alone - (correlation[j] - slope * shared) ** 2 / (diagonal[j] - reciprocal * shared * shared)
            if value < least:
                least, first, second = value, i, j
    tree.totals[CLOSED_BOUND] = min(tree.totals[CLOSED_BOUND], least)
    if first >= 0:
        size = level + holds_next
        for above in range(size):
            tree.best[above] = tree.feature[above, tree.free[above] - 1]
        tree.best[size] = tree.feature[level, first]
        if second >= 0:
            tree.best[size + 1] = tree.feature[level, second]
        tree.counts[FOUND] = size + 1 + (second >= 0)
