"""The prefix cuts that the knapsack row w·z ≥ c implies. This project's extension, not the paper's."""

import math
from bisect import bisect_left

from scg.screening.cuts import PrefixCut, subsets_up_to
from scg.screening.ranking import Ranking


def prefix_cuts(ranking: Ranking) -> tuple[PrefixCut, ...]:
    """For m = 1..k, find the shortest prefix of the ranking that must hold k − m + 1 selected features."""
    cuts = (_prefix_cut(ranking, outside) for outside in range(1, ranking.k + 1))
    return tuple(cut for cut in cuts if cut)


def _prefix_cut(ranking: Ranking, outside: int) -> PrefixCut | None:
    d, k = ranking.d, ranking.k
    inside = k - outside

    def heaviest(length: int) -> float:
        """The heaviest support with only `inside` features in a prefix of this length."""
        return ranking.top(inside) + ranking.window(length, outside)

    length = bisect_left(range(d + 1), True, lo=inside + 1, key=lambda r: heaviest(r) < ranking.threshold)
    if length > d:
        return None
    ability = sum(math.comb(length, i) * subsets_up_to(d - length, k - i) for i in range(inside + 1))
    return PrefixCut(tuple(ranking.features[:length]), inside + 1, ability, ranking.reduced_cost(heaviest(length)))
