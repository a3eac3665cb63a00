"""What SCG's budgets buy: the supports that are left as #max and #len grow, and each cut's ability."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import repeat

from scg.analysis.instance import Analysis
from scg.problem import Problem, forced, support_size
from scg.relaxation.bounds import Bounds
from scg.screening import screen
from scg.screening.counting import surviving
from scg.screening.counting.count import Count
from scg.screening.cuts import Cuts, subsets_up_to
from scg.screening.ranking import Ranking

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


@dataclass(frozen=True)
class Spent:
    """What a budget costs, as the cuts that it adds to a model and their terms, and the supports that it leaves."""

    cuts: int
    terms: int
    left: Count


def budget_curve(bounds: Bounds, length: int) -> dict[int, Spent]:
    """Screen at each #max. More cuts never leave more supports, which tightens counts that are only bounded."""
    problem, curve = bounds.problem, {}
    previous: Spent | None = None
    stops = sorted({*MAX_STOPS[1:], default_max(problem)} - {0})
    every = screen(bounds, "scg", stops[-1], len_budgets(length)["len_inclusive"], stops[-1], length)
    for most in stops:
        inclusive = max_budgets(problem, most)["max_inclusive"] or _free_places(problem)
        cuts = replace(every, inclusive=every.inclusive[:inclusive], exclusive=every.exclusive[:most])
        sizes = [len(cut.indices) for cut in cuts.inclusive + cuts.exclusive]
        count = previous.left if previous and previous.cuts == len(sizes) else surviving(cuts, _EFFORT)
        left = Count(count.low, min(count.high, previous.left.high if previous else count.high))
        curve[most] = previous = Spent(len(sizes), sum(sizes), left)
    return curve


@dataclass(frozen=True)
class AbilityGroup:
    """Cuts of one kind and length. They share one potential ability, except prefix cuts, which each stand alone."""

    kind: str
    length: int
    potential: int
    count: int
    mean_marginal: Count | None
    """The sets of exactly k features that a cut removes and no earlier cut does, if that was counted."""

    @property
    def is_ssr(self) -> bool:
        return self.length == 1 and self.kind != "prefix"

    @property
    def wording(self) -> str:
        if self.kind == "prefix":
            return f"Enough of the top {self.length}"
        if self.kind == "exclusive":
            return {1: "Never this feature", 2: "Never both of 2"}.get(self.length, f"Never all of {self.length}")
        return "Always this feature" if self.length == 1 else f"At least one of {self.length}"


def ability_groups(analysis: Analysis, method: str, with_marginals: bool = False) -> list[AbilityGroup]:
    cuts = analysis.cuts(method)
    marginals = iter(analysis.marginals(method)) if with_marginals else repeat(Count.exactly(0))
    members = defaultdict(list)
    for kind in ("inclusive", "exclusive", "prefix"):
        for cut in getattr(cuts, kind):
            members[kind, len(cut.indices), cut.ability].append(next(marginals))
    groups = []
    for (kind, length, potential), counts in members.items():
        total = sum(counts, Count.exactly(0))
        mean = Count(total.low // len(counts), total.high // len(counts)) if with_marginals else None
        groups.append(AbilityGroup(kind, length, potential, len(counts), mean))
    return groups


def all_sets(cuts: Cuts) -> int:
    """The sets of at most k features, among those that the constraints leave free."""
    free = Ranking(cuts.bounds, free_only=True)
    return subsets_up_to(free.d, free.k)
