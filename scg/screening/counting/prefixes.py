"""The marginal ability of the closure's prefix cuts, whose prefixes are nested, longest first."""

from math import comb

from scg.problem import support_size
from scg.screening.counting.count import Count
from scg.screening.cuts import Cuts


def prefix_marginals(cuts: Cuts) -> list[Count]:
    """Count the supports that each cut removes, among those that pass the fixings and the cuts before it."""
    k, held = support_size(cuts.bounds.problem), len(cuts.fixed_in)
    end = cuts.bounds.problem.d - len(cuts.fixed_out)
    # completions[i]: the admitted ways to choose from rank `end` on, with i features chosen before it.
    completions, marginals = [1] * (k + 1), []
    for cut in cuts.prefix:
        length = min(max(len(cut.indices), held), end)
        ways = [comb(end - length, more) for more in range(k + 1)]
        completions = [sum(ways[more] * completions[i + more] for more in range(k - i + 1)) for i in range(k + 1)]
        removed = sum(comb(length - held, i - held) * completions[i] for i in range(held, cut.at_least))
        marginals.append(Count.exactly(removed))
        completions[: cut.at_least], end = [0] * cut.at_least, length
    return marginals
