"""The split bound: the perspective bound, with a diagonal D in place of the ridge γI.

With Q = G + γI, any D for which Q − D is positive definite is allowed (Frangioni and Gentile; Zheng, Sun and Li).
It is strong where the data has curvature of its own, even at γ = 0. Each node improves its parent's D by one step.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from scg.arrays import Floats, Indices
from scg.problem import support_size
from scg.problem.full_fit import full_fit
from scg.problem.loss import Trait
from scg.problem.stopping import Stop
from scg.relaxation.blocks import polished
from scg.relaxation.bounds import Bounds, certify
from scg.relaxation.kernels.newton import level
from scg.relaxation.kernels.workspace import FREE, IN, OUT
from scg.relaxation.native import forced_state, minimiser
from scg.relaxation.split import MOST_RESPLIT, Splitter, can_split, slope_at
from scg.solvers.bounds.kernels.nodes import Instance
from scg.solvers.bounds.perspective import TREE_BYTES, PerspectiveTree, tree_on
from scg.solvers.finishers import FinishingNode
from scg.solvers.search.bound import Bound, Estimate
from scg.solvers.search.branching import Node
from scg.solvers.search.driver import Part, Step
from scg.solvers.search.kernels.tree import OPEN, push
from scg.solvers.search.space import Space
from scg.workers.machine import one_blas_thread

_LEAST_FOR_THREADS = 150  # With fewer features a node is mostly Python, and threads would queue for the interpreter.
_FEW_SUPPORTS = 3e5  # Enumerating these is quicker than one more split.
_BLOCK_NODE_WORK = 1e-4  # of a node with groups, where none has been timed
_ROOT_NODES = 8  # The root takes about this many Newton steps.
_REAL_GAIN = 0.03  # of the perspective bound's gap. If the root closes less, splitting at each node saves little.
_POWER_WITH_GAIN, _POWER_WITHOUT = 0.8, 0.95  # how the tree shrinks by splitting at each node; fitted to benchmarks


class SplitBound(Bound):
    name, label, needs = "split", "split bound", (Trait.SQUARES,)
    _surveyed: Part | None = None

    @staticmethod
    def tighten(first: Bounds, upper_bound: str, stop: Stop) -> Bounds | None:
        problem, gamma, state = first.problem, first.problem.gamma, forced_state(first.problem)
        used = np.flatnonzero((problem.penalty.norms(problem.design.norms) > 0) & (state != OUT))
        has_choice = (
            len(used) > 0 and first.upper > 0 and np.count_nonzero(state[used] == IN) < min(problem.k, len(used))
        )
        penalty, columns = problem.penalty.on(used, problem.design)
        if not (has_choice and can_split(problem.n, len(columns))):
            return None
        gram, k = problem.design.gram.restricted(columns, formed=True), min(support_size(problem), len(used))
        fit, splitter = full_fit(gram, gamma, stop), Splitter(gram, penalty, stop)
        if not fit.is_usable or (start := splitter.first(fit)) is None:
            return None
        split, rough = splitter.at_root(start, k, state[used], first.upper, for_search=False)
        # The other features' coefficients are zero, so they can have any D.
        beta, diagonal, root = np.zeros(problem.width), np.full(problem.width, gamma or 1.0), np.sqrt(split)
        scaled, start = splitter.scaled(split), rough.beta * root
        if len(penalty.starts):
            beta[columns] = polished(scaled, replace(penalty, gamma=1.0), k, state[used], start, stop) / root
        else:
            beta[columns] = minimiser(scaled, 1.0, k, len(used), start, stop, state[used]) / root
        diagonal[columns] = split
        bounds = certify(problem, beta, upper_bound, stop, diagonal)
        # The first relaxation's rounding is a feasible support too.
        return (
            bounds
            if bounds.upper <= first.upper
            else certify(problem, beta, upper_bound, stop, diagonal, first.support)
        )

    @property
    def survey_work(self) -> float:
        space, width = self.space, len(self.space.columns)
        is_possible = space.places > 0 and space.k < len(space.state) and can_split(space.problem.n, width)
        return _ROOT_NODES * _node_work(width) if is_possible else math.inf

    def survey(self, rival: Callable[[], Estimate]) -> None:
        with one_blas_thread():
            self._surveyed = self._root

    def estimate(self, others: Sequence[Estimate] = ()) -> Estimate:
        """Scale the others' trees. A tree of N nodes for a gap g suggests N^√(s/g) nodes for this root's gap s."""
        works, features, objective = [math.inf], len(self.space.columns), self.space.objective
        for other in (other for other in others if other.nodes < math.inf and self._surveyed):
            gap, their_gap = max(objective - self._root_bound, 0.0), objective - other.root_bound
            nodes = other.nodes ** math.sqrt(gap / max(their_gap, gap, 1e-300))
            if self.space.is_grouped:
                works.append(nodes * (max(each.work_per_node for each in others) or _BLOCK_NODE_WORK))
            elif features > MOST_RESPLIT:  # The root's split then serves throughout, in a perspective tree.
                works.append(nodes * max(each.work_per_node or 1e-9 for each in others))
            else:
                power = _POWER_WITH_GAIN if their_gap - gap > _REAL_GAIN * their_gap else _POWER_WITHOUT
                works.append(nodes ** (1.0 if other.is_sampled else power) * _node_work(features))
        return Estimate(min(works), root_bound=self._root_bound if self._surveyed else 0.0)

    def root(self) -> Part | None:
        if isinstance(self._root, SplitNode) and len(self.space.state) < _LEAST_FOR_THREADS:
            self.driver.threads = 1
        return self._root

    @cached_property
    def _root(self) -> Part | None:
        """It is None if rounding error allows no split."""
        space, fit = self.space, self.space.full_fit
        splitter = Splitter(space.formed_gram, space.penalty, space.control.should_stop)
        if not fit.is_usable or (first := splitter.first(fit)) is None:
            return None
        split, root = splitter.at_root(first, space.k, space.state, space.objective, for_search=True)
        self._root_bound = max(root.lower, space.root_bound, fit.objective - fit.slack)
        self.driver.work += self.survey_work
        self.driver.raise_floor(self._root_bound)
        if space.is_grouped:  # The root's split serves throughout.
            tree = tree_on(space, splitter.scaled(split), 1.0, None)
            push(tree.tree, self._root_bound, space.state, root.beta * np.sqrt(split))
            return tree
        return SplitNode(space, space.state.copy(), self._root_bound, np.array([split, root.beta, root.slope]))


def _node_work(features: int) -> float:
    """The work of one node: Python's overhead, some passes over the matrix, and its factorisations."""
    return 3e-4 + 2e-8 * features**2 + 8e-11 * features**3


class SplitNode(Node):
    """`inherited` has three rows: the parent's split, solution and slope, on the features that are not dropped."""

    def __init__(self, space: Space, state: Indices, lower_bound: float, inherited: Floats) -> None:
        super().__init__(space, state, lower_bound)
        self._inherited = inherited

    def advance(self) -> Step:
        space, was_live = self.space, self.state != OUT
        if not self.settle():
            return self.replaced_by([], 0, 1e-5)
        live = np.flatnonzero(self.state != OUT)
        (split, beta, slope), state = self._inherited[:, self.state[was_live] != OUT], self.state[live]
        places, free = space.k - np.count_nonzero(state == IN), np.count_nonzero(state == FREE)
        if not len(live):
            return self.replaced_by([FinishingNode(space, self.state, self.lower_bound)], 0, 1e-5)
        is_few = 0 < places < free and (places <= 3 or math.comb(free, places) < _FEW_SUPPORTS)
        if is_few and (finisher := FinishingNode(space, self.state, self.lower_bound).enumeration()):
            return self.replaced_by([finisher], 0, 3e-4)

        splitter, is_last_split = Splitter(space.formed_gram.restricted(live), space.penalty), len(live) > MOST_RESPLIT
        if not is_last_split:
            barrier = 1.5 * max(space.objective - self.lower_bound, 1e-9 * space.objective) / len(live)
            split = splitter.improved(split, slope * (state == FREE), barrier)
        # With column j divided by √Dⱼ, this is an ordinary perspective problem with γ = 1.
        root, rules = np.sqrt(split), space.rules.constraints_on(live)
        instance = Instance(splitter.scaled(split), 1.0, space.k, space.twins[live], rules, True)
        tree = PerspectiveTree(space, instance, len(live), live, TREE_BYTES if is_last_split else 0)
        push(tree.tree, self.lower_bound, state, beta * root)
        if is_last_split:
            return self.replaced_by([tree], 0, 3e-4)

        step, children = tree.advance(operations=1.0), []
        while tree.tree.counts[OPEN]:
            bound, branch, scaled = tree.take_node()
            slope = slope_at(scaled, level(tree.workspace, 0.0)[0], state) / split
            whole = self.state.copy()
            whole[live] = branch
            children.append(SplitNode(space, whole, bound, np.array([split, scaled / root, slope])[:, branch != OUT]))
        self.lower_bound, self.is_finished = tree.lower_bound, True
        return Step(step.nodes, step.work + _node_work(len(live)), children)
