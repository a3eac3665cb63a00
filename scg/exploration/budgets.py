"""What SCG's budgets buy: the supports that are left as #max and #len grow, and each cut's ability."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scg.exploration.analysis import Analysis
from scg.problem import Problem, forced, support_size
from scg.relaxation.bounds import Bounds
from scg.screening import screen
from scg.screening.counting import surviving
from scg.screening.counting.count import Count

MAX_STOPS = (0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
_EFFORT = 120_000


def default_max(problem: Problem) -> int:
    return max(problem.d - len(forced(problem)[1]) - support_size(problem), 0)


def _free_places(problem: Problem) -> int:
    return support_size(problem) - len(forced(problem)[0])


def max_budgets(problem: Problem, most: int) -> dict[str, int | None]:
    """One #max for both kinds: `most` exclusive cuts, and inclusive ones in the paper's proportion of k to d − k."""
    if most == default_max(problem):
        return {"max_inclusive": None, "max_exclusive": None}
    inclusive = -(-most * _free_places(problem) // max(default_max(problem), 1))
    return {"max_inclusive": min(inclusive, MAX_STOPS[-1]), "max_exclusive": most}


def len_budgets(length: int) -> dict[str, int]:
    """One #len for both kinds: as in the paper, inclusive cuts are one feature shorter."""
    return {"len_inclusive": max(length - 1, 1), "len_exclusive": length}


def budget_curve(bounds: Bounds, length: int) -> dict[int, Count]:
    """Count the supports left at each #max. More cuts never leave more, which tightens counts that are only bounded."""
    problem, counts = bounds.problem, {}
    previous: tuple[int, Count] | None = None
    stops = sorted({*MAX_STOPS[1:], default_max(problem)} - {0})
    every = screen(bounds, "scg", stops[-1], len_budgets(length)["len_inclusive"], stops[-1], length)
    for most in stops:
        inclusive = max_budgets(problem, most)["max_inclusive"] or _free_places(problem)
        cuts = replace(every, inclusive=every.inclusive[:inclusive], exclusive=every.exclusive[:most])
        size = len(cuts.inclusive) + len(cuts.exclusive)
        count = previous[1] if previous and previous[0] == size else surviving(cuts, _EFFORT)
        counts[most] = Count(count.low, min(count.high, previous[1].high if previous else count.high))
        previous = size, counts[most]
    return counts


@dataclass(frozen=True)
class AbilityGroup:
    """Cuts of one kind and length. They share one potential ability, except prefix cuts, which each stand alone."""

    kind: str
    length: int
    potential: int
    marginals: Sequence[Count]


def ability_groups(analysis: Analysis, method: str) -> list[AbilityGroup]:
    cuts, marginals = analysis.cuts(method), iter(analysis.marginals(method))
    groups = defaultdict(list)
    for kind in ("inclusive", "exclusive", "prefix"):
        for cut in getattr(cuts, kind):
            groups[kind, len(cut.indices), cut.ability].append(next(marginals))
    return [AbilityGroup(*key, counts) for key, counts in groups.items()]
