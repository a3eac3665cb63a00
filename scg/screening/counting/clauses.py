"""Count the supports that satisfy inclusive and exclusive cuts, by splitting on features.

Sets of features are bit masks. Exclusive cuts that differ only in their lightest feature form one rule,
"if all of the head is selected, none of the tails is", so hundreds of cuts become a handful of rules.
"""

import math
from collections.abc import Iterable

from scg.screening.counting.count import Count


def mask(features: Iterable[int]) -> int:
    return sum(1 << j for j in features)


class ClauseCounter:
    """Counts supports of size k under the cuts added so far."""

    def __init__(self, d: int, k: int) -> None:
        self._everything, self._k = (1 << d) - 1, k
        self._rules: dict[int, int] = {}
        self._covers: list[int] = []
        self.effort_left = 0

    def add_exclusive(self, indices: tuple[int, ...]) -> None:
        head = mask(indices[:-1])
        self._rules[head] = self._rules.get(head, 0) | 1 << indices[-1]

    def add_inclusive(self, indices: tuple[int, ...]) -> None:
        self._covers.append(mask(indices))

    def count(self, effort: int, holding: int = 0, avoiding: int = 0) -> Count:
        """Count the supports that hold one mask and avoid another. Past `effort`, return bounds."""
        self.effort_left = effort
        free = self._everything & ~holding & ~avoiding
        return self._count(list(self._rules.items()), self._covers, holding, free, depth=0)

    def _count(self, rules: list[tuple[int, int]], covers: list[int], held: int, free: int, depth: int) -> Count:
        self.effort_left -= 1 + len(rules) + len(covers)
        room = self._k - held.bit_count()
        if room < 0:
            return Count.exactly(0)
        for head, tails in rules:
            if not head & ~held:
                if tails & held:
                    return Count.exactly(0)
                free &= ~tails
        possible = held | free
        rules = [
            (head, tails)
            for head, tails in rules
            if not head & ~possible and tails & possible and 0 < (head & free).bit_count() <= room
        ]
        covers = [cover & free for cover in covers if not cover & held]
        if covers and (room == 0 or not all(covers)):
            return Count.exactly(0)
        ways = math.comb(free.bit_count(), room)
        if not (ways and (rules or covers)):
            return Count.exactly(ways)
        if self.effort_left < 0 or depth > 500:
            return Count(0, ways)
        # The last rule has the lightest head and so the most tails: selecting it settles most others.
        pending = min(covers, key=int.bit_count) if covers else rules[-1][0] & free
        feature = pending & -pending
        rest = free & ~feature
        # The larger part first, so that what is left uncounted when the effort runs out is small.
        without = self._count(rules, covers, held, rest, depth + 1)
        return without + self._count(rules, covers, held | feature, rest, depth + 1)
