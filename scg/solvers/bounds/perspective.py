"""Branch and bound on the perspective relaxation."""

import math
from typing import Any

import numpy as np
from scipy.linalg import eigvalsh

from scg.arrays import Floats, Indices
from scg.problem import cholesky
from scg.problem.gram import Gram
from scg.problem.stopping import Stop, unless_stopped
from scg.relaxation.kernels.workspace import workspace
from scg.solvers.bounds.kernels.nodes import Instance, explore, new_branching, new_rounding
from scg.solvers.search.driver import Step
from scg.solvers.search.kernels.propagation import RootCuts
from scg.solvers.search.kernels.tree import OPEN, SOLVED, global_bound, new_tree, pop, push
from scg.solvers.search.space import Space

TREE_BYTES = 256_000_000
# Counted in operations, not seconds, so that the search is the same on every run.
_FIRST_OPERATIONS, _OPERATIONS_BETWEEN_CHECKS = 1.5e6, 2e7
_FEW_FEATURES = 600


class PerspectiveTree:
    """A `Part`, empty until nodes are pushed. `positions` are the instance's features within the space."""

    operations_per_work = 1.5e9

    def __init__(self, space: Space, instance: Instance, rank: int, positions: Indices, memory: int) -> None:
        self._space, self._instance, self._rank, self._positions = space, instance, rank, positions
        self.workspace = workspace(instance.gram, rank, instance.k)
        self._node_operations = 10 * rank * len(positions) * min(rank, len(positions))  # at worst
        self.tree = new_tree(len(positions), instance.k, math.sqrt(instance.gram.yy / instance.gamma), memory)
        self._beta, self._spent = np.zeros(len(positions)), 0.0
        self._rounding, self._branching = new_rounding(instance.k), new_branching(self.workspace)

    @classmethod
    def at_root(
        cls, space: Space, cuts: RootCuts, node_screening: bool, lower: float, beta: Floats
    ) -> "PerspectiveTree":
        shifted, gamma = _with_curvature_moved(space.gram, space.gamma, space.problem.n, space.control.should_stop)
        instance = Instance(shifted, gamma, space.k, space.problem.design.twins[space.features], cuts, node_screening)
        part = cls(space, instance, space.problem.n, np.arange(len(beta)), TREE_BYTES)
        push(part.tree, lower, space.state, beta)
        return part

    @property
    def lower_bound(self) -> float:
        return global_bound(self.tree)

    @property
    def is_finished(self) -> bool:
        return bool(self.tree.counts[OPEN] == 0)

    def advance(self, operations: float = 0.0) -> Step:
        """By default the steps grow, so that the first few show a trend."""
        space, before = self._space, int(self.tree.counts[SOLVED])
        size, spent = unless_stopped(
            space.control.should_stop,
            self._node_operations,
            self._explore,
            self._instance,
            self.workspace,
            self.tree,
            self._beta,
            self._rounding,
            self._branching,
            space.objective,
            space.cutoff,
            operations or min(max(self._spent, _FIRST_OPERATIONS), _OPERATIONS_BETWEEN_CHECKS),
        )
        self._spent += spent
        self._adopt(self._positions[self._rounding.feature[:size]])
        return Step(int(self.tree.counts[SOLVED]) - before, spent / self.operations_per_work)

    def take_node(self) -> tuple[float, Indices, Floats]:
        """Remove the next open node, and return its bound, its state and its parent's solution."""
        state, beta = np.empty(len(self._beta), np.int8), np.empty(len(self._beta))
        return pop(self.tree, state, beta), state, beta

    def give_away(self, memory: int) -> "PerspectiveTree | None":
        """Every second one of the best open nodes."""
        if self.tree.counts[OPEN] < 2:
            return None
        other = self._empty_copy(min(memory, TREE_BYTES))
        room = len(other.tree.heap) - other.tree.reserve
        if (pairs := min(int(self.tree.counts[OPEN]) // 2, 200, room)) == 0:
            return None
        nodes = [self.take_node() for _ in range(2 * pairs)]
        for number, node in enumerate(nodes):
            push((self, other)[number % 2].tree, *node)
        return other

    def _explore(self, *arguments: Any) -> tuple[int, float]:
        return explore(*arguments)

    def _adopt(self, rounding: Indices) -> None:
        self._space.improve_from(rounding)

    def _empty_copy(self, memory: int) -> "PerspectiveTree":
        instance = self._instance._replace(cuts=self._instance.cuts.for_another_thread())
        return PerspectiveTree(self._space, instance, self._rank, self._positions, memory)


def _with_curvature_moved(gram: Gram, gamma: float, n: int, stop: Stop) -> tuple[Gram, float]:
    """Move G's smallest eigenvalue into the ridge term, as OKRidge does (Liu et al., 2023).

    Every support keeps its objective, and the relaxation tightens, since it only strengthens the ridge.
    """
    d = len(gram.b)
    if not gram.is_formed or d > n or gram.norms.min() ** 2 < 0.05 * gamma:
        return gram, gamma
    if not unless_stopped(stop, d**3, lambda: cholesky.factor(gram.matrix - 0.05 * gamma * np.eye(d))):
        return gram, gamma  # Too little to move; the factorisation says so sooner than the eigenvalue.
    if d <= _FEW_FEATURES:
        smallest = eigvalsh(gram.matrix, subset_by_index=(0, 0), check_finite=False)[0]
    else:  # SciPy's routine holds the GIL, so it could not be given up.
        smallest = unless_stopped(stop, 5 * d**3, np.linalg.eigvalsh, gram.matrix)[0]
    shift = float(0.999 * smallest - gram.roundoff * gram.matrix.trace())
    if shift <= 0:
        return gram, gamma
    matrix = gram.matrix - shift * np.eye(d)
    norms = np.sqrt(matrix.diagonal())
    # Rounding errors scale with the original entries, not with the smaller shifted ones.
    roundoff = gram.roundoff * float((gram.norms / norms).max()) ** 2
    return gram._replace(matrix=matrix, norms=norms, roundoff=roundoff), gamma + shift
