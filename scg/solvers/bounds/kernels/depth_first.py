"""Depth-first search on the plain bound, with the root cuts propagated and nothing else added.

A level holds a node. Its child that fixes a feature in takes the next level; the child that drops it then takes the
node's own place. So there are at most k + 1 levels.
"""

import math
from typing import NamedTuple

import numpy as np

from scg.arrays import Floats, Indices
from scg.compiled import kernel
from scg.problem.gram import Gram
from scg.relaxation.kernels.linalg import dot, gram_column, solve_lower
from scg.relaxation.kernels.workspace import FREE, IN, OUT
from scg.solvers.bounds.kernels.dropping import Fits, drop_excluded, inherit
from scg.solvers.search.kernels.propagation import ALL, NONE, Rules, feature_to_settle, propagate
from scg.solvers.search.kernels.tree import chance_to_follow

LEVEL, SUPPORT_SIZE, RANDOM = 0, 1, 2
"""Positions in `Stack.counts`."""
CLOSED_BOUND, NODES, OPERATIONS = 0, 1, 2
"""Positions in `Stack.totals`. When sampling, the last two are estimates for the whole tree."""


class PlainInstance(NamedTuple):
    gram: Gram
    gamma: float
    k: int
    rules: Rules
    is_grouped: bool
    starts: Indices  # Feature j has the columns starts[j]:starts[j + 1].
    slack: float  # what rounding may have added to a bound; infinite if the bound is of no use


class Stack(NamedTuple):
    counts: Indices
    totals: Floats
    # One entry a level.
    state: Indices
    branched_on: Indices  # NONE until the first child has been made
    drops: Indices  # the branches on the way here that dropped a feature
    weight: Floats  # how many nodes this one stands for
    # The latest leaf.
    support: Indices
    columns: Indices
    factor: Floats
    column: Floats  # the Gram column that is being added to the factor
    projection: Floats  # R⁻ᵀb, for that factor R
    column_state: Indices  # with groups: the node at hand, column by column
    # Sampling: the weight seen so far by level and drops, and about how many of each to follow; 0 follows all.
    seen: Floats
    samples: float


def new_stack(state: Indices, starts: Indices, k: int, samples: float = 0.0) -> Stack:
    levels, widest = k + 2, int(np.sort(np.diff(starts))[::-1][:k].sum()) + 1
    return Stack(
        counts=np.zeros(3, np.int64),
        totals=np.array([math.inf, 0.0, 0.0]),
        state=np.tile(state, (levels, 1)),
        branched_on=np.full(levels, NONE),
        drops=np.zeros(levels, np.int64),
        weight=np.ones(levels),
        support=np.zeros(k, np.uint32),
        columns=np.zeros(widest, np.uint32),
        factor=np.empty((widest, widest)),
        column=np.empty(widest),
        projection=np.empty(widest),
        column_state=np.zeros(starts[-1], np.int8),
        seen=np.zeros((levels, len(state) + 1 if samples else 0)),
        samples=float(samples),
    )


def open_bound(instance: PlainInstance, fits: Fits, stack: Stack) -> float:
    """Return a bound on every support, whether its node is closed or still to come."""
    bounds = [stack.totals[CLOSED_BOUND]]
    for level in range(stack.counts[LEVEL] + 1):
        j, bound = stack.branched_on[level], fits.bound[level] - instance.slack
        if j != NONE:  # Only the child that drops j is left.
            bound += _least_cost(fits.beta[level], fits.diagonal[level], instance.starts[j], instance.starts[j + 1])
        bounds.append(bound)
    return float(min(bounds))


@kernel
def descend(instance: PlainInstance, fits: Fits, stack: Stack, incumbent: float, cutoff: float, budget: float) -> float:
    """Visit nodes until `budget` operations are spent or a leaf may beat `incumbent`. Return the operations spent.

    That leaf is left in `stack.support`; otherwise its size is 0.
    """
    counts, totals, spent = stack.counts, stack.totals, 0.0
    counts[SUPPORT_SIZE] = 0
    while counts[LEVEL] >= 0 and spent < budget and counts[SUPPORT_SIZE] == 0:
        level = counts[LEVEL]
        stack.drops[level] += stack.branched_on[level] != NONE
        if stack.samples > 0:
            seen = stack.seen[level, stack.drops[level] :]
            chance = chance_to_follow(seen, stack.weight[level], stack.samples, counts[RANDOM:])
            if chance == 0:
                counts[LEVEL] -= 1
                continue
            stack.weight[level] /= chance
        is_open, bound, operations = _visit(instance, fits, stack, level, incumbent, cutoff)
        spent += operations
        totals[NODES] += stack.weight[level]
        totals[OPERATIONS] += stack.weight[level] * operations
        if is_open:
            _branch(instance, fits, stack, level)
        else:
            totals[CLOSED_BOUND] = min(totals[CLOSED_BOUND], bound)
            counts[LEVEL] -= 1
    return spent


@kernel
def _visit(
    instance: PlainInstance, fits: Fits, stack: Stack, level: int, incumbent: float, cutoff: float
) -> tuple[bool, float, float]:
    """Return whether the node must branch, its bound, and the operations spent."""
    state, j, rules, k = stack.state[level], stack.branched_on[level], instance.rules, instance.k
    bound, operations = fits.bound[level] - instance.slack, 500.0
    if j != NONE:
        state[j] = OUT
        bound += _least_cost(fits.beta[level], fits.diagonal[level], instance.starts[j], instance.starts[j + 1])
    if bound >= cutoff:
        return False, bound, operations
    changed = j if j != NONE else ALL if level == 0 else stack.branched_on[level - 1]
    feasible, looked_at = propagate(rules, k, state, changed)
    operations += 12 * (len(state) + looked_at)
    if not feasible:
        return False, math.inf, operations
    held, left = 0, 0
    for i in range(len(state)):
        held += state[i] == IN
        left += state[i] != OUT
    if held == k or left <= k:
        size, width = 0, 0
        for i in range(len(state)):
            if state[i] == IN or (state[i] == FREE and held < k):
                stack.support[size] = i
                size += 1
                for c in range(instance.starts[i], instance.starts[i + 1]):
                    stack.columns[width], width = c, width + 1
        if held == k or feature_to_settle(rules, state, stack.support[:size]) == NONE:
            bound = max(bound, _leaf_bound(instance.gram, instance.gamma, stack, width))
            if bound < incumbent:
                stack.counts[SUPPORT_SIZE] = size
            entry = 0 if instance.gram.is_formed else len(instance.gram.matrix[0])
            return False, bound, operations + width * width * (60 + entry)
    if instance.is_grouped:
        for i in range(len(state)):
            for c in range(instance.starts[i], instance.starts[i + 1]):
                stack.column_state[c] = state[i]
        state = stack.column_state
    if instance.slack < math.inf:
        operations += drop_excluded(instance.gram, instance.gamma, fits, level, state, cutoff + instance.slack)
    bound = fits.bound[level] - instance.slack
    return bound < cutoff, bound, operations


@kernel
def _least_cost(beta: Floats, diagonal: Floats, first: int, last: int) -> float:
    """Dropping these columns raises the bound by at least as much as dropping the costliest of them does."""
    cost = 0.0
    for c in range(first, last):
        if diagonal[c] > 0:
            cost = max(cost, beta[c] ** 2 / diagonal[c])
    return cost


@kernel
def _branch(instance: PlainInstance, fits: Fits, stack: Stack, level: int) -> None:
    """Branch on the free feature that costs most to drop, and go to the child that holds it."""
    state, beta, diagonal = stack.state[level], fits.beta[level], fits.diagonal[level]
    chosen, square, pivot = NONE, -1.0, 1.0
    for j in range(0 if instance.is_grouped else len(state)):
        if state[j] == FREE and (chosen == NONE or beta[j] ** 2 * pivot > square * diagonal[j]):
            chosen, square, pivot = j, beta[j] ** 2, diagonal[j]
    for j in range(len(state) if instance.is_grouped else 0):
        cost = 0.0
        for c in range(instance.starts[j], instance.starts[j + 1]):
            cost += _least_cost(beta, diagonal, c, c + 1)
        if state[j] == FREE and (chosen == NONE or cost > square):
            chosen, square = j, cost
    below = stack.counts[LEVEL] = level + 1
    stack.branched_on[level], stack.branched_on[below] = chosen, NONE
    stack.drops[below], stack.weight[below] = stack.drops[level], stack.weight[level]
    for j in range(len(state)):
        stack.state[below, j] = state[j]
    stack.state[below, chosen] = IN
    inherit(fits, below)


@kernel
def _leaf_bound(gram: Gram, gamma: float, stack: Stack, size: int) -> float:
    """Refit the support, with every square shrunk by as much as rounding could have added to it."""
    support, factor, kept = stack.columns, stack.factor, 1 - 2 * (size + 1) * gram.roundoff
    for i in range(size):
        column = stack.column[:i]
        gram_column(gram, support[:i], support[i], column)
        solve_lower(factor, column)
        pivot = kept * (gram.norms[support[i]] ** 2 + gamma) - dot(column, column)
        if not pivot > 0:
            return 0.0
        for t in range(i):
            factor[t, i] = column[t]
        factor[i, i] = math.sqrt(pivot)
    projection = stack.projection[:size]
    for i in range(size):
        projection[i] = gram.b[support[i]]
    solve_lower(factor, projection)
    return kept * gram.yy - dot(projection, projection)
