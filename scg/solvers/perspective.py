"""Branch and bound on the perspective relaxation."""

import math

import numpy as np
from scipy.linalg import cholesky, eigvalsh

from scg.problem.gram import Gram
from scg.relaxation.kernels.workspace import FREE, IN, workspace
from scg.screening.cuts import Cuts
from scg.solvers.incumbent import Incumbent
from scg.solvers.kernels.nodes import Instance, explore, new_branching, new_rounding
from scg.solvers.kernels.propagation import root_cuts
from scg.solvers.kernels.tree import OPEN, SOLVED, global_bound, new_tree, push
from scg.solvers.reduction import reduce
from scg.solvers.solution import Control, Search

TREE_BYTES = 256_000_000
# Counted in operations, not seconds, so that the search is the same on every run.
_OPERATIONS_BETWEEN_CHECKS = 2e7
OPERATIONS_PER_WORK = 1.5e9


def perspective_search(cuts: Cuts, control: Control, node_screening: bool) -> Search:
    bounds, problem = cuts.bounds, cuts.bounds.problem
    control.report(bounds.upper, bounds.lower, 0)
    if control.is_closed(bounds.upper, bounds.lower) or control.should_stop():
        return Search.at_root(bounds, bounds.lower, control)

    reduction = reduce(cuts)
    features, k = reduction.features, reduction.k
    gram = problem.design.gram.restricted(features)
    shifted, gamma = _with_curvature_moved(gram, problem.gamma, problem.n)
    instance = Instance(shifted, gamma, k, problem.design.twins[features], root_cuts(reduction), node_screening)
    ws = workspace(shifted, problem.n, k)
    tree = new_tree(len(features), k, math.sqrt(gram.yy / gamma), TREE_BYTES)
    beta = bounds.beta[features]
    push(tree, bounds.lower, np.where(reduction.fixed_in, IN, FREE).astype(np.int8), beta)
    rounding, branching = new_rounding(k), new_branching(ws)
    best, work = Incumbent(bounds, features, gram, control), 0.0

    while True:
        # The root cuts remove only supports worse than the incumbent, so they need no bound of their own.
        lower, nodes = min(global_bound(tree), best.objective), int(tree.counts[SOLVED])
        control.report(best.objective, lower, nodes)
        finished = tree.counts[OPEN] == 0 or control.is_closed(best.objective, lower)
        if finished or control.should_stop(work):
            return Search(best.beta, lower, nodes, bool(finished), work=work)
        size, spent = explore(
            instance, ws, tree, beta, rounding, branching, best.objective, best.cutoff, _OPERATIONS_BETWEEN_CHECKS
        )
        best.improve_from(rounding.feature[:size])
        work += spent / OPERATIONS_PER_WORK


def _with_curvature_moved(gram: Gram, gamma: float, n: int) -> tuple[Gram, float]:
    """Move G's smallest eigenvalue into the ridge term, as OKRidge does (Liu et al., 2023).

    Every support keeps its objective, and the relaxation tightens, since it only strengthens the ridge.
    """
    d = len(gram.b)
    if not gram.is_formed or d > n or gram.norms.min() ** 2 < 0.05 * gamma:
        return gram, gamma
    try:
        cholesky(gram.matrix - 0.05 * gamma * np.eye(d), check_finite=False)
    except np.linalg.LinAlgError:  # Too little to move; the factorisation says so sooner than the eigenvalue.
        return gram, gamma
    smallest = eigvalsh(gram.matrix, subset_by_index=(0, 0), check_finite=False)[0]
    shift = float(0.999 * smallest - gram.roundoff * gram.matrix.trace())
    if shift <= 0:
        return gram, gamma
    matrix = gram.matrix - shift * np.eye(d)
    norms = np.sqrt(matrix.diagonal())
    # Rounding errors scale with the original entries, not with the smaller shifted ones.
    roundoff = gram.roundoff * float((gram.norms / norms).max()) ** 2
    return gram._replace(matrix=matrix, norms=norms, roundoff=roundoff), gamma + shift
