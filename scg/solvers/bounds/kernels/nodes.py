"""One node of the branch and bound: bound, round, screen, branch."""

import math
from typing import NamedTuple

import numpy as np

from scg.arrays import Floats, Indices
from scg.compiled import kernel
from scg.problem.gram import Gram
from scg.relaxation.kernels.active_set import enlarge, evaluate, start
from scg.relaxation.kernels.linalg import append_column, dot, gram_column, keep_largest, solve_lower
from scg.relaxation.kernels.workspace import ACTIVE, BUDGET, FREE, IN, LIVE, OUT, Workspace
from scg.solvers.search.kernels.propagation import ALL, RootCuts, propagate
from scg.solvers.search.kernels.tree import OPEN, SOLVED, Tree, close, pop, push

_MAX_ROUNDS = 100
_BRANCHING_CANDIDATES = 8


class Instance(NamedTuple):
    gram: Gram
    gamma: float
    k: int
    twins: Indices
    cuts: RootCuts
    node_screening: bool


class Rounding(NamedTuple):
    """A node's solution, rounded to at most k features."""

    feature: Indices
    size: Floats  # |β|, decreasing
    projection: Floats  # R⁻ᵀb, whose square is what the refit explains


class Branching(NamedTuple):
    """The candidates to branch on."""

    position: Indices  # in the active set
    size: Floats  # |β|, decreasing
    inverse_column: Floats  # R⁻ᵀeᵢ for the candidate at hand


def new_rounding(k: int) -> Rounding:
    return Rounding(np.zeros(k, np.uint32), np.zeros(k), np.zeros(k))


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
    gram, spent = instance.gram, 0.0
    while tree.counts[OPEN] > 0 and spent < budget:
        bound = next_node(instance, ws, tree, beta, cutoff)
        spent += len(beta)
        if bound == math.inf:
            continue
        lower, allowance, rounds = _solve_relaxation(instance, ws, beta, cutoff)
        m = ws.counts[ACTIVE]
        spent += 2000 + rounds * (m if gram.is_formed else len(ws.fitted)) * (ws.counts[LIVE] + 30 * m)
        if not close_or_branch(instance, ws, tree, branching, beta, bound, lower, allowance, incumbent, cutoff):
            continue
        size = round_solution(ws, rounding)
        objective = _ridge_objective(instance, ws, rounding.feature[:size], rounding.projection[:size])
        if objective < incumbent * (1 - 1e-12):
            return size, spent
    return 0, spent


@kernel
def next_node(instance: Instance, ws: Workspace, tree: Tree, beta: Floats, cutoff: float) -> float:
    """Load a node into `ws.state` and `beta`, and return its bound; or infinity if it needs no solving."""
    bound = pop(tree, ws.state, beta)
    if bound >= cutoff:
        close(tree, bound)
        return math.inf
    if not propagate(instance.cuts, instance.k, ws.state, ALL)[0]:
        return math.inf
    tree.counts[SOLVED] += 1
    return bound


@kernel
def close_or_branch(
    instance: Instance,
    ws: Workspace,
    tree: Tree,
    branching: Branching,
    beta: Floats,
    inherited: float,
    lower: float,
    allowance: float,
    incumbent: float,
    cutoff: float,
) -> bool:
    """Deal with a solved node whose own bound is `lower`. Return whether it may hold a better support."""
    bound = max(inherited, lower)
    # No branching can separate a bound from the incumbent by less than the rounding allowance.
    if bound >= cutoff or bound + 4 * allowance >= incumbent or ws.counts[LIVE] <= instance.k:
        close(tree, bound)
    else:
        if instance.node_screening:
            _screen(ws, tree, lower, cutoff)
        _branch(instance, ws, tree, branching, beta, bound)
    return bound < cutoff


@kernel
def _solve_relaxation(instance: Instance, ws: Workspace, beta: Floats, cutoff: float) -> tuple[float, float, int]:
    """Stop as soon as the node is pruned, or clearly cannot be."""
    gram, gamma = instance.gram, instance.gamma
    start(gram, gamma, instance.k, ws, beta)
    rounds, idle = 0, 0
    precision = 0.0 if ws.counts[LIVE] <= instance.k else 0.1  # A leaf's bound is final.
    while True:
        lower, primal, allowance = evaluate(gram, gamma, ws)
        rounds += 1
        settled = primal - lower <= max(precision * (cutoff - primal), 2 * allowance)
        if lower >= cutoff or settled or idle == 3 or rounds == _MAX_ROUNDS:
            return lower, allowance, rounds
        idle = 0 if enlarge(gram, gamma, ws) else idle + 1


@kernel
def _screen(ws: Workspace, tree: Tree, lower: float, cutoff: float) -> None:
    """Apply the safe screening rules with this node's own weights."""
    budget = ws.counts[BUDGET]
    last_taken, first_left = ws.top_score[budget - 1], ws.top_score[budget]
    for t in range(ws.counts[LIVE]):
        j, score = ws.live[t], ws.score[t]
        opposite = lower + max(last_taken - score, score - first_left)
        if ws.state[j] == FREE and opposite >= cutoff:
            ws.state[j] = IN if score > first_left else OUT
            close(tree, opposite)


@kernel
def _branch(instance: Instance, ws: Workspace, tree: Tree, branching: Branching, beta: Floats, bound: float) -> None:
    state = ws.state
    for j in range(len(beta)):
        beta[j] = 0.0
    for i in range(ws.counts[ACTIVE]):
        beta[ws.feature[i]] = ws.value[i]
    chosen = _branching_feature(ws, branching)
    if chosen < 0:  # Screening fixed everything; the node comes back as a leaf.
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
def round_solution(ws: Workspace, rounding: Rounding) -> int:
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
def _ridge_objective(instance: Instance, ws: Workspace, support: Indices, projection: Floats) -> float:
    """Refit on `support`. This overwrites the node's factor."""
    gram = instance.gram
    for i in range(len(support)):
        diagonal = gram.norms[support[i]] ** 2 + instance.gamma
        gram_column(gram, support[:i], support[i], ws.new_column)
        append_column(ws.factor, ws.new_column[:i], diagonal, diagonal)
        projection[i] = gram.b[support[i]]
    solve_lower(ws.factor, projection)
    return gram.yy - dot(projection, projection)


@kernel
def _branching_feature(ws: Workspace, branching: Branching) -> int:
    """Among the largest fractional coefficients, pick the one whose removal costs most, or return -1."""
    m = ws.counts[ACTIVE]
    sizes, positions = branching.size, branching.position
    for c in range(len(sizes)):
        sizes[c] = 0.0
    for i in range(m):
        if ws.state[ws.feature[i]] == FREE and not ws.whole[i] and abs(ws.value[i]) > sizes[-1]:
            keep_largest(sizes, positions, abs(ws.value[i]), i)
    chosen, largest = -1, -1.0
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
    if chosen < 0:
        for t in range(ws.counts[LIVE]):
            if ws.state[ws.live[t]] == FREE and ws.score[t] > largest:
                chosen, largest = int(ws.live[t]), ws.score[t]
    return chosen
