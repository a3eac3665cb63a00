"""The ridge penalty γ·‖β‖². It knows which columns make a feature, and the features' weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from scg.arrays import Floats, Indices
from scg.problem.design import Design
from scg.problem.gram import Gram
from scg.problem.squares import forward_selection, swap_search
from scg.problem.stopping import Stop, never

Size = TypeVar("Size", float, Floats)


def weight(correlation: Size, gamma: float) -> Size:
    """Return w = (2·correlation/γ)², for one feature or for an array of them (Tan and Wang, Proposition 1).

    The correlation is −∇L/2 for the loss L. A feature that enters a support can lower the loss's tangent plus the
    penalty by at most γ·w/4, and every lower bound and cut rests on that. The kernels compile this same function.
    """
    return (2 * correlation / gamma) ** 2


@dataclass(frozen=True)
class Ridge:
    """Here each feature is one column. `groups.GroupRidge` is the variant with several."""

    gamma: float

    def value(self, beta: Floats) -> float:
        return float(self.gamma * beta @ beta)

    def weights(self, sizes: Floats) -> Floats:
        """`sizes` are the `norms` of the correlations."""
        return weight(sizes, self.gamma)

    @property
    def objective_per_weight(self) -> float:
        """By how much a unit of weight can lower the objective."""
        return self.gamma / 4

    def columns(self, features: Indices) -> Indices:
        return features

    def norms(self, by_column: Floats) -> Floats:
        """Return, for each feature, the norm of its columns' entries."""
        return np.abs(by_column)

    def spread(self, by_feature: Any) -> Any:
        """Give each column its feature's entry."""
        return by_feature

    @property
    def starts(self) -> Indices:
        """Where each feature's columns begin, and where the last ends. It is empty if each feature is one column."""
        return np.zeros(0, np.int64)

    def on(self, features: Indices, design: Design) -> "tuple[Ridge, Indices]":
        """Return the penalty on these features alone, and the columns that they need, feature by feature."""
        return self, features

    def forward_selection(
        self, gram: Gram, k: int, start: Sequence[int] = (), avoid: Sequence[int] = (), stop: Stop = never
    ) -> Indices:
        return forward_selection(gram, self.gamma, k, start, avoid, stop)

    def swap_search(self, gram: Gram, support: Indices, stop: Stop, held: int = 0) -> Indices:
        return swap_search(gram, self.gamma, support, stop, held)
