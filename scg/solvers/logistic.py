"""Branch and bound on the perspective relaxation of the logistic loss."""

import math
from dataclasses import dataclass, field

import numpy as np

from scg.arrays import Floats, Indices
from scg.problem.logistic import LogisticLoss
from scg.relaxation.bounds import fractional_support
from scg.relaxation.kernels.workspace import FREE, IN, OUT
from scg.relaxation.logistic import Relaxed, relaxed
from scg.solvers.driver import Step
from scg.solvers.kernels.propagation import ALL, RootCuts, propagate
from scg.solvers.space import Space

OPERATIONS_PER_WORK = 4e9
_EAGER_ROUNDINGS = 8


@dataclass
class LogisticSearch:
    """What the nodes share. `rounded` holds the supports that have been tried."""

    space: Space
    loss: LogisticLoss
    cuts: RootCuts
    node_screening: bool
    rounded: set[bytes] = field(default_factory=set)


class LogisticNode:
    """A `Part` of one node. `beta` and `intercept` are its parent's solution."""

    def __init__(
        self, search: LogisticSearch, state: Indices, lower_bound: float, beta: Floats, intercept: float
    ) -> None:
        self._search, self._state, self._intercept = search, state.copy(), intercept
        self._used = np.flatnonzero(beta)
        self._values = beta[self._used]
        self.lower_bound, self.is_finished = lower_bound, False

    def advance(self) -> Step:
        search, space, state = self._search, self._search.space, self._state
        self.is_finished = True
        if not propagate(search.cuts.for_another_thread(), space.k, state, ALL)[0]:
            self.lower_bound = math.inf
            return Step(0, 1e-5)
        budget = space.k - int(np.count_nonzero(state == IN))
        is_leaf = budget == 0 or int(np.count_nonzero(state == FREE)) <= budget
        result = self._relax(is_leaf)
        bound, work = max(self.lower_bound, result.lower), result.operations / OPERATIONS_PER_WORK
        beta, self.lower_bound = result.fit.beta[space.features], bound
        if bound < space.cutoff:
            self._round(beta, is_leaf)
        if space.control.should_stop():  # The relaxation may have been cut short.
            self.is_finished = False
        if not self.is_finished or is_leaf or bound >= space.cutoff:
            return Step(1, work)

        free, scores = np.flatnonzero(state == FREE), result.scores[space.features]
        is_fractional = fractional_support(beta[free], budget) < 1
        self.lower_bound = self._screen(free, scores[free], budget, result.lower) if search.node_screening else math.inf
        children, is_open = [], state[free] == FREE
        if is_open.any():
            size = (np.abs(beta[free]) * is_fractional)[is_open]
            chosen = free[is_open][np.argmax(size if size.any() else scores[free[is_open]])]
            without, twins = state.copy(), space.problem.design.twins[space.features]
            # A support with a twin in place of the chosen feature has a copy in the other child.
            without[(state == FREE) & (twins == twins[chosen])], state[chosen] = OUT, IN
            children.append(without)
        nodes = [LogisticNode(search, each, bound, beta, result.fit.intercept) for each in (state, *children)]
        return Step(1, work, nodes)

    def give_away(self) -> None:
        return None

    def _relax(self, is_leaf: bool) -> Relaxed:
        """Stop as soon as the node is pruned, or clearly cannot be. A leaf's bound is final."""
        space = self._search.space
        state, first = np.full(space.problem.d, OUT, np.int8), np.zeros(space.problem.d)
        state[space.features], first[space.features[self._used]] = self._state, self._values

        def is_enough(lower: float, primal: float) -> bool:
            return lower >= space.cutoff or (not is_leaf and primal - lower <= 0.1 * (space.cutoff - primal))

        loss, stop = self._search.loss, space.control.should_stop
        return relaxed(loss, space.gamma, space.k, state, first, stop, is_enough, self._intercept)

    def _round(self, beta: Floats, is_leaf: bool) -> None:
        """A refit costs as much as a node, so after the first few only nearly whole solutions get one."""
        space, rounded = self._search.space, self._search.rounded
        if is_leaf or len(rounded) < _EAGER_ROUNDINGS or np.count_nonzero(beta) <= space.k + 2:
            size = np.where(self._state == IN, np.inf, np.abs(beta))
            support = np.sort(np.argsort(-size)[: min(space.k, np.count_nonzero(size))])
            if support.tobytes() not in rounded:
                rounded.add(support.tobytes())
                before = space.objective
                if space.offer(support)[1] < before:
                    space.improve_from(support)

    def _screen(self, free: Indices, scores: Floats, budget: int, lower: float) -> float:
        """Apply SSR with this node's own weights. Return the least bound of what that discards."""
        first_left, last_taken = np.sort(scores)[-budget - 1 :][:2]
        opposite = lower + np.maximum(last_taken - scores, scores - first_left)
        is_fixed = opposite >= self._search.space.cutoff
        self._state[free[is_fixed]] = np.where(scores[is_fixed] > first_left, IN, OUT)
        return float(opposite[is_fixed].min(initial=math.inf))
