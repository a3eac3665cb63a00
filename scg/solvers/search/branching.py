"""Nodes that are handled in Python, and how they branch.

Constraints on the support are a branching rule. A bound may ignore them, which keeps it valid. When a node's best
support breaks one, the node branches on a feature of that constraint. The kernels apply the same rule.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from scg.arrays import Indices
from scg.relaxation.kernels.workspace import IN, OUT
from scg.solvers.search.driver import Part, Step
from scg.solvers.search.kernels.propagation import ALL, NONE, feature_to_settle, propagate
from scg.solvers.search.space import Space


class Node:
    """A `Part` of one node. `state` says of each of the space's features whether it is FREE, IN or OUT."""

    def __init__(self, space: Space, state: Indices, lower_bound: float) -> None:
        self.space, self.state, self.lower_bound, self.is_finished = space, state, lower_bound, False

    def give_away(self, memory: int) -> Part | None:
        return None

    def settle(self) -> bool:
        """Fix what the cuts and constraints imply. Return whether any support is left."""
        return not len(self.space.rules.most) or propagate(self.space.rules, self.space.k, self.state, ALL)[0]

    def offender(self, support: Indices) -> int | None:
        """If this support of the node breaks a constraint, return the feature to branch on."""
        feature = feature_to_settle(self.space.rules, self.state, support.astype(np.uint32))
        return None if feature == NONE else feature

    def branches(self, feature: int, child: Callable[[Indices, float], Part]) -> list[Part]:
        """Return the nodes with and without `feature`. `child` makes one from its state and a lower bound."""
        states = self.state.copy(), self.state.copy()
        states[0][feature], states[1][feature] = IN, OUT
        return [child(state, self.lower_bound) for state in states]

    def replaced_by(self, children: Sequence[Part], nodes: int, work: float) -> Step:
        """Finish this node. Its supports, if it has any, are now the children's to bound."""
        self.lower_bound, self.is_finished = math.inf, True
        return Step(nodes, work, children)

    def closed(self, lower_bound: float, work: float) -> Step:
        """Finish this node, since it holds no support that is worth having."""
        self.lower_bound, self.is_finished = max(self.lower_bound, lower_bound), True
        return Step(1, work)
