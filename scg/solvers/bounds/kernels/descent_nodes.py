"""The nodes of `nodes.explore`, where the relaxation is solved by descent: for the logistic loss, and for groups."""

import math
from typing import Any

from scg.arrays import Floats, Indices
from scg.compiled import kernel
from scg.relaxation.kernels.blocks import Blocks, descend_blocks
from scg.relaxation.kernels.expansion import OPERATIONS, descend
from scg.relaxation.kernels.workspace import ACTIVE, IN, OUT, Workspace
from scg.solvers.bounds.kernels.nodes import Branching, Instance, Rounding, close_or_branch, next_node
from scg.solvers.search.kernels.tree import OPEN, SOLVED, Tree

_PRECISION = 0.1
_EAGER_ROUNDINGS = 8


@kernel
def explore_by_descent(
    rows: Any,
    model: Any,
    blocks: Blocks | None,
    counts: Indices,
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
    """See `nodes.explore`. Numba compiles it apart for each choice of `Rows`, `Expansion` and `blocks` or None.

    `counts` are those of the blocks, or else of the expansion.
    """
    first = counts[OPERATIONS]
    while tree.counts[OPEN] > 0 and counts[OPERATIONS] - first < budget:
        bound = next_node(instance, ws, tree, beta, cutoff)
        counts[OPERATIONS] += 10 * len(beta)
        if bound == math.inf:
            continue
        lower, _, allowance, _ = _relax(rows, model, blocks, instance, ws, beta, cutoff, _PRECISION)
        size = close_or_branch(
            instance, ws, tree, rounding, branching, beta, bound, lower, allowance, incumbent, cutoff
        )
        # A refit costs nearly as much as a node, so most are spent on solutions that are nearly whole.
        solved = tree.counts[SOLVED]
        if size and (
            solved <= _EAGER_ROUNDINGS or solved % _EAGER_ROUNDINGS == 0 or ws.counts[ACTIVE] <= instance.k + 2
        ):
            for j in range(len(ws.state)):
                ws.state[j] = OUT
            for j in rounding.feature[:size]:
                ws.state[j] = IN
            to_beat = incumbent * (1 - 1e-12)
            if _relax(rows, model, blocks, instance, ws, beta, to_beat, 0.0)[1] < to_beat:
                return size, counts[OPERATIONS] - first
    return 0, counts[OPERATIONS] - first


@kernel
def _relax(
    rows: Any,
    model: Any,
    blocks: Blocks | None,
    instance: Instance,
    ws: Workspace,
    beta: Floats,
    cutoff: float,
    precision: float,
) -> tuple[float, float, float, bool]:
    # Numba drops the branch of an argument that is None, and so never compiles the other descent.
    gamma, k, result = instance.gamma, instance.k, (0.0, 0.0, 0.0, True)
    if model is not None:
        result = descend(rows, model, gamma, k, ws, beta, cutoff, precision, math.inf)
    if blocks is not None:
        result = descend_blocks(rows, blocks, instance.gram, gamma, k, ws, beta, cutoff, precision, math.inf)
    return result
