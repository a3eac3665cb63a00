"""What the root cuts imply at a node."""

from typing import NamedTuple

import numpy as np

from scg.arrays import Floats, Indices
from scg.compiled import kernel
from scg.relaxation.kernels.workspace import FREE, IN, OUT
from scg.solvers.reduction import Reduction

_INFEASIBLE = -1


class RootCuts(NamedTuple):
    # Row i is at_least[i] ≤ Σ z[members[starts[i]:starts[i + 1]]] ≤ at_most[i].
    starts: Indices
    members: Indices
    at_least: Indices
    at_most: Indices
    # The knapsack row weights · z[by_weight] ≥ 1, heaviest first; empty if there is none.
    by_weight: Indices
    weights: Floats


def root_cuts(reduction: Reduction) -> RootCuts:
    rows = reduction.rows
    weights = np.zeros(0) if reduction.knapsack is None else reduction.knapsack
    by_weight = np.argsort(-weights, kind="stable")
    return RootCuts(
        np.cumsum([0] + [len(row.members) for row in rows], dtype=np.uint32),
        np.array([j for row in rows for j in row.members], np.uint32),
        np.array([row.at_least for row in rows], np.int64),
        np.array([row.at_most for row in rows], np.int64),
        by_weight.astype(np.uint32),
        weights[by_weight],
    )


@kernel
def propagate(cuts: RootCuts, k: int, state: Indices) -> bool:
    """Fix features until nothing more follows. Return False if no support is left."""
    while True:
        by_rows = _propagate_rows(cuts, state)
        budget = k
        for j in range(len(state)):
            budget -= state[j] == IN
        if by_rows == _INFEASIBLE or budget < 0:
            return False
        by_knapsack = _propagate_knapsack(cuts, budget, state) if len(cuts.weights) else 0
        if by_knapsack == _INFEASIBLE:
            return False
        if by_rows + by_knapsack == 0:
            return True


@kernel
def _propagate_rows(cuts: RootCuts, state: Indices) -> int:
    fixed = 0
    for i in range(len(cuts.at_least)):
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
            fixed += free
    return fixed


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
                fixed += 1
    return fixed
