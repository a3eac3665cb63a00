"""The marginal ability of the closure's prefix cuts, whose prefixes are nested, longest first."""

from math import comb

from scg.problem import forced, support_size
from scg.screening.counting.count import Count
from scg.screening.cuts import Cuts


def prefix_marginals(cuts: Cuts) -> list[Count]:
    """Count the supports of size k that each cut removes, among those that pass the fixings and the cuts before it."""
    problem, fixed_in = cuts.bounds.problem, set(cuts.fixed_in)
    held, dropped = forced(problem)
    # Ranks and sizes below are among the features that nothing has fixed.
    fixed = {*fixed_in, *cuts.fixed_out, *held, *dropped}
    k, end = support_size(problem) - len(held) - len(fixed_in), problem.d - len(fixed)
    # completions[i]: the admitted ways to choose from rank `end` on, with i features chosen before it.
    completions, marginals = [0] * k + [1], []
    for cut in cuts.prefix:
        length = len(set(cut.indices) - fixed)
        needed = min(max(cut.at_least - len(fixed_in.intersection(cut.indices)), 0), k + 1)
        ways = [comb(end - length, more) for more in range(k + 1)]
        completions = [sum(ways[more] * completions[i + more] for more in range(k - i + 1)) for i in range(k + 1)]
        removed = sum(comb(length, i) * completions[i] for i in range(needed))
        marginals.append(Count.exactly(removed))
        completions[:needed], end = [0] * needed, length
    return marginals
