"""The closure: the knapsack row w·z ≥ c, and the prefix cuts that it implies. It is ours, not the paper's."""

import math
from bisect import bisect_left

from scg.problem.stopping import Stop
from scg.relaxation.bounds import Bounds
from scg.screening.cuts import Cuts, PrefixCut, subsets_up_to
from scg.screening.ranking import Ranking
from scg.screening.rule import Budgets, FromRanking, Look, Rule
from scg.screening.rules.ssr import fixings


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


def _cuts(bounds: Bounds, ranking: Ranking, budgets: Budgets, stop: Stop) -> Cuts:
    return Cuts(bounds, "", *fixings(ranking, stop), prefix_cuts(ranking), knapsack=True)


RULE = Rule(
    "closure",
    "Closure",
    "the closure",
    FromRanking(_cuts),
    Look("#009E73", "cross"),
    "our addition",
    implies=("ssr", "scg"),
)
