"""The nodes of `nodes.explore`, for the logistic loss."""

import math

from scg.arrays import Floats
from scg.compiled import kernel
from scg.relaxation.kernels.expansion import OPERATIONS, Expansion, descend
from scg.relaxation.kernels.margins import Rows
from scg.relaxation.kernels.workspace import ACTIVE, IN, OUT, Workspace
from scg.solvers.bounds.kernels.nodes import Branching, Instance, Rounding, close_or_branch, next_node
from scg.solvers.search.kernels.tree import OPEN, SOLVED, Tree

_PRECISION = 0.1
_EAGER_ROUNDINGS = 8


@kernel
def explore_logistic(
    rows: Rows,
    model: Expansion,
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
    """See `nodes.explore`. `instance.gram` is the model's."""
    gamma, k, counts, first = instance.gamma, instance.k, model.counts, model.counts[OPERATIONS]
    while tree.counts[OPEN] > 0 and counts[OPERATIONS] - first < budget:
        bound = next_node(instance, ws, tree, beta, cutoff)
        counts[OPERATIONS] += 10 * len(beta)
        if bound == math.inf:
            continue
        lower, _, allowance, _ = descend(rows, model, gamma, k, ws, beta, cutoff, _PRECISION, math.inf)
        size = close_or_branch(
            instance, ws, tree, rounding, branching, beta, bound, lower, allowance, incumbent, cutoff
        )
        # A refit costs nearly as much as a node, so most are spent on solutions that are nearly whole.
        solved = tree.counts[SOLVED]
        if size and (solved <= _EAGER_ROUNDINGS or solved % _EAGER_ROUNDINGS == 0 or ws.counts[ACTIVE] <= k + 2):
            for j in range(len(beta)):
                ws.state[j] = OUT
            for j in rounding.feature[:size]:
                ws.state[j] = IN
            to_beat = incumbent * (1 - 1e-12)
            if descend(rows, model, gamma, k, ws, beta, to_beat, 0.0, math.inf)[1] < to_beat:
                return size, counts[OPERATIONS] - first
    return 0, counts[OPERATIONS] - first
