"""The ridge penalty γ·‖β‖², and the features' weights that follow from it."""

from dataclasses import dataclass
from typing import TypeVar

from scg.arrays import Floats

Size = TypeVar("Size", float, Floats)


def weight(correlation: Size, gamma: float) -> Size:
    """Return w = (2·correlation/γ)², for one feature or for an array of them (Tan and Wang, Proposition 1).

    The correlation is −∇L/2 for the loss L. A feature that enters a support can lower the loss's tangent plus the
    penalty by at most γ·w/4, and every lower bound and cut rests on that. The kernels compile this same function.
    """
    return (2 * correlation / gamma) ** 2


@dataclass(frozen=True)
class Ridge:
    gamma: float

    def value(self, beta: Floats) -> float:
        return float(self.gamma * beta @ beta)

    def weights(self, correlation: Floats) -> Floats:
        return weight(correlation, self.gamma)

    @property
    def objective_per_weight(self) -> float:
        """By how much a unit of weight can lower the objective."""
        return self.gamma / 4
