"""Branch and bound on the plain bound, which is the bound of the paper's formulation.

It adds no bound, fixing or shortcut of its own, so that it shows what the root cuts do.
"""

import math
from dataclasses import replace

from scg.problem.full_fit import full_fit
from scg.problem.stopping import StoppedError
from scg.screening.cuts import Cuts
from scg.solvers.bounds.kernels import depth_first
from scg.solvers.bounds.kernels.depth_first import LEVEL, NODES, OPERATIONS, SUPPORT_SIZE, PlainInstance, descend
from scg.solvers.bounds.kernels.dropping import new_fits
from scg.solvers.reduction import reduce
from scg.solvers.search.driver import Driver, Step
from scg.solvers.search.kernels.propagation import root_cuts
from scg.solvers.search.space import Space
from scg.solvers.solution import Control, Search

OPERATIONS_PER_WORK = 7e9
STACK_BYTES = 256_000_000
_OPERATIONS_BETWEEN_CHECKS = 2e7
_SAMPLES = 32.0


class PlainTree:
    """A `Part` that stays on one thread. `samples` is as in `Stack`."""

    def __init__(self, cuts: Cuts, control: Control, samples: float = 0.0) -> None:
        # The knapsack row is propagated in full, and implies the prefix cuts.
        reduction = reduce(replace(cuts, prefix=()))
        self.space = space = Space.left_by(cuts.bounds, reduction, control)
        gram, k, d, n = space.gram, reduction.k, len(space.features), space.problem.n
        root = full_fit(gram, space.gamma, control.should_stop)  # If it is not usable, every support gets fitted.
        self._instance = PlainInstance(gram, space.gamma, k, root_cuts(reduction), root.slack)
        self._fits = new_fits(k + 2, root.objective, root.beta, root.diagonal, root.inverse, root.terms, STACK_BYTES)
        self.stack = depth_first.new_stack(space.state.copy(), k, samples)
        self.set_up_work = (d**3 / 5 + 100 * d**2 if gram.is_formed else 4 * d * n * min(d, n)) / OPERATIONS_PER_WORK

    @property
    def is_finished(self) -> bool:
        return bool(self.stack.counts[LEVEL] < 0)

    @property
    def lower_bound(self) -> float:
        return depth_first.open_bound(self._instance, self._fits, self.stack)

    @property
    def nodes(self) -> float:
        return float(self.stack.totals[NODES])

    @property
    def work(self) -> float:
        return self.set_up_work + float(self.stack.totals[OPERATIONS]) / OPERATIONS_PER_WORK

    def advance(self) -> Step:
        space, stack, nodes, work = self.space, self.stack, self.nodes, self.work
        descend(self._instance, self._fits, stack, space.to_beat, space.cutoff, _OPERATIONS_BETWEEN_CHECKS)
        space.improve_from(stack.support[: stack.counts[SUPPORT_SIZE]])
        return Step(int(self.nodes - nodes), self.work - work)

    def give_away(self, memory: int) -> None:
        return None


def plain_search(cuts: Cuts, control: Control) -> Search:
    if control.should_stop() or cuts.bounds.upper == 0:
        return Search.at_root(cuts.bounds, 0.0, control)
    try:
        tree = PlainTree(cuts, control)
    except StoppedError:
        return Search.at_root(cuts.bounds, 0.0, control)
    driver = Driver(tree.space, threads=1)
    driver.work = tree.set_up_work
    driver.restart(tree)
    driver.run()
    return driver.result()


def estimate_search(cuts: Cuts, control: Control, most_nodes: float = math.inf) -> tuple[float, float]:
    """Return the nodes and the work that `plain_search` would take, from a sample of its tree.

    Both are infinite once the work passes the control's limit, or the nodes `most_nodes`.
    """
    if cuts.bounds.upper == 0:
        return 0.0, 0.0
    try:
        tree = PlainTree(cuts, control, _SAMPLES)
    except StoppedError:
        return math.inf, math.inf
    while not tree.is_finished:
        if control.should_stop(tree.work) or tree.nodes > most_nodes:
            return math.inf, math.inf
        tree.advance()
    return tree.nodes, tree.work
