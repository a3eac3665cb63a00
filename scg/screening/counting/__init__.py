"""How many supports a set of cuts really leaves, and how many each cut adds to those before it."""

from collections.abc import Mapping

from scg.problem import support_size
from scg.screening.counting.clauses import ClauseCounter, mask
from scg.screening.counting.count import Count
from scg.screening.counting.knapsack import count_heavy_subsets
from scg.screening.counting.prefixes import prefix_marginals
from scg.screening.cuts import Cuts

THOROUGH, QUICK = 400_000, 6_000
"""Efforts: about 50 ms for one chart, and a few milliseconds for a point of a sweep."""


def surviving(cuts: Cuts, effort: int = THOROUGH) -> Count:
    """Count the supports of size k that satisfy every cut."""
    bounds = cuts.bounds
    k = support_size(bounds.problem)
    if cuts.knapsack:
        # The row implies the fixings and the prefix cuts; taking the fixings out makes the count quicker.
        fixed = {*cuts.fixed_in, *cuts.fixed_out}
        free = [j for j in bounds.order.tolist() if j not in fixed]
        missing = bounds.threshold - bounds.w[list(cuts.fixed_in)].sum()
        return count_heavy_subsets(bounds.w[free], k - len(cuts.fixed_in), missing, effort)
    counter = ClauseCounter(bounds.problem.d, k, up_to=False)
    for cut in cuts.inclusive:
        if len(cut.indices) > 1:
            counter.add_inclusive(cut.indices)
    for cut in cuts.exclusive:
        if len(cut.indices) > 1:
            counter.add_exclusive(cut.indices)
    return counter.count(effort // 4, holding=mask(cuts.fixed_in), avoiding=mask(cuts.fixed_out))


def funnel(cuts: Mapping[str, Cuts], effort: int = THOROUGH) -> dict[str, Count]:
    """Count for each method. The closure implies SCG's cuts, so their bounds tighten each other."""
    counts = {method: surviving(found, effort) for method, found in cuts.items()}
    scg, closure = counts["scg"], counts["closure"]
    counts["scg"] = Count(max(scg.low, closure.low), scg.high)
    counts["closure"] = Count(closure.low, min(closure.high, scg.high, counts["ssr"].high))
    return counts


def marginal_abilities(cuts: Cuts, effort: int = 10 * THOROUGH) -> list[Count]:
    """For each inclusive, exclusive and then prefix cut, count the supports that it removes and no earlier cut does.

    Like potential screening ability, this counts supports of at most k features.
    """
    problem = cuts.bounds.problem
    counter = ClauseCounter(problem.d, support_size(problem), up_to=True)
    share = effort // max(len(cuts.inclusive) + len(cuts.exclusive), 1)
    marginals = []
    for cut in cuts.inclusive:
        marginals.append(counter.count(share, avoiding=mask(cut.indices)))
        counter.add_inclusive(cut.indices)
    for cut in cuts.exclusive:
        marginals.append(counter.count(share, holding=mask(cut.indices)))
        counter.add_exclusive(cut.indices)
    return marginals + prefix_marginals(cuts)
