"""The open nodes: best bound first, in a fixed amount of memory.

Once the pool is full, new nodes are taken last in, first out. The child that fixes a feature in is
taken first, so such a dive holds at most k + 2 nodes.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scg.arrays import Floats, Indices
from scg.compiled import kernel

OPEN, SOLVED, DIVES = 0, 1, 2
"""Positions in `Tree.counts`."""


class Tree(NamedTuple):
    counts: Indices
    closed_bound: Floats  # one number: the least bound of anything discarded
    heap: Indices  # a permutation of the slots, open ones first
    reserve: int
    sibling: Indices  # room to build a second child
    # One entry a slot.
    priority: Floats
    bound: Floats
    state: Indices
    beta: NDArray[np.float32]  # the parent's solution, in units of `beta_unit`
    beta_unit: float


def new_tree(d: int, width: int, k: int, beta_unit: float, memory: int) -> Tree:
    """A node has a state for each of d features, and a coefficient for each of `width` columns."""
    reserve = k + 4
    slots = min(memory // (d + 4 * width + 20), 2 ** min(d, 20)) + reserve
    return Tree(
        np.zeros(3, np.int64),
        np.array([math.inf]),
        np.arange(slots, dtype=np.uint32),
        reserve,
        np.empty(d, np.int8),
        np.empty(slots),
        np.empty(slots),
        np.empty((slots, d), np.int8),
        np.empty((slots, width), np.float32),
        beta_unit,
    )


def global_bound(tree: Tree) -> float:
    """Return a bound on every support that the tree has held."""
    return float(tree.bound[tree.heap[: tree.counts[OPEN]]].min(initial=tree.closed_bound[0]))


@kernel
def close(tree: Tree, bound: float) -> None:
    tree.closed_bound[0] = min(tree.closed_bound[0], bound)


@kernel
def push(tree: Tree, bound: float, state: Indices, beta: Floats) -> None:
    heap, priority, i = tree.heap, tree.priority, tree.counts[OPEN]
    slot = heap[i]
    tree.counts[OPEN] += 1
    tree.bound[slot], priority[slot] = bound, max(bound, 0.0)
    if i >= len(heap) - tree.reserve:
        tree.counts[DIVES] += 1
        priority[slot] = -tree.counts[DIVES]
    for j in range(len(state)):
        tree.state[slot, j] = state[j]
    for j in range(len(beta)):
        tree.beta[slot, j] = beta[j] / tree.beta_unit
    while i > 0 and priority[heap[(i - 1) // 2]] > priority[slot]:
        heap[i] = heap[(i - 1) // 2]
        i = (i - 1) // 2
    heap[i] = slot


@kernel
def pop(tree: Tree, state: Indices, beta: Floats) -> float:
    """Copy out the next node, and return its bound."""
    heap, priority = tree.heap, tree.priority
    tree.counts[OPEN] -= 1
    size = tree.counts[OPEN]
    slot, last = heap[0], heap[size]
    i = 0
    while 2 * i + 1 < size:
        child = 2 * i + 1
        if child + 1 < size and priority[heap[child + 1]] < priority[heap[child]]:
            child += 1
        if priority[heap[child]] >= priority[last]:
            break
        heap[i] = heap[child]
        i = child
    heap[i] = last
    heap[size] = slot
    for j in range(len(state)):
        state[j] = tree.state[slot, j]
    for j in range(len(beta)):
        beta[j] = tree.beta[slot, j] * tree.beta_unit
    return tree.bound[slot]


@kernel
def chance_to_follow(seen: Floats, weight: float, samples: float, random: Indices) -> float:
    """Sample a tree: return the chance with which this node is followed, or 0 if it is not.

    `seen[0]` adds up the weights of the nodes of its kind, and `random[0]` is the generator's state. The chance depends
    only on the past, so dividing weights by it keeps totals unbiased. This is Knuth's estimate, stratified.
    """
    seen[0] += weight
    chance = min(samples * weight / seen[0], 1.0)
    random[0] = (random[0] * 48271 + 11) % 2147483647
    return chance if random[0] <= chance * 2147483647 else 0.0
