"""Check cuts against the weights: a cut is safe if the heaviest support that breaks it weighs less than c."""

import math
from collections.abc import Collection, Iterator
from numbers import Integral

import numpy as np

from scg.arrays import Floats
from scg.problem import forced
from scg.relaxation.bounds import Bounds, certify, with_cutoff
from scg.relaxation.heaviest import Heaviest


def checked_indices(indices: Collection[int], d: int) -> frozenset[int]:
    """Return a cut's features, or raise a ValueError that says what is wrong with them."""
    if wrong := [j for j in indices if isinstance(j, bool) or not (isinstance(j, Integral) and 0 <= int(j) < d)]:
        raise ValueError(f"A cut must hold feature indices from 0 to {d - 1}, and not {wrong[0]!r}.")
    if len(found := frozenset(map(int, indices))) < len(indices) or not found:
        raise ValueError(f"A cut must hold at least one feature, and none twice, unlike {tuple(indices)}.")
    return found


def witnessed(bounds: Bounds, beta: Floats) -> Iterator[Bounds]:
    """Yield the weights and the threshold that another β gives, for the same upper bound and cutoff.

    It may be the solution of the same kind of relaxation as `bounds`, or of the perspective one.
    """
    splits: list[Floats | None] = [] if bounds._split is None else [bounds._split]
    for split in splits + [None] * (bounds.problem.gamma > 0):
        try:
            with np.errstate(over="raise", invalid="raise"):
                other = certify(bounds.problem, beta, "rounding", split=split, rounded=bounds.support)
                other = with_cutoff(other, bounds.cutoff)
        except (FloatingPointError, OverflowError):  # A huge β proves nothing.
            continue
        if math.isfinite(other.lower + other.threshold):
            yield other


class Verifier:
    """Proves cuts from bounds as `relax` gave them. The threshold allows for the rounding of these sums."""

    def __init__(self, bounds: Bounds) -> None:
        self._bounds, self._heaviest = bounds, Heaviest(bounds.problem, bounds.w)
        self._held, self._dropped = forced(bounds.problem)

    def never_all(self, indices: Collection[int]) -> bool:
        return self.heaviest(held=checked_indices(indices, self._bounds.problem.d)) < self._bounds.threshold

    def at_least_one(self, indices: Collection[int]) -> bool:
        return self.heaviest(dropped=checked_indices(indices, self._bounds.problem.d)) < self._bounds.threshold

    def at_least(self, count: int, indices: Collection[int]) -> bool:
        """Prove that so many of these are in. Constraints that link features play no part in this proof."""
        inside, bounds = checked_indices(indices, self._bounds.problem.d), self._bounds
        if count <= len(inside & self._held):
            return True
        # The order starts with the features that are forced in. Those that are forced out weigh nothing.
        order = bounds.order.tolist()
        beyond = set([j for j in order if j in inside][count - 1 :])
        return math.fsum(bounds.w[[j for j in order if j not in beyond][: bounds.problem.k]]) < bounds.threshold

    def heaviest(self, held: frozenset[int] = frozenset(), dropped: frozenset[int] = frozenset()) -> float:
        """Bound the weight of the feasible supports that hold and avoid these features. It is −∞ if there are none."""
        problem, held, dropped = self._bounds.problem, self._held | held, self._dropped | dropped
        settled = (
            None if held & dropped or len(held) > problem.k else problem.constraints.settle(held, dropped, problem.k)
        )
        return self._heaviest(settled)
