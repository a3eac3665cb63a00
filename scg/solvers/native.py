"""Branch and bound on the perspective relaxation."""

import math

import numpy as np
from scipy.linalg import cholesky, eigvalsh

from scg.arrays import Indices
from scg.problem import refit
from scg.problem.gram import Gram
from scg.problem.squares import swap_search
from scg.relaxation.kernels.workspace import FREE, IN, workspace
from scg.screening.cuts import Cuts
from scg.solvers.kernels.nodes import Instance, explore, new_branching, new_rounding
from scg.solvers.kernels.propagation import RootCuts
from scg.solvers.kernels.tree import OPEN, SOLVED, global_bound, new_tree, push
from scg.solvers.reduction import Reduction, reduce
from scg.solvers.solution import Control, Search

TREE_BYTES = 256_000_000
# Counted in operations, not seconds, so that the search is the same on every run.
_WORK_BETWEEN_CHECKS = 2e7


def branch_and_bound(cuts: Cuts, control: Control, node_screening: bool) -> Search:
    bounds, problem = cuts.bounds, cuts.bounds.problem
    design = problem.design
    best, incumbent = refit(problem, np.array(bounds.support)), bounds.upper
    control.report(incumbent, bounds.lower, 0)
    if control.is_closed(incumbent, bounds.lower) or control.should_stop():
        return Search(best, bounds.lower, 0, finished=control.is_closed(incumbent, bounds.lower))

    reduction = reduce(cuts)
    features, k = reduction.features, reduction.k
    gram = design.gram.restricted(features)
    shifted, gamma = _with_curvature_moved(gram, problem.gamma, problem.n)
    instance = Instance(shifted, gamma, k, design.twins[features], _root_cuts(reduction), node_screening)
    ws = workspace(shifted, problem.n, k)
    tree = new_tree(len(features), k, math.sqrt(gram.yy / gamma), TREE_BYTES)
    beta = bounds.beta[features]
    push(tree, bounds.lower, np.where(reduction.fixed_in, IN, FREE).astype(np.int8), beta)

    rounding, branching = new_rounding(k), new_branching(ws)
    rounded: Indices = np.flatnonzero(np.isin(features, bounds.support))

    while True:
        if len(rounded):
            support = swap_search(gram, problem.gamma, rounded, control.should_stop)
            candidate = refit(problem, features[support])
            if (objective := problem.objective(candidate)) < incumbent:
                best, incumbent = candidate, objective
        # The root cuts remove only supports worse than the incumbent, so they need no bound of their own.
        lower, nodes = min(global_bound(tree), incumbent), int(tree.counts[SOLVED])
        control.report(incumbent, lower, nodes)
        finished = tree.counts[OPEN] == 0 or control.is_closed(incumbent, lower)
        if finished or control.should_stop():
            return Search(best, lower, nodes, bool(finished))
        cutoff = incumbent * (1 - 0.999 * control.gap)
        size = explore(instance, ws, tree, beta, rounding, branching, incumbent, cutoff, _WORK_BETWEEN_CHECKS)
        rounded = rounding.feature[:size]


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


def _root_cuts(reduction: Reduction) -> RootCuts:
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
