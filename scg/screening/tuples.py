"""SCG tuples (S, N, C): validity (Theorem 1), minimality (Proposition 3) and construction (Proposition 4).

Ties between weights are broken by rank, so every comparison of weights in the paper is one of ranks here.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from scg.screening.cuts import Cut, PrefixCut
from scg.screening.ranking import Ranking, Ranks


@dataclass(frozen=True)
class ScgTuple:
    """Definition 1: S is held in the support and N out of it; C is the heaviest way to fill the rest."""

    S: Ranks
    N: Ranks
    C: Ranks
    weight: float
    valid: bool

    def removes(self, support: Iterable[int]) -> bool:
        """Does this set of ranks violate the tuple's cut?"""
        chosen = set(support)
        return chosen.issuperset(self.S) and chosen.isdisjoint(self.N)


def make_tuple(ranking: Ranking, S: Iterable[int], N: Iterable[int]) -> ScgTuple:
    """Complete the ranks S and N to a tuple, and test its validity (Theorem 1, Corollary 1)."""
    S, N = tuple(sorted(S)), tuple(sorted(N))
    taken = {*S, *N}
    if len(taken) < len(S) + len(N):
        raise ValueError("S and N must not share a feature.")
    if len(S) > ranking.k:
        raise ValueError(f"S may hold at most k = {ranking.k} features.")
    C = tuple(islice((r for r in range(ranking.d) if r not in taken), ranking.k - len(S)))
    weight = sum(ranking.w[r] for r in S + C)
    return ScgTuple(S, N, C, weight, weight < ranking.threshold)


def redundant_ranks(ranking: Ranking, candidate: ScgTuple) -> tuple[Ranks, Ranks]:
    """Return the members of S, and of N, that can be dropped without changing S ∪ C (Proposition 3)."""
    S, N, C = candidate.S, candidate.N, candidate.C
    taken = {*S, *N, *C}
    first_unused = next(r for r in range(len(taken) + 1) if r not in taken)
    # While the support has room, any rank freed from N would join C.
    has_room = len(S) + len(C) < ranking.k
    last_filled = ranking.d if has_room else max(C, default=-1)
    return tuple(r for r in S if r < first_unused), tuple(r for r in N if r > last_filled)


def is_minimal(ranking: Ranking, candidate: ScgTuple) -> bool:
    """Definition 2."""
    return candidate.valid and not any(redundant_ranks(ranking, candidate))


def minimal_tuples(ranking: Ranking, point: Iterable[int]) -> list[ScgTuple]:
    """Return every minimal tuple whose S ∪ C is these ranks; none if they are no knapsack point (Proposition 4)."""
    support = sorted(point)
    unselected = sorted(set(range(ranking.d)).difference(support))
    if len(support) < ranking.k:
        candidates = [make_tuple(ranking, (), unselected)]
    else:
        # Split the support before each run of consecutive ranks that follows a gap, or after its end.
        splits = [i for i, r in enumerate(support) if r > (support[i - 1] + 1 if i else 0)] + [len(support)]
        candidates = [
            make_tuple(ranking, support[i:], [r for r in unselected if i and r < support[i - 1]]) for i in splits
        ]
    return [candidate for candidate in candidates if candidate.valid]


def has_tuple(ranking: Ranking, kind: str, cut: Cut | PrefixCut) -> bool:
    """Is there a tuple behind the cut? An exclusive cut on over k features removes nothing, and has none."""
    return kind != "exclusive" or len(cut.indices) <= ranking.k


def tuple_of_cut(ranking: Ranking, kind: str, cut: Cut | PrefixCut) -> ScgTuple:
    """Return the tuple behind a cut; for a prefix cut, that of the heaviest support it removes."""
    if isinstance(cut, PrefixCut):
        return make_tuple(ranking, (), range(cut.at_least - 1, len(cut.indices)))
    ranks = [ranking.features.index(j) for j in cut.indices]
    return make_tuple(ranking, ranks, ()) if kind == "exclusive" else make_tuple(ranking, (), ranks)
