"""Cuts, and the set of them that a screening method returns."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from scg.relaxation.bounds import Bounds, unedited
from scg.screening.verification import Verifier


@dataclass(frozen=True, slots=True)
class Cut:
    """An inclusive cut asks for at least one of `indices`; an exclusive cut forbids all of them together.

    Attributes
    ----------
    indices : tuple of int
        Features, heaviest first.
    ability : int
        Potential screening ability: the supports of at most k features that this cut alone removes.
    reduced_cost : float
        The least by which a removed support exceeds the lower bound, in units of the objective.
    """

    indices: tuple[int, ...]
    ability: int
    reduced_cost: float


@dataclass(frozen=True, slots=True)
class PrefixCut:
    """At least `at_least` of `indices`, the heaviest features, are selected."""

    indices: tuple[int, ...]
    at_least: int
    ability: int
    reduced_cost: float


@dataclass(frozen=True, eq=False)
class Cuts:
    """The constraints of one screening method. Every optimal support satisfies those that are not `unverified`.

    Attributes
    ----------
    prefix : tuple of PrefixCut
        The closure's only.
    knapsack : bool
        Whether the row `bounds.w · z ≥ bounds.threshold` is one of the constraints; the closure's only.
    """

    bounds: Bounds = field(repr=False)
    method: str
    inclusive: tuple[Cut, ...] = field(default=(), repr=False)
    exclusive: tuple[Cut, ...] = field(default=(), repr=False)
    prefix: tuple[PrefixCut, ...] = field(default=(), repr=False)
    knapsack: bool = False

    @property
    def fixed_in(self) -> tuple[int, ...]:
        """The features that every optimal support holds, by a cut of length one."""
        return tuple(cut.indices[0] for cut in self.inclusive if len(cut.indices) == 1)

    @property
    def fixed_out(self) -> tuple[int, ...]:
        """The features that no optimal support holds, by a cut of length one."""
        return tuple(cut.indices[0] for cut in self.exclusive if len(cut.indices) == 1)

    @cached_property
    def unverified(self) -> tuple[Cut | PrefixCut, ...]:
        """The cuts that the relaxation's weights do not prove. They may be safe or not. `screen` makes none."""
        proves = Verifier(unedited(self.bounds))
        return (
            *(cut for cut in self.inclusive if not proves.at_least_one(cut.indices)),
            *(cut for cut in self.exclusive if not proves.never_all(cut.indices)),
            *(cut for cut in self.prefix if not proves.at_least(cut.at_least, cut.indices)),
        )

    def admits(self, support: Iterable[int]) -> bool:
        """Does this set of features satisfy every cut, and the problem's constraints?"""
        chosen = {int(j) for j in support}
        w = self.bounds.w
        if not all(0 <= j < len(w) for j in chosen):
            raise ValueError(f"support must hold feature indices from 0 to {len(w) - 1}.")
        return (
            self.bounds.problem.constraints.allows(chosen)
            and not any(broken_cuts(self, chosen))
            and not (self.knapsack and math.fsum(w[j] for j in chosen) < self.bounds.threshold)
        )


def broken_cuts(cuts: Cuts, support: set[int]) -> Iterator[Cut | PrefixCut]:
    yield from (cut for cut in cuts.inclusive if support.isdisjoint(cut.indices))
    yield from (cut for cut in cuts.exclusive if support.issuperset(cut.indices))
    yield from (cut for cut in cuts.prefix if len(support.intersection(cut.indices)) < cut.at_least)


def mean_length(cuts: tuple[Cut | PrefixCut, ...]) -> float | None:
    return sum(len(cut.indices) for cut in cuts) / len(cuts) if cuts else None


@lru_cache(maxsize=4096)
def subsets_up_to(count: int, size: int) -> int:
    """Return the number of subsets of at most `size` out of `count` things."""
    return sum(math.comb(count, i) for i in range(min(size, count) + 1))


def tuple_ability(d: int, k: int, selected: int, excluded: int) -> int:
    """Return the potential screening ability of a tuple with these sizes of S and N (Definition 5)."""
    return subsets_up_to(d - selected - excluded, k - selected)
