"""The nodes of the perspective and split searches: bound, round, screen, branch.

With u = −∇L/2 at any β, every support T has an objective of at least base − Σ_{j∈T} uⱼ²/γ (Tan and Wang,
Proposition 1). A node's bound takes the held features and the best free ones for T, at the relaxation's β.
"""

import math
from typing import NamedTuple

import numpy as np

from scg.arrays import Floats, Indices
from scg.compiled import kernel
from scg.problem.gram import Gram
from scg.relaxation.kernels.active_set import enlarge, evaluate, start
from scg.relaxation.kernels.linalg import append_column, dot, gram_column, keep_largest, solve_lower
from scg.relaxation.kernels.workspace import ACTIVE, BUDGET, FREE, IN, LIVE, OUT, Workspace
from scg.solvers.search.kernels.propagation import ALL, NONE, Rules, feature_to_settle, propagate
from scg.solvers.search.kernels.tree import OPEN, SOLVED, Tree, close, pop, push

_MAX_ROUNDS = 100
_BRANCHING_CANDIDATES = 8


class Instance(NamedTuple):
    """The problem on the d features of a search. `twins` has d entries, as `Space.twins` does."""

    gram: Gram
    gamma: float
    k: int
    twins: Indices
    rules: Rules
    node_screening: bool


class Rounding(NamedTuple):
    """A node's solution, rounded to at most k features."""

    feature: Indices
    size: Floats  # |β|, decreasing
    factor: Floats  # R, with RᵀR = G + γI on those features
    column: Floats  # the Gram column that is being added to R
    projection: Floats  # R⁻ᵀb, whose square is what the refit explains


class Branching(NamedTuple):
    """The candidates to branch on."""

    position: Indices  # in the active set
    size: Floats  # |β|, decreasing
    inverse_column: Floats  # R⁻ᵀeᵢ for the candidate at hand


def new_rounding(k: int) -> Rounding:
    return Rounding(np.zeros(k, np.uint32), np.zeros(k), np.empty((k, k)), np.zeros(k), np.zeros(k))


def new_branching(ws: Workspace) -> Branching:
    return Branching(
        np.zeros(_BRANCHING_CANDIDATES, np.uint32), np.zeros(_BRANCHING_CANDIDATES), np.zeros(len(ws.feature))
    )


@kernel
def explore(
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
    """Solve nodes until `budget` operations are spent or a rounding beats `incumbent`.

    Nodes whose bound reaches `cutoff` are discarded. Returns the size of that rounding, which is
    left in `rounding`, or 0; and the operations spent.
    """
    spent = 0.0
    while tree.counts[OPEN] > 0 and spent < budget:
        bound = next_node(instance, ws, tree, beta, cutoff)
        spent += len(beta)
        if bound == math.inf:
            continue
        lower, allowance, operations = solve_relaxation(instance, ws, beta, cutoff)
        spent += operations
        size = close_or_branch(
            instance, ws, tree, rounding, branching, beta, bound, lower, allowance, incumbent, cutoff
        )
        if size and ridge_objective(instance, rounding, size) < incumbent * (1 - 1e-12):
            return size, spent
    return 0, spent


@kernel
def next_node(instance: Instance, ws: Workspace, tree: Tree, beta: Floats, cutoff: float) -> float:
    """Load a node into `ws.state` and `beta`, and return its bound; or infinity if it needs no solving."""
    bound = pop(tree, ws.state, beta)
    if bound >= cutoff:
        close(tree, bound)
        return math.inf
    if not propagate(instance.rules, instance.k, ws.state, ALL)[0]:
        return math.inf
    tree.counts[SOLVED] += 1
    return bound


@kernel
def close_or_branch(
    instance: Instance,
    ws: Workspace,
    tree: Tree,
    rounding: Rounding,
    branching: Branching,
    beta: Floats,
    inherited: float,
    lower: float,
    allowance: float,
    incumbent: float,
    cutoff: float,
) -> int:
    """Deal with a solved node whose own bound is `lower`, of which `allowance` is for rounding error.

    If the node may hold a better support and its rounding is feasible, return the size of that rounding; otherwise 0.
    """
    bound = max(inherited, lower)
    if bound >= cutoff:
        close(tree, bound)
        return 0
    size = _round(ws, rounding)
    offender = feature_to_settle(instance.rules, ws.state, rounding.feature[:size])
    is_leaf = ws.counts[LIVE] <= instance.k
    # No branching can separate a bound from the incumbent by less than the rounding allowance.
    if bound + 4 * allowance >= incumbent or (is_leaf and offender == NONE):
        close(tree, bound)
    else:
        if instance.node_screening and not is_leaf:
            _screen(ws, tree, lower, cutoff)
        chosen = offender if offender != NONE and ws.state[offender] == FREE else branching_feature(ws, branching)
        branch(instance, ws, tree, beta, bound, chosen)
    return size if offender == NONE else 0


@kernel
def solve_relaxation(instance: Instance, ws: Workspace, beta: Floats, cutoff: float) -> tuple[float, float, float]:
    """Improve `beta` until the node is pruned, or clearly cannot be.

    Return the bound, the rounding allowance within it, and the operations spent.
    """
    gram, gamma = instance.gram, instance.gamma
    start(gram, gamma, instance.k, ws, beta)
    rounds, idle = 0, 0
    precision = 0.0 if ws.counts[LIVE] <= instance.k else 0.1  # A leaf's bound is final.
    while True:
        lower, primal, allowance = evaluate(gram, gamma, ws)
        rounds += 1
        settled = primal - lower <= max(precision * (cutoff - primal), 2 * allowance)
        if lower >= cutoff or settled or idle == 3 or rounds == _MAX_ROUNDS:
            break
        idle = 0 if enlarge(gram, gamma, ws) else idle + 1
    m = ws.counts[ACTIVE]
    for j in range(len(beta) if lower < cutoff else 0):
        beta[j] = 0.0
    for i in range(m):
        beta[ws.feature[i]] = ws.value[i]
    return lower, allowance, 2000.0 + rounds * (m if gram.is_formed else len(ws.fitted)) * (ws.counts[LIVE] + 30 * m)


@kernel
def _screen(ws: Workspace, tree: Tree, lower: float, cutoff: float) -> None:
    """Apply SSR with this node's own weights: fix a feature if the opposite choice would lift the bound to `cutoff`."""
    budget = ws.counts[BUDGET]
    last_taken, first_left = ws.top_score[budget - 1], ws.top_score[budget]
    for t in range(ws.counts[LIVE]):
        j, score = ws.live[t], ws.score[t]
        opposite = lower + max(last_taken - score, score - first_left)
        if ws.state[j] == FREE and opposite >= cutoff:
            ws.state[j] = IN if score > first_left else OUT
            close(tree, opposite)


@kernel
def branch(instance: Instance, ws: Workspace, tree: Tree, beta: Floats, bound: float, chosen: int) -> None:
    """Push the children with and without `chosen`. Both start from this node's solution."""
    state = ws.state
    if chosen == NONE:  # Screening fixed everything; the node comes back as a leaf.
        push(tree, bound, state, beta)
        return
    # A support with a twin in place of the chosen feature has a copy in the other child.
    for j in range(len(state)):
        is_twin = state[j] == FREE and instance.twins[j] == instance.twins[chosen]
        tree.sibling[j] = OUT if is_twin else state[j]
    push(tree, bound, tree.sibling, beta)
    state[chosen] = IN
    push(tree, bound, state, beta)


@kernel
def _round(ws: Workspace, rounding: Rounding) -> int:
    """Write the features fixed in and the largest free coefficients to `rounding`; return how many."""
    sizes = rounding.size
    for i in range(len(sizes)):
        sizes[i] = -1.0
    for i in range(ws.counts[ACTIVE]):
        size = abs(ws.value[i]) if ws.sign[i] != 0 else 1e300
        if size > sizes[-1]:
            keep_largest(sizes, rounding.feature, size, ws.feature[i])
    return min(len(sizes), ws.counts[ACTIVE])


@kernel
def ridge_objective(instance: Instance, rounding: Rounding, size: int) -> float:
    """Return yy − bᵀ(G + γI)⁻¹b on the first `size` features of the rounding."""
    gram, support, projection = instance.gram, rounding.feature[:size], rounding.projection[:size]
    for i in range(size):
        diagonal = gram.norms[support[i]] ** 2 + instance.gamma
        gram_column(gram, support[:i], support[i], rounding.column)
        append_column(rounding.factor, rounding.column[:i], diagonal, diagonal)
        projection[i] = gram.b[support[i]]
    solve_lower(rounding.factor, projection)
    return gram.yy - dot(projection, projection)


@kernel
def branching_feature(ws: Workspace, branching: Branching) -> int:
    """Among the largest fractional coefficients, pick the one whose removal costs most, or return NONE."""
    m = ws.counts[ACTIVE]
    sizes, positions = branching.size, branching.position
    for c in range(len(sizes)):
        sizes[c] = 0.0
    for i in range(m):
        if ws.state[ws.feature[i]] == FREE and not ws.whole[i] and abs(ws.value[i]) > sizes[-1]:
            keep_largest(sizes, positions, abs(ws.value[i]), i)
    chosen, largest = NONE, -1.0
    for c in range(len(sizes)):
        if sizes[c] > 0:
            # Setting βᵢ to zero and refitting costs βᵢ² / (H⁻¹)ᵢᵢ.
            column = branching.inverse_column[:m]
            for i in range(m):
                column[i] = i == positions[c]
            solve_lower(ws.factor, column)
            cost = sizes[c] ** 2 / dot(column, column)
            if cost > largest:
                chosen, largest = int(ws.feature[positions[c]]), cost
    if chosen == NONE:
        for t in range(ws.counts[LIVE]):
            if ws.state[ws.live[t]] == FREE and ws.score[t] > largest:
                chosen, largest = int(ws.live[t]), ws.score[t]
    return chosen
