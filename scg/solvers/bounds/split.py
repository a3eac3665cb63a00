"""Branch and bound on the split bound. Each node takes one Newton step from its parent's split."""

import math

import numpy as np

from scg.arrays import Floats, Indices
from scg.problem.full_fit import FullFit, full_fit
from scg.relaxation.kernels.newton import level
from scg.relaxation.kernels.workspace import FREE, IN, OUT
from scg.relaxation.split import MOST_RESPLIT, Splitter, slope_at
from scg.solvers.bounds.kernels.nodes import Instance
from scg.solvers.bounds.perspective import TREE_BYTES, PerspectiveTree
from scg.solvers.finishers.enumeration import SubsetTree, suits_subsets
from scg.solvers.search.driver import Part, Step
from scg.solvers.search.kernels.propagation import no_cuts
from scg.solvers.search.kernels.tree import OPEN, push
from scg.solvers.search.space import Space

LEAST_FOR_THREADS = 150
"""With fewer features a node is mostly Python, and threads would only queue for the interpreter."""
_FEW_SUPPORTS = 3e5  # Enumerating these is quicker than one more split.


def node_work(features: int) -> float:
    return 3e-4 + 2e-8 * features**2 + 8e-11 * features**3


def split_root(space: Space, fit: FullFit, floor: float) -> "SplitNode | None":
    """`fit` is on all the space's features. Return None if rounding allows no split."""
    splitter = Splitter(space.formed_gram, space.gamma, space.control.should_stop)
    if (first := splitter.first(fit)) is None:
        return None
    split, root = splitter.at_root(first, space.k, space.state, space.objective, for_search=True)
    return SplitNode(space, space.state, max(root.lower, floor), np.array([split, root.beta, root.slope]))


class SplitNode:
    """A `Part` of one node. `inherited` holds the parent's split, solution and slope, on the features not dropped."""

    def __init__(self, space: Space, state: Indices, lower_bound: float, inherited: Floats) -> None:
        self._space, self._state, self._inherited = space, state, inherited
        self.lower_bound, self.is_finished = lower_bound, False

    def advance(self) -> Step:
        space, (split, beta, slope) = self._space, self._inherited
        live, held = np.flatnonzero(self._state != OUT), np.flatnonzero(self._state == IN)
        gram, state, places = space.formed_gram.restricted(live), self._state[live], space.k - len(held)
        free = len(live) - len(held)
        if 0 < places < free and (places <= 3 or math.comb(free, places) < _FEW_SUPPORTS):
            fit = full_fit(gram, space.gamma, space.control.should_stop)
            if suits_subsets(fit, gram, space.k):
                return self._hand_over(SubsetTree.of(space, gram, space.gamma, fit, live, held, self.lower_bound))

        splitter, is_last_split = Splitter(gram, space.gamma), len(live) > MOST_RESPLIT
        if not is_last_split:
            barrier = 1.5 * max(space.objective - self.lower_bound, 1e-9 * space.objective) / len(live)
            split = splitter.improved(split, slope * (state == FREE), barrier)
        root, twins = np.sqrt(split), space.problem.design.twins[space.features[live]]
        instance = Instance(splitter.scaled(split), 1.0, space.k, twins, no_cuts(len(live)), True)
        tree = PerspectiveTree(space, instance, len(live), live, TREE_BYTES if is_last_split else 0)
        push(tree.tree, self.lower_bound, state, beta * root)
        if is_last_split:
            return self._hand_over(tree)

        step, children = tree.advance(operations=1.0), []
        while tree.tree.counts[OPEN]:
            bound, branch, scaled = tree.take_node()
            slope = slope_at(scaled, level(tree.workspace, 0.0)[0], state) / split
            whole = self._state.copy()
            whole[live] = branch
            children.append(SplitNode(space, whole, bound, np.array([split, scaled / root, slope])[:, branch != OUT]))
        self.lower_bound, self.is_finished = tree.lower_bound, True
        return Step(step.nodes, step.work + node_work(len(live)), children)

    def give_away(self, memory: int) -> None:
        return None

    def _hand_over(self, part: Part) -> Step:
        self.lower_bound, self.is_finished = math.inf, True
        return Step(0, 3e-4, [part])
