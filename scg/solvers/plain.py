"""Branch and bound on the plain bound, which is the bound of the paper's formulation.

It adds no bound, fixing or shortcut of its own, so that it shows what the root cuts do.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from scg.arrays import EPSILON, Floats
from scg.problem.gram import Gram
from scg.relaxation.kernels.workspace import FREE, IN
from scg.screening.cuts import Cuts
from scg.solvers.incumbent import Incumbent
from scg.solvers.kernels import depth_first
from scg.solvers.kernels.depth_first import LEVEL, NODES, OPERATIONS, SUPPORT_SIZE, PlainInstance, descend
from scg.solvers.kernels.dropping import new_fits
from scg.solvers.kernels.propagation import root_cuts
from scg.solvers.reduction import reduce
from scg.solvers.solution import Control, Search

OPERATIONS_PER_WORK = 7e9
STACK_BYTES = 256_000_000
_OPERATIONS_BETWEEN_CHECKS = 2e7
_SAMPLES = 32.0


class PlainTree:
    """The search's state. `samples` is as in `Stack`."""

    def __init__(self, cuts: Cuts, control: Control, samples: float = 0.0) -> None:
        problem = cuts.bounds.problem
        # The knapsack row is propagated in full, and implies the prefix cuts.
        reduction = reduce(replace(cuts, prefix=()))
        self.features, self.control, k = reduction.features, control, reduction.k
        gram = problem.design.gram.restricted(self.features)
        self.incumbent = Incumbent(cuts.bounds, self.features, gram, control)
        root = _root_fit(gram, problem.gamma)
        self._instance = PlainInstance(gram, problem.gamma, k, root_cuts(reduction), root.slack)
        self._fits = new_fits(k + 2, root.bound, root.beta, root.diagonal, root.inverse, root.terms, STACK_BYTES)
        self.stack = depth_first.new_stack(np.where(reduction.fixed_in, IN, FREE).astype(np.int8), k, samples)
        self.set_up_work = root.operations / OPERATIONS_PER_WORK

    @property
    def is_finished(self) -> bool:
        return bool(self.stack.counts[LEVEL] < 0)

    @property
    def lower_bound(self) -> float:
        """The root cuts remove only supports worse than the incumbent, so they need no bound of their own."""
        return min(depth_first.open_bound(self._instance, self._fits, self.stack), self.incumbent.objective)

    @property
    def nodes(self) -> float:
        return float(self.stack.totals[NODES])

    @property
    def work(self) -> float:
        return self.set_up_work + float(self.stack.totals[OPERATIONS]) / OPERATIONS_PER_WORK

    def advance(self) -> float:
        """Search for a moment, and return the operations spent."""
        best, stack = self.incumbent, self.stack
        spent = descend(self._instance, self._fits, stack, best.to_beat, best.cutoff, _OPERATIONS_BETWEEN_CHECKS)
        best.improve_from(stack.support[: stack.counts[SUPPORT_SIZE]])
        return spent


def plain_search(cuts: Cuts, control: Control) -> Search:
    if control.should_stop() or cuts.bounds.upper == 0:
        return Search.at_root(cuts.bounds, 0.0, control)
    tree = PlainTree(cuts, control)
    while True:
        best, lower, nodes = tree.incumbent, tree.lower_bound, int(tree.nodes)
        control.report(best.objective, lower, nodes)
        finished = tree.is_finished or control.is_closed(best.objective, lower)
        if finished or control.should_stop(tree.work):
            return Search(best.beta, lower, nodes, finished, work=tree.work)
        tree.advance()


def estimate_search(cuts: Cuts, control: Control, most_nodes: float = math.inf) -> tuple[float, float]:
    """Return the nodes and the work that `plain_search` would take, from a sample of its tree.

    Both are infinite once the work passes the control's limit, or the nodes `most_nodes`.
    """
    if cuts.bounds.upper == 0:
        return 0.0, 0.0
    tree = PlainTree(cuts, control, _SAMPLES)
    while not tree.is_finished:
        if control.should_stop(tree.work) or tree.nodes > most_nodes:
            return math.inf, math.inf
        tree.advance()
    return tree.nodes, tree.work


@dataclass(frozen=True)
class _RootFit:
    bound: float
    beta: Floats
    diagonal: Floats
    inverse: Floats
    terms: Floats
    slack: float
    operations: float


def _root_fit(gram: Gram, gamma: float) -> _RootFit:
    """Fit all features. Inverting and updating Q lose accuracy in proportion to its condition number."""
    d, n = len(gram.b), gram.matrix.shape[1]
    inverse, terms = np.empty((0, 0)), np.empty((0, d))
    if gram.is_formed:
        scale = np.outer(*[np.sqrt(gram.norms**2 + gamma)] * 2)
        system = (gram.matrix + gamma * np.eye(d)) / scale
        factor, failed = lapack.dpotrf(system)
        inverse = np.eye(d) if failed else lapack.dpotri(factor)[0]
        inverse += np.triu(inverse, 1).T
        condition = math.inf if failed else np.linalg.norm(system, 1) * np.linalg.norm(inverse, 1)
        inverse /= scale
        beta, diagonal, operations = inverse @ gram.b, inverse.diagonal(), d**3 / 5 + 100 * d**2
    else:
        # Woodbury: the inverse is I/γ less one term for each singular vector of X.
        vectors, values, _ = np.linalg.svd(gram.matrix / math.sqrt(n), full_matrices=False)
        terms = (vectors * (values / np.sqrt(gamma * (values**2 + gamma)))).T
        beta, diagonal = vectors @ (gram.b @ vectors / (values**2 + gamma)), 1 / gamma - np.sum(terms**2, axis=0)
        condition, operations = 1 + values[0] ** 2 / gamma, 4 * d * n * min(d, n)
    error = float(4 * (gram.roundoff + d * EPSILON) * condition)
    if not error < 0.01:  # The bound says nothing, so every support gets fitted.
        return _RootFit(0.0, gram.b, gram.norms**2 + gamma, inverse, terms, math.inf, operations)
    return _RootFit(float(gram.yy - gram.b @ beta), beta, diagonal, inverse, terms, error * gram.yy, operations)
