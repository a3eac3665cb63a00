"""The weights in rank order, which is all that screening looks at."""

from itertools import accumulate

from scg.problem import support_size
from scg.relaxation.bounds import Bounds, objective_per_weight
from scg.screening.cuts import Cut, tuple_ability

Ranks = tuple[int, ...]
"""Increasing positions in the ranking. They count from 0 in code, and from 1 on screen."""


class Ranking:
    def __init__(self, bounds: Bounds) -> None:
        self.features: list[int] = bounds.order.tolist()
        self.w: list[float] = bounds.w[bounds.order].tolist()
        self.d, self.k = len(self.w), support_size(bounds.problem)
        self.threshold = bounds.threshold
        self._sums = [0.0, *accumulate(self.w)]
        self._objective_per_weight = objective_per_weight(bounds)

    def top(self, count: int) -> float:
        """Return the sum of the `count` largest weights. Ranks past d weigh nothing."""
        return self._sums[min(count, self.d)]

    def weight(self, rank: int) -> float:
        return self.w[rank] if rank < self.d else 0.0

    def window(self, first: int, length: int) -> float:
        """Sum consecutive weights directly, since a difference of running sums would lose the small ones."""
        return sum(self.w[first : first + length])

    def heaviest_with(self, ranks: Ranks) -> float:
        """Return the largest weight of a support that holds `ranks`, all of which are past k − L."""
        return self.top(self.k - len(ranks)) + sum(map(self.w.__getitem__, ranks))

    def heaviest_without(self, ranks: Ranks) -> float:
        """Return the largest weight of a support that avoids `ranks`, all of which are within k + L."""
        return self.top(self.k + len(ranks)) - sum(map(self.w.__getitem__, ranks))

    def reduced_cost(self, weight: float) -> float:
        """Return how far above the lower bound a support of this weight must lie."""
        return self._objective_per_weight * (self.top(self.k) - weight)

    def exclusive_cut(self, ranks: Ranks) -> Cut:
        ability = tuple_ability(self.d, self.k, len(ranks), 0)
        return Cut(self.indices(ranks), ability, self.reduced_cost(self.heaviest_with(ranks)))

    def inclusive_cut(self, ranks: Ranks) -> Cut:
        ability = tuple_ability(self.d, self.k, 0, len(ranks))
        return Cut(self.indices(ranks), ability, self.reduced_cost(self.heaviest_without(ranks)))

    def indices(self, ranks: Ranks) -> tuple[int, ...]:
        return tuple(map(self.features.__getitem__, ranks))
