"""The nodes of the lifted search. They are perspective nodes on the lifted matrix, but for the last few places.

The lifted objective lies below the true one, so it cannot value a leaf. A leaf, and any node with at most two places
left for which that is quicker than a relaxation, is therefore finished by fitting its supports on the true objective.
"""

import math
from typing import NamedTuple

import numpy as np

from scg.arrays import Floats, Indices
from scg.compiled import kernel
from scg.relaxation.kernels.linalg import add_multiple, gram_column
from scg.relaxation.kernels.workspace import FREE, IN, Workspace
from scg.solvers.bounds.kernels.nodes import (
    Branching,
    Instance,
    Rounding,
    branch,
    close_or_branch,
    next_node,
    ridge_objective,
    solve_relaxation,
)
from scg.solvers.search.kernels.propagation import NONE, feature_to_settle
from scg.solvers.search.kernels.tree import OPEN, Tree, close

_USUAL_ROUNDS = 3  # of the active-set method at a node
_PAIRS_AN_OPERATION = 8  # The loop over pairs runs in vector registers, and takes each pair once.


class Finishing(NamedTuple):
    """The true problem, and room to fit a node's supports on it. The arrays have one entry for each of d features."""

    truth: Instance
    feature: Indices  # the node's held features, and then its free ones
    terms: Floats  # k rows of the Cholesky factor of Q, one for each held feature
    diagonal: Floats  # of Q, once the held features are eliminated
    correlation: Floats  # b, likewise
    row: Floats  # one row of Q, likewise


def new_finishing(truth: Instance) -> Finishing:
    d = len(truth.gram.b)
    return Finishing(truth, np.zeros(d, np.uint32), np.zeros((truth.k, d)), np.zeros(d), np.zeros(d), np.zeros(d))


@kernel
def explore_lifted(
    finishing: Finishing,
    instance: Instance,
    ws: Workspace,
    tree: Tree,
    beta: Floats,
    rounding: Rounding,
    branching: Branching,
    incumbent: float,
    cutoff: float,
    budget: float,
) -> tuple[int, float]:
    """Like `nodes.explore`, where `instance` is the lifted problem."""
    truth, spent = finishing.truth, 0.0
    while tree.counts[OPEN] > 0 and spent < budget:
        bound = next_node(instance, ws, tree, beta, cutoff)
        spent += len(beta)
        if bound == math.inf:
            continue
        operations = _finishing_operations(truth, ws.state, beta)
        if operations < math.inf:
            value, size = _best_support(finishing, ws.state, rounding.feature)
            bound, spent = max(bound, value), spent + operations
            offender = feature_to_settle(instance.rules, ws.state, rounding.feature[:size])
            if offender == NONE or bound >= cutoff:
                close(tree, bound)
                if offender == NONE and value < incumbent * (1 - 1e-12):
                    return size, spent
                continue
            if ws.state[offender] == FREE:
                branch(instance, ws, tree, beta, bound, offender)
                continue
        lower, allowance, operations = solve_relaxation(instance, ws, beta, cutoff)
        spent += operations
        size = close_or_branch(
            instance, ws, tree, rounding, branching, beta, bound, lower, allowance, incumbent, cutoff
        )
        if size and ridge_objective(truth, rounding, size) < incumbent * (1 - 1e-12):
            return size, spent
    return 0, spent


@kernel
def _finishing_operations(truth: Instance, state: Indices, beta: Floats) -> float:
    """Return the cost of fitting all of a node's supports, or infinity if it had better be relaxed, from `beta`."""
    held, free, active = 0, 0, 0
    for j in range(len(state)):
        held += state[j] == IN
        free += state[j] == FREE
        active += beta[j] != 0
    k, places = truth.k, truth.k - held
    entry = k + (2.0 if truth.gram.is_formed else truth.gram.matrix.shape[1])
    if places == 0 or free <= places:
        return 2000 + k * k * entry
    operations = 2000 + free * entry * (k + (places - 1) * free / _PAIRS_AN_OPERATION)
    is_quick = places <= 2 and operations <= _USUAL_ROUNDS * (2000 + active * (len(state) + 30 * active))
    return operations if is_quick else math.inf


@kernel
def _best_support(finishing: Finishing, state: Indices, best: Indices) -> tuple[float, int]:
    """Write the node's best support to `best`, whatever the constraints. Return a bound on its objective, and its size.

    The node must have at most two places left, or room for all its free features. Every square is shrunk by as much
    as rounding could have added to it. A lift exists only if the pivots then stay well above zero.
    """
    gram, k = finishing.truth.gram, finishing.truth.k
    feature, terms, diagonal, correlation = (
        finishing.feature,
        finishing.terms,
        finishing.diagonal,
        finishing.correlation,
    )
    held = 0
    for j in range(len(state)):
        if state[j] == IN:
            feature[held], held = j, held + 1
    count = held
    for j in range(len(state) if held < k else 0):
        if state[j] == FREE:
            feature[count], count = j, count + 1
    held = count if count <= k else held
    kept = 1 - 2 * (k + 1) * gram.roundoff
    for i in range(count):
        diagonal[i], correlation[i] = kept * (gram.norms[feature[i]] ** 2 + finishing.truth.gamma), gram.b[feature[i]]
    residual = kept * gram.yy
    for h in range(held):
        term, scale = terms[h, :count], 1 / math.sqrt(diagonal[h])
        gram_column(gram, feature[:count], feature[h], term)
        for t in range(h):
            add_multiple(term, -terms[t, h], terms[t, :count])
        shift = correlation[h] * scale
        residual, best[h] = residual - shift * shift, feature[h]
        for i in range(count):
            term[i] *= scale
            correlation[i] -= shift * term[i]
            diagonal[i] -= term[i] ** 2

    least, size = residual, held
    free, diagonal, correlation = feature[held:count], diagonal[held:count], correlation[held:count]
    for i in range(len(free)):
        reciprocal = 1 / diagonal[i]
        slope = correlation[i] * reciprocal
        alone = residual - slope * correlation[i]
        if alone < least:
            least, size, best[held] = alone, held + 1, free[i]
        if k - held < 2:
            continue
        row = finishing.row[:i]
        gram_column(gram, free[:i], free[i], row)
        for t in range(held):
            add_multiple(row, -terms[t, held + i], terms[t, held : held + i])
        # No division and no branch, so that this runs in vector registers.
        needed, better = alone - least, 0
        for j in range(i):
            better += (correlation[j] - slope * row[j]) ** 2 > needed * (diagonal[j] - reciprocal * row[j] ** 2)
        for j in range(i if better else 0):
            value = alone - (correlation[j] - slope * row[j]) ** 2 / (diagonal[j] - reciprocal * row[j] ** 2)
            if value < least:
                least, size, best[held], best[held + 1] = value, held + 2, free[i], free[j]
    return least, size
