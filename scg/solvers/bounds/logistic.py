"""Branch and bound on the perspective relaxation of the logistic loss."""

from typing import Any, cast

import numpy as np

from scg.arrays import Indices
from scg.problem.logistic import LogisticLoss
from scg.relaxation.kernels.expansion import new_expansion
from scg.relaxation.kernels.margins import Rows, new_rows
from scg.solvers.bounds.kernels.logistic_nodes import explore_logistic
from scg.solvers.bounds.kernels.nodes import Instance
from scg.solvers.bounds.perspective import TREE_BYTES, PerspectiveTree
from scg.solvers.search.kernels.propagation import RootCuts
from scg.solvers.search.space import Space

_WORTH_SWAPS = 1e8  # operations; a shorter search finds its own incumbents sooner


class LogisticTree(PerspectiveTree):
    """A `Part`, empty until nodes are pushed."""

    operations_per_work = 4e9

    def __init__(
        self, space: Space, cuts: RootCuts, node_screening: bool, rows: Rows | None = None, memory: int = TREE_BYTES
    ) -> None:
        self._rows = rows or new_rows(cast(LogisticLoss, space.problem.loss), space.features)
        self._model, self._swapped_from = new_expansion(self._rows, space.k), np.inf
        twins = space.problem.design.unformed.twins[space.features]
        instance = Instance(self._model.gram, space.gamma, space.k, twins, cuts, node_screening)
        super().__init__(space, instance, space.problem.n, np.arange(len(twins)), memory)

    def _explore(self, *arguments: Any) -> tuple[int, float]:
        return explore_logistic(self._rows, self._model, *arguments)

    def _adopt(self, rounding: Indices) -> None:
        space = self._space
        if len(rounding):  # The kernel has refitted it.
            beta = np.zeros(space.problem.d)
            beta[space.features] = self._beta
            space.offer(np.sort(rounding), beta)
        if self._spent > _WORTH_SWAPS and space.objective < self._swapped_from:
            space.improve_lead()
            self._swapped_from = space.objective

    def _empty_copy(self, memory: int) -> "LogisticTree":
        cuts, rows = self._instance.cuts.for_another_thread(), self._rows.for_another_thread()
        return LogisticTree(self._space, cuts, self._instance.node_screening, rows, memory)
