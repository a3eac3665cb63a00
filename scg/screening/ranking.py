"""The weights in rank order, which is all that screening looks at."""

from itertools import accumulate

from scg.problem import forced, support_size
from scg.relaxation.bounds import Bounds
from scg.screening.cuts import Cut, tuple_ability

Ranks = tuple[int, ...]
"""Increasing positions in the ranking. They count from 0 in code, and from 1 on screen."""


class Ranking:
    def __init__(self, bounds: Bounds, free_only: bool = False) -> None:
        """With `free_only`, the features that constraints force are left out, and k and c are what they leave."""
        held, dropped = forced(bounds.problem) if free_only else (frozenset(), frozenset())
        order = bounds.order[len(held) : len(bounds.order) - len(dropped)]
        self.features: list[int] = order.tolist()
        self.w: list[float] = bounds.w[order].tolist()
        self.d, self.k = len(self.w), min(support_size(bounds.problem) - len(held), len(self.w))
        self.threshold = bounds.threshold - float(bounds.w[list(held)].sum()) * (1 + 1e-12)
        self._sums = [0.0, *accumulate(self.w)]
        self._heaviest = self.top(self.k) - bounds._shortfall
        self._objective_per_weight = bounds._penalty.objective_per_weight

    def top(self, count: int) -> float:
        """Return the sum of the `count` largest weights. Ranks past d weigh nothing."""
        return self._sums[count if count < self.d else self.d]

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
        return self._objective_per_weight * (self._heaviest - weight) if weight < self._heaviest else 0.0

    def exclusive_cut(self, ranks: Ranks) -> Cut:
        ability = tuple_ability(self.d, self.k, len(ranks), 0)
        return Cut(self.indices(ranks), ability, self.reduced_cost(self.heaviest_with(ranks)))

    def inclusive_cut(self, ranks: Ranks) -> Cut:
        ability = tuple_ability(self.d, self.k, 0, len(ranks))
        return Cut(self.indices(ranks), ability, self.reduced_cost(self.heaviest_without(ranks)))

    def indices(self, ranks: Ranks) -> tuple[int, ...]:
        return tuple(map(self.features.__getitem__, ranks))
