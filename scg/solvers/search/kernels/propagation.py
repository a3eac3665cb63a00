"""What the root's cuts and the user's constraints imply at a node.

Both are rows of one form: at most m of some statements "feature j is IN" or "feature j is OUT" may hold. For
example, "a only together with b" is: at most one of "b is OUT" and "a is IN".
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from scg.arrays import Floats, Indices, Mask
from scg.compiled import kernel
from scg.relaxation.kernels.workspace import FREE, IN, OUT
from scg.solvers.reduction import Reduction

ALL = NONE = _INFEASIBLE = -1


class Rules(NamedTuple):
    # Row i allows at most most[i] of the statements starts[i]:starts[i + 1], each that a member has a fate.
    starts: Indices
    members: Indices
    fates: Indices
    most: Indices
    first_constraint: int  # The rows before this one are cuts, which a support need not be checked against.
    can_bind_unheld: Mask  # The row may fix something although none of its members is IN.
    # rows[row_starts[2j]:row_starts[2j + 1]] may bind once j is IN, and the next run once it is OUT.
    row_starts: Indices
    rows: Indices
    # The closure's row weights · z[by_weight] ≥ 1, heaviest first; empty if there is none.
    by_weight: Indices
    weights: Floats
    # Scratch, with one entry a feature.
    waiting: Indices  # the features whose consequences are still to be drawn
    place: Indices  # a feature's place, from 1, in the support that is being checked; otherwise 0

    def for_another_thread(self) -> "Rules":
        return self._replace(waiting=np.empty_like(self.waiting), place=np.zeros_like(self.place))

    def constraints_on(self, live: Indices) -> "Rules":
        """Return the constraints alone, renumbered for a node that has dropped all but the `live` features."""
        if self.first_constraint == len(self.most):
            return _no_rules(len(live)).for_another_thread()
        starts, position = self.starts[self.first_constraint :], np.full(len(self.place), NONE)
        position[live] = np.arange(len(live))
        row = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        members, fates = position[self.members[starts[0] :]], self.fates[starts[0] :]
        is_live = members != NONE
        held_already = np.bincount(row[~is_live & (fates == OUT)], minlength=len(starts) - 1)
        most = self.most[self.first_constraint :] - held_already
        return _rules(len(live), row[is_live], members[is_live], fates[is_live], most, 0)


def rules_of(reduction: Reduction) -> Rules:
    if not (reduction.rows or reduction.requires or reduction.knapsack is not None):
        return _no_rules(len(reduction.features)).for_another_thread()
    statements, most = [], []  # A statement is its row, its member and its fate.
    for number, row in enumerate(reduction.rows):
        statements += [(number, j, OUT if row.at_least else IN) for j in row.members]
        most.append(len(row.members) - row.at_least if row.at_least else row.at_most)
    for number, (a, b) in enumerate(reduction.requires, start=len(most)):
        statements += [(number, b, OUT), (number, a, IN)]
    rows, members, fates = np.array(statements, np.int64).reshape(-1, 3).T
    limits = np.array(most + [1] * len(reduction.requires), np.int64)
    return _rules(len(reduction.features), rows, members, fates, limits, reduction.cut_count, reduction.knapsack)


@lru_cache(maxsize=64)
def _no_rules(d: int) -> Rules:
    empty = np.zeros(0, np.int64)
    return _rules(d, empty, empty, empty, empty, 0)


def _rules(
    d: int, row: Indices, members: Indices, fates: Indices, most: Indices, cuts: int, knapsack: Floats | None = None
) -> Rules:
    """`row`, `members` and `fates` have one entry a statement, and `row` does not decrease."""
    runs, weights = 2 * members + (fates == OUT), np.zeros(0) if knapsack is None else knapsack
    by_run, by_weight, can_bind_unheld = runs.argsort(kind="stable"), (-weights).argsort(kind="stable"), most <= 0
    can_bind_unheld[row[fates == OUT]] = True
    return Rules(
        row.searchsorted(np.arange(len(most) + 1)),
        members.astype(np.uint32),
        fates.astype(np.int8),
        most,
        cuts,
        can_bind_unheld,
        runs[by_run].searchsorted(np.arange(2 * d + 1)),
        row[by_run],
        by_weight.astype(np.uint32),
        weights[by_weight],
        np.empty(d, np.int64),
        np.zeros(d, np.int64),
    )


@kernel
def feature_to_settle(rules: Rules, state: Indices, support: Indices) -> int:
    """The branching rule for constraints: return NONE if `support` obeys them, and otherwise a feature to branch on.

    That is a member of a broken row, and a free one if the row has any. A feature that the support lacks is preferred,
    and then the one that comes first in it.
    """
    if rules.first_constraint == len(rules.most):
        return NONE
    for i in range(len(support)):
        rules.place[support[i]] = i + 1
    chosen = NONE
    for i in range(rules.first_constraint, len(rules.most)):
        holding, best, best_rank = 0, NONE, 3 * len(state)
        for t in range(rules.starts[i], rules.starts[i + 1]):
            j = rules.members[t]
            if (rules.place[j] > 0) == (rules.fates[t] == IN):
                holding, rank = holding + 1, rules.place[j] + (state[j] != FREE) * (len(state) + 1)
                if rank < best_rank:
                    best, best_rank = int(j), rank
        if holding > rules.most[i]:
            chosen = max(best, 0)
            break
    for i in range(len(support)):
        rules.place[support[i]] = 0
    return chosen


@kernel
def propagate(rules: Rules, k: int, state: Indices, changed: int) -> tuple[bool, int]:
    """Fix features in `state` until nothing more follows. Return whether a support is left, and the entries looked at.

    `changed` is the one feature that has been fixed since `state` was last propagated, or ALL.
    """
    count, looked_at = 0, 0
    if changed == ALL:
        # Most rows can bind only once a member is IN, and are reached from the few that are.
        for j in range(len(state)):
            if state[j] == IN:
                rules.waiting[count], count = j, count + 1
        for i in range(len(rules.most)):
            if rules.can_bind_unheld[i]:
                count = _propagate_row(rules, i, state, count)
                if count == _INFEASIBLE:
                    return False, looked_at
    else:
        rules.waiting[0], count = changed, 1
    while True:
        while count > 0:
            count -= 1
            j = rules.waiting[count]
            run = 2 * j + (state[j] == OUT)
            for t in range(rules.row_starts[run], rules.row_starts[run + 1]):
                i = rules.rows[t]
                looked_at += rules.starts[i + 1] - rules.starts[i]
                count = _propagate_row(rules, i, state, count)
                if count == _INFEASIBLE:
                    return False, looked_at
        budget = k
        for j in range(len(state)):
            budget -= state[j] == IN
        if budget < 0 or len(rules.weights) == 0:
            return budget >= 0, looked_at
        looked_at += 2 * len(rules.weights)
        count = _propagate_knapsack(rules, budget, state)
        if count <= 0:
            return count == 0, looked_at


@kernel
def _propagate_row(rules: Rules, i: int, state: Indices, count: int) -> int:
    """Add what row i fixes to the `count` features that are waiting, and return their new number."""
    holding, free = 0, 0
    for t in range(rules.starts[i], rules.starts[i + 1]):
        holding += state[rules.members[t]] == rules.fates[t]
        free += state[rules.members[t]] == FREE
    if holding > rules.most[i]:
        return _INFEASIBLE
    if free and holding == rules.most[i]:
        for t in range(rules.starts[i], rules.starts[i + 1]):
            if state[rules.members[t]] == FREE:
                state[rules.members[t]] = OUT if rules.fates[t] == IN else IN
                rules.waiting[count], count = rules.members[t], count + 1
    return count


@kernel
def _propagate_knapsack(rules: Rules, budget: int, state: Indices) -> int:
    """Fix each feature without which, or with which, no support reaches a weight of 1. Return how many."""
    surplus, seen, last_taken, first_left = -1.0, 0, 0.0, 0.0
    for t in range(len(rules.weights)):
        weight, fate = rules.weights[t], state[rules.by_weight[t]]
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
    for t in range(len(rules.weights)):
        j = rules.by_weight[t]
        if state[j] == FREE:
            seen += 1
            if (rules.weights[t] - first_left if seen <= budget else last_taken - rules.weights[t]) > surplus:
                state[j] = IN if seen <= budget else OUT
                rules.waiting[fixed] = j
                fixed += 1
    return fixed
