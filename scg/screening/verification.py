"""Check cuts against the weights: a cut is safe if the heaviest support that breaks it weighs less than c."""

import math
from collections.abc import Collection
from numbers import Integral

from scg.problem import forced
from scg.relaxation.bounds import Bounds
from scg.relaxation.heaviest import Heaviest


class Verifier:
    """Proves cuts from bounds as `relax` gave them. The threshold allows for the rounding of these sums."""

    def __init__(self, bounds: Bounds) -> None:
        self._bounds, self._heaviest = bounds, Heaviest(bounds.problem, bounds.w)
        self._held, self._dropped = forced(bounds.problem)

    def checked(self, indices: Collection[int]) -> set[int]:
        d = self._bounds.problem.d
        if wrong := [j for j in indices if not (isinstance(j, Integral) and 0 <= int(j) < d)]:
            raise ValueError(f"A cut must hold feature indices from 0 to {d - 1}, and not {wrong[0]!r}.")
        if len(found := set(map(int, indices))) < len(indices) or not found:
            raise ValueError(f"A cut must hold at least one feature, and none twice, unlike {tuple(indices)}.")
        return found

    def never_all(self, indices: Collection[int]) -> bool:
        return self._is_light(self._held | self.checked(indices), self._dropped)

    def at_least_one(self, indices: Collection[int]) -> bool:
        return self._is_light(self._held, self._dropped | self.checked(indices))

    def at_least(self, count: int, indices: Collection[int]) -> bool:
        """Prove that so many of these are in. Constraints that link features play no part in this proof."""
        inside, bounds = self.checked(indices), self._bounds
        if count <= len(inside & self._held):
            return True
        # The order starts with the features that are forced in. Those that are forced out weigh nothing.
        order = bounds.order.tolist()
        beyond = set([j for j in order if j in inside][count - 1 :])
        return math.fsum(bounds.w[[j for j in order if j not in beyond][: bounds.problem.k]]) < bounds.threshold

    def _is_light(self, held: frozenset[int], dropped: frozenset[int]) -> bool:
        problem = self._bounds.problem
        settled = (
            None if held & dropped or len(held) > problem.k else problem.constraints.settle(held, dropped, problem.k)
        )
        return self._heaviest(settled) < self._bounds.threshold
