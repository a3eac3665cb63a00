"""Scores of models by size and γ, and the rules that choose from them. A lower score is better."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from scg.arrays import Floats

Cell = tuple[int, float]
"""A size and a γ."""

CRITERIA = {
    "cv-1se": "one-standard-error rule",
    "cv": "lowest cross-validated error",
    "bic": "BIC",
    "ebic": "EBIC",
    "aic": "AIC",
}
PENALTIES: dict[str, Callable[[int, int, int, int], float]] = {
    "aic": lambda n, d, k, columns: 2 * columns,
    "bic": lambda n, d, k, columns: columns * math.log(n),
    # Chen and Chen (2008), with their parameter at 1: it also charges for the number of supports of this size.
    "ebic": lambda n, d, k, columns: columns * math.log(n) + 2 * math.log(math.comb(d, k)),
}
"""What an information criterion adds to the deviance, for k of d features with so many columns, on n rows."""

_PATIENCE, _PATIENCE_SHARE = 3, 0.25
"""A score has turned once this many larger sizes, and this share of the best size more, have brought nothing."""
_NO_GAIN = 0.25  # of a standard error
_ALWAYS_SEARCHED = 2


@dataclass(frozen=True, eq=False)
class Curve:
    """`values` and their standard errors have a row for each size and a column for each γ, which decreases.

    A model that does not exist has an infinite value. Values within `tie` of each other count as equal.
    """

    sizes: Sequence[int]
    gammas: Sequence[float]
    values: Floats
    standard_errors: Floats
    tie: float

    @property
    def best(self) -> Cell:
        return self._first_within(0.0)

    @property
    def noise(self) -> float:
        """The standard error of the lowest value."""
        return float(self.standard_errors.flat[self.values.argmin()])

    def choice(self, criterion: str) -> Cell:
        return self._first_within(self.noise if criterion == "cv-1se" else 0.0)

    def turn(self) -> int | None:
        """Return how many sizes it took for the score to turn, or None if larger ones may still do better."""
        for count in range(_PATIENCE + 1, len(self.sizes) + 1):
            start = self.up_to(count)
            if np.isfinite(start.values).any():
                enough = self.sizes.index(start._first_within(_NO_GAIN * start.noise)[0])
                if count - 1 - enough >= _PATIENCE + int(_PATIENCE_SHARE * enough):
                    return count
        return None

    def up_to(self, count: int | None) -> "Curve":
        return Curve(self.sizes[:count], self.gammas, self.values[:count], self.standard_errors[:count], self.tie)

    def contenders(self) -> list[Cell]:
        """The models that could change the choice: those within a standard error of the lowest score, the best of each
        smaller size, and the very smallest, since a greedy search can miss two features that help only together.
        """
        is_close = self.values <= self.values.min() + self.noise + self.tie
        smaller = np.arange(len(self.sizes) if self.noise == 0 else self.sizes.index(self.best[0]))
        is_close[smaller, self.values[smaller].argmin(axis=1)] = True
        is_close[: _ALWAYS_SEARCHED + 1] = True
        places = np.argwhere(is_close & np.isfinite(self.values)).tolist()
        return [(self.sizes[i], self.gammas[j]) for i, j in places if self.sizes[i]]

    def _first_within(self, allowance: float) -> Cell:
        """The smallest size that comes this close to the lowest value, with its best γ. A tie goes to the larger γ."""
        lowest = self.values.min(axis=1)
        row = int(np.argmax(lowest <= lowest.min() + allowance + self.tie))
        return self.sizes[row], self.gammas[int(np.argmax(self.values[row] <= lowest[row] + self.tie))]
