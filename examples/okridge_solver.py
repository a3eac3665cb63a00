"""OKRidge (Liu, Rosen, Zhong and Rudin, 2023) as a rival solver. It needs `pip install --no-deps okridge`.

It minimises ‖y − Xβ‖² − ‖y‖² + λ‖β‖², which is n times our objective less a constant if λ = nγ. It takes no cuts.
"""

import contextlib
import io
import time

import numpy as np
from okridge.tree import BNBTree

import scg


def okridge(problem: scg.Problem, cuts: scg.Cuts, time_limit: float, gap: float) -> scg.Answer:
    """The gap is converted at the known upper bound, so choose `upper_bound="local-search"` to keep that close."""
    deadline = time.monotonic() + time_limit
    tree = set_up(problem)
    return search(tree, problem, deadline - time.monotonic(), gap, cuts.bounds.upper)


def set_up(problem: scg.Problem) -> BNBTree:
    if problem.loss.name != "squared" or problem.groups is not None or problem.constraints:
        raise ValueError("OKRidge takes the squared loss, and no groups or constraints")
    with contextlib.redirect_stdout(io.StringIO()):
        tree = BNBTree(problem.X.copy(), problem.y.copy(), lambda2=problem.n * problem.gamma)
    tree.data.rho_ADMM_is_finetuned = True  # Version 0.1.1 otherwise fails on rank-deficient X.
    return tree


def search(tree: BNBTree, problem: scg.Problem, time_limit: float, gap: float, objective: float) -> scg.Answer:
    """OKRidge's gap is relative to its own objective. It is converted for an optimum near `objective`."""
    n, offset = problem.n, float(problem.y @ problem.y)
    tolerance = gap * n * objective / (offset - n * objective)
    with contextlib.redirect_stdout(io.StringIO()):
        _, beta, _, lower, _ = tree.solve(problem.k, gap_tol=tolerance, time_limit=time_limit)
    return scg.Answer(np.flatnonzero(beta), (lower + offset) / n, tree.number_of_nodes)
