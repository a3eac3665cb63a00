"""The best support that a native search knows."""

import numpy as np

from scg.arrays import Indices
from scg.problem import refit
from scg.problem.gram import Gram
from scg.problem.squares import swap_search
from scg.relaxation.bounds import Bounds
from scg.solvers.solution import Control


class Incumbent:
    """Starts from the root's support, improved by swaps among `features`, whose Gram form is `gram`."""

    def __init__(self, bounds: Bounds, features: Indices, gram: Gram, control: Control) -> None:
        self._problem, self._features, self._gram, self._control = bounds.problem, features, gram, control
        self.beta, self.objective = refit(bounds.problem, np.array(bounds.support)), bounds.upper
        self.improve_from(np.flatnonzero(np.isin(features, bounds.support)))

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this holds nothing that the requested gap calls for."""
        return self.objective * (1 - 0.999 * self._control.gap)

    @property
    def to_beat(self) -> float:
        return self.objective * (1 - 1e-12)

    def improve_from(self, positions: Indices) -> None:
        """Try a support, given as positions in `features`, and those that swaps lead to from it."""
        if len(positions):
            swapped = swap_search(self._gram, self._problem.gamma, positions, self._control.should_stop)
            candidate = refit(self._problem, self._features[swapped])
            if (objective := self._problem.objective(candidate)) < self.objective:
                self.beta, self.objective = candidate, objective
