"""What the root cuts imply at a node."""

from typing import NamedTuple

import numpy as np

from scg.arrays import Floats, Indices
from scg.compiled import kernel
from scg.relaxation.kernels.workspace import FREE, IN, OUT
from scg.solvers.reduction import Reduction

ALL = -1
_INFEASIBLE = -1


class RootCuts(NamedTuple):
    # Row i is at_least[i] ≤ Σ z[members[starts[i]:starts[i + 1]]] ≤ at_most[i].
    starts: Indices
    members: Indices
    at_least: Indices
    at_most: Indices
    # rows[row_starts[2j]:row_starts[2j + 1]] may bind once j is fixed in, and the next run once it is fixed out.
    row_starts: Indices
    rows: Indices
    # The knapsack row weights · z[by_weight] ≥ 1, heaviest first; empty if there is none.
    by_weight: Indices
    weights: Floats
    # Room for the features whose consequences are still to be drawn.
    waiting: Indices

    def for_another_thread(self) -> "RootCuts":
        return self._replace(waiting=self.waiting.copy())


def no_cuts(d: int) -> RootCuts:
    whole, unsigned = np.zeros(0, np.int64), np.zeros(0, np.uint32)
    starts, row_starts = np.zeros(1, np.int64), np.zeros(2 * d + 1, np.int64)
    return RootCuts(starts, unsigned, whole, whole, row_starts, whole, unsigned, np.zeros(0), np.zeros(d, np.int64))


def root_cuts(reduction: Reduction) -> RootCuts:
    rows = reduction.rows
    weights = np.zeros(0) if reduction.knapsack is None else reduction.knapsack
    by_weight = np.argsort(-weights, kind="stable")
    binding: list[list[int]] = [[] for _ in range(2 * len(reduction.features))]
    for i, row in enumerate(rows):
        for j in row.members:
            binding[2 * j + (row.at_least > 0)].append(i)
    return RootCuts(
        np.cumsum([0] + [len(row.members) for row in rows], dtype=np.int64),
        np.array([j for row in rows for j in row.members], np.uint32),
        np.array([row.at_least for row in rows], np.int64),
        np.array([row.at_most for row in rows], np.int64),
        np.cumsum([0, *map(len, binding)], dtype=np.int64),
        np.array([i for run in binding for i in run], np.int64),
        by_weight.astype(np.uint32),
        weights[by_weight],
        np.zeros(len(reduction.features), np.int64),
    )


@kernel
def propagate(cuts: RootCuts, k: int, state: Indices, changed: int) -> tuple[bool, int]:
    """Fix features until nothing more follows. Return whether a support is left, and the entries looked at.

    `changed` is the one feature that has been fixed since `state` was last propagated, or ALL.
    """
    count, looked_at = 0, 0
    if changed == ALL:
        # Most rows can bind only once a member is fixed in, and are reached from the few that are.
        for j in range(len(state)):
            if state[j] == IN:
                cuts.waiting[count], count = j, count + 1
        for i in range(len(cuts.at_least)):
            if cuts.at_least[i] > 0 or cuts.at_most[i] == 0:
                count = _propagate_row(cuts, i, state, count)
                if count == _INFEASIBLE:
                    return False, looked_at
    else:
        cuts.waiting[0], count = changed, 1
    while True:
        while count > 0:
            count -= 1
            j = cuts.waiting[count]
            run = 2 * j + (state[j] == OUT)
            for t in range(cuts.row_starts[run], cuts.row_starts[run + 1]):
                i = cuts.rows[t]
                looked_at += cuts.starts[i + 1] - cuts.starts[i]
                count = _propagate_row(cuts, i, state, count)
                if count == _INFEASIBLE:
                    return False, looked_at
        budget = k
        for j in range(len(state)):
            budget -= state[j] == IN
        if budget < 0 or len(cuts.weights) == 0:
            return budget >= 0, looked_at
        looked_at += 2 * len(cuts.weights)
        count = _propagate_knapsack(cuts, budget, state)
        if count <= 0:
            return count == 0, looked_at


@kernel
def _propagate_row(cuts: RootCuts, i: int, state: Indices, count: int) -> int:
    """Add what row i fixes to the `count` features that are waiting, and return their new number."""
    selected, free = 0, 0
    for t in range(cuts.starts[i], cuts.starts[i + 1]):
        selected += state[cuts.members[t]] == IN
        free += state[cuts.members[t]] == FREE
    if selected > cuts.at_most[i] or selected + free < cuts.at_least[i]:
        return _INFEASIBLE
    if free and (selected == cuts.at_most[i] or selected + free == cuts.at_least[i]):
        for t in range(cuts.starts[i], cuts.starts[i + 1]):
            if state[cuts.members[t]] == FREE:
                state[cuts.members[t]] = OUT if selected == cuts.at_most[i] else IN
                cuts.waiting[count] = cuts.members[t]
                count += 1
    return count


@kernel
def _propagate_knapsack(cuts: RootCuts, budget: int, state: Indices) -> int:
    surplus, seen, last_taken, first_left = -1.0, 0, 0.0, 0.0
    for t in range(len(cuts.weights)):
        weight, fate = cuts.weights[t], state[cuts.by_weight[t]]
        seen += fate == FREE
        if fate == IN or (fate == FREE and seen <= budget):
            surplus += weight
        if fate == FREE and seen == budget:
            last_taken = weight
        if fate == FREE and seen == budget + 1:
            first_left = weight
    if surplus < 0:
        return _INFEASIBLE
    fixed, seen = 0, 0
    for t in range(len(cuts.weights)):
        j = cuts.by_weight[t]
        if state[j] == FREE:
            seen += 1
            if (cuts.weights[t] - first_left if seen <= budget else last_taken - cuts.weights[t]) > surplus:
                state[j] = IN if seen <= budget else OUT
                cuts.waiting[fixed] = j
                fixed += 1
    return fixed
