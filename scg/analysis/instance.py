"""Everything about one relaxed instance that the pages and the report show, each computed on first use."""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from scg.analysis.guests import Guest
from scg.arrays import Floats
from scg.datasets.dataset import Dataset, original_units
from scg.problem import forced
from scg.relaxation.bounds import Bounds
from scg.screening import screen
from scg.screening.counting import THOROUGH, funnel, marginal_abilities
from scg.screening.counting.count import Count
from scg.screening.cuts import Cut, Cuts, PrefixCut, broken_cuts, proof_by_witness
from scg.screening.ranking import Ranking
from scg.screening.rules import RULES
from scg.screening.tuples import ScgTuple, has_tuple, make_tuple, tuple_of_cut
from scg.solvers import solve
from scg.solvers.backend import Backend
from scg.solvers.solution import Solution, Status

if TYPE_CHECKING:
    import pandas as pd  # It is slow to import, and the app's first chart does not need it.

OPTIMUM_GAP = 1e-6
_HURRIED_EFFORT = 40_000


@dataclass(frozen=True)
class Pick:
    """A set of features to hold in, if `kind` is "exclusive", or else to hold out."""

    kind: str
    features: tuple[int, ...]

    @classmethod
    def of(cls, kind: str, features: Iterable[int]) -> "Pick":
        """Make a pick that equals any other of the same set."""
        return cls(kind, tuple(sorted(features)))


class Analysis:
    def __init__(
        self,
        data: Dataset,
        bounds: Bounds,
        budgets: Mapping[str, Any],
        hurried: bool = False,
        guests: Sequence[Guest] = (),
    ) -> None:
        self.data, self.bounds, self.problem, self.budgets = data, bounds, bounds.problem, budgets
        self.ranking = Ranking(bounds)
        self.held, self.dropped = forced(self.problem)
        self.optimum: Solution | None = None
        self._searched_seconds, self._effort = 0.0, _HURRIED_EFFORT if hurried else THOROUGH
        self.guests = {guest.rule.name: guest for guest in guests}
        self.rules = RULES | {guest.rule.name: guest.rule for guest in guests}
        self._cuts = {guest.rule.name: guest.cuts for guest in guests if guest.cuts}
        self._marginals: dict[str, list[Count]] = {}
        self._surviving: dict[str, Count] = {}

    def cuts(self, method: str) -> Cuts:
        if method not in self._cuts:
            self._cuts[method] = screen(self.bounds, method, **self.budgets)
        return self._cuts[method]

    def has_answered(self, method: str) -> bool:
        """Are there cuts to show? A user's rule may have failed, or still be at work."""
        return method in RULES or method in self._cuts

    def explainer(self, method: str) -> str:
        """Return the method whose cuts serve as examples: this one, or SCG if it has none on combinations."""
        return method if self.rules[method].combines else "scg"

    def unsafe(self, method: str) -> list[Cut | PrefixCut]:
        """Return the method's cuts that remove the certified optimum, if that is known."""
        if not (self.optimum and self.has_answered(method) and (cuts := self.cuts(method)).unverified):
            return []
        # The solver's support leaves out features with no coefficient, so only a full one shows a fault.
        is_full = len(self.optimum.support) == self.ranking.k
        broken = broken_cuts(cuts, set(self.optimum.support))
        return [cut for cut in broken if cut in cuts.unverified and (is_full or cut in cuts.exclusive)]

    def cut_of(self, candidate: ScgTuple, method: str) -> tuple[str, Cut] | None:
        """Return a user's cut on the tuple's features, with its kind, if the relaxation's weights do not prove it."""
        pick = self.pick_of(candidate)
        for kind, cut in self.cuts(method)._beyond_the_weights:
            if isinstance(cut, Cut) and Pick.of(kind, cut.indices) == pick:
                return kind, cut
        return None

    def as_proved(self, candidate: ScgTuple | None, method: str) -> "tuple[Analysis, ScgTuple | None]":
        """Return the weights that prove the tuple's cut, and the tuple in their ranks: a witness's, or else these."""
        if not (candidate and (found := self.cut_of(candidate, method))):
            return self, candidate
        cuts = self.cuts(method)
        if not (bounds := proof_by_witness(cuts, *found)):
            return self, candidate
        other = Analysis(self.data, bounds, self.budgets)
        return other, other.tuple_of(self.pick_of(candidate), "none")

    def marginals(self, method: str) -> list[Count]:
        if method not in self._marginals:
            self._marginals[method] = marginal_abilities(self.cuts(method))
        return self._marginals[method]

    @property
    def surviving(self) -> dict[str, Count]:
        if not self._surviving:
            counts = self._count(self._effort)
            self._surviving = self._surviving or counts  # Another thread may have counted thoroughly meanwhile.
        return self._surviving

    def count_thoroughly(self) -> None:
        """Spend the full effort on counts that a hurried analysis has only bounded."""
        if self._effort < THOROUGH and not all(count.exact for count in self.surviving.values()):
            self._surviving, self._effort = self._count(THOROUGH), THOROUGH

    def _count(self, effort: int) -> dict[str, Count]:
        return funnel({method: self.cuts(method) for method in self.rules if self.has_answered(method)}, effort)

    @property
    def findings(self) -> tuple[object, ...]:
        """What `count_thoroughly` and `seek_optimum` may improve, here or in another thread that shares this object."""
        return self.optimum is not None, *self.surviving.values()

    def tuple_of(self, pick: Pick | None, method: str) -> ScgTuple | None:
        """Return the picked tuple, whether or not it is valid at this γ. By default, the first cut that SSR lacks.

        A user's rule shows its most doubtful cut.
        """
        if pick:
            ranks = [self.ranking.features.index(j) for j in pick.features]
            return make_tuple(self.ranking, *((ranks, ()) if pick.kind == "exclusive" else ((), ranks)))
        cuts = self.cuts(method)
        found = [(kind, cut) for kind in ("exclusive", "inclusive", "prefix") for cut in getattr(cuts, kind)]
        suspect = self.unsafe(method) or cuts.unverified or [cut for _, cut in cuts._beyond_the_weights]
        found = [item for item in found if has_tuple(self.ranking, *item)]
        if telling := next((item for item in found if suspect and item[1] is suspect[0]), None):
            return tuple_of_cut(self.ranking, *telling)
        first = next((item for item in found if len(item[1].indices) > 1), found[0] if found else None)
        return tuple_of_cut(self.ranking, *first) if first else None

    def pick_of(self, candidate: ScgTuple) -> Pick:
        return Pick.of("exclusive" if candidate.S else "inclusive", self.ranking.indices(candidate.S + candidate.N))

    def is_safe(self, candidate: ScgTuple, method: str = "none") -> bool:
        """Is the tuple's cut proved, by the weights or as a verified cut of the method?"""
        if found := self.cut_of(candidate, method):
            return found[1] not in self.cuts(method).unverified
        return candidate.valid or self.rests_on_constraints(candidate)

    def rests_on_constraints(self, candidate: ScgTuple) -> bool:
        """Does the tuple's cut hold by the constraints, alone or with the weights, although its own sum reaches c?"""
        if candidate.valid or not self.problem.constraints:
            return False
        ssr, S, N = self.cuts("ssr"), self.ranking.indices(candidate.S), self.ranking.indices(candidate.N)
        return bool(
            self.dropped.union(ssr.fixed_out).intersection(S)
            or self.held.union(ssr.fixed_in).intersection(N)
            or len(self.held.union(S)) > self.ranking.k
        )

    @property
    def leaves_no_choice(self) -> bool:
        """Do the constraints alone decide the support?"""
        return self._free_ranking.k == 0

    @property
    def is_too_loose(self) -> bool:
        """Is the gap between the bounds so wide that no budget could give a cut?"""
        return not self.leaves_no_choice and self._free_ranking.threshold <= 0

    def is_too_loose_for(self, method: str) -> bool:
        """Is the relaxation too loose for this method to cut? A user's rule may cut where the weights cannot."""
        return self.is_too_loose and not (self.cuts(method).inclusive or self.cuts(method).exclusive)

    @cached_property
    def _free_ranking(self) -> Ranking:
        return Ranking(self.bounds, free_only=True)

    def seek_optimum(self, seconds: float) -> None:
        """Try to certify the optimum, unless that much time has failed already.

        The time is the processor's, since a machine that is busy starting up would otherwise give up too soon.
        """
        if self.optimum or seconds <= self._searched_seconds:
            return
        Backend().prepare(self.problem.kernels)
        deadline = time.thread_time() + seconds
        solution = solve(
            self.problem,
            screening=self.cuts("ssr"),
            gap=OPTIMUM_GAP,
            time_limit=None,
            cancel=lambda: time.thread_time() > deadline,
        )
        self._searched_seconds = max(seconds, self._searched_seconds)
        if solution.status is Status.OPTIMAL:
            self.optimum = solution


def coefficient_table(data: Dataset, beta: Floats, intercept: float = 0.0) -> "pd.DataFrame":
    """The non-zero coefficients by name, in the data's original units."""
    import pandas as pd

    coefficients, intercept = original_units(data, beta, intercept)
    rows = [(data.column_names[j], coefficients[j]) for j in coefficients.nonzero()[0]]
    return pd.DataFrame(rows + ([("(intercept)", intercept)] if intercept else []), columns=["feature", "coefficient"])
