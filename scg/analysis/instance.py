"""Everything about one relaxed instance that the pages and the report show, each computed on first use."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from scg.arrays import Floats
from scg.datasets.dataset import Dataset, original_units
from scg.problem import forced
from scg.relaxation.bounds import Bounds
from scg.screening import METHODS, screen
from scg.screening.counting import THOROUGH, funnel, marginal_abilities
from scg.screening.counting.count import Count
from scg.screening.cuts import Cuts
from scg.screening.ranking import Ranking
from scg.screening.tuples import ScgTuple, make_tuple, tuple_of_cut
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
    def __init__(self, data: Dataset, bounds: Bounds, budgets: Mapping[str, Any], hurried: bool = False) -> None:
        self.data, self.bounds, self.problem, self.budgets = data, bounds, bounds.problem, budgets
        self.ranking = Ranking(bounds)
        self.held, self.dropped = forced(self.problem)
        self.optimum: Solution | None = None
        self._searched_seconds, self._effort = 0.0, _HURRIED_EFFORT if hurried else THOROUGH
        self._cuts: dict[str, Cuts] = {}
        self._marginals: dict[str, list[Count]] = {}
        self._surviving: dict[str, Count] = {}

    def cuts(self, method: str) -> Cuts:
        if method not in self._cuts:
            self._cuts[method] = screen(self.bounds, method, **self.budgets)
        return self._cuts[method]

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
        return funnel({method: self.cuts(method) for method in METHODS}, effort)

    @property
    def findings(self) -> tuple[object, ...]:
        """What `count_thoroughly` and `seek_optimum` may improve, here or in another thread that shares this object."""
        return self.optimum is not None, *self.surviving.values()

    def tuple_of(self, pick: Pick | None, method: str) -> ScgTuple | None:
        """Return the picked tuple, whether or not it is valid at this γ. By default, the first cut that SSR lacks."""
        if pick:
            ranks = [self.ranking.features.index(j) for j in pick.features]
            return make_tuple(self.ranking, *((ranks, ()) if pick.kind == "exclusive" else ((), ranks)))
        cuts = self.cuts(method)
        found = [(kind, cut) for kind in ("exclusive", "inclusive", "prefix") for cut in getattr(cuts, kind)]
        first = next((item for item in found if len(item[1].indices) > 1), found[0] if found else None)
        return tuple_of_cut(self.ranking, *first) if first else None

    def pick_of(self, candidate: ScgTuple) -> Pick:
        return Pick.of("exclusive" if candidate.S else "inclusive", self.ranking.indices(candidate.S + candidate.N))

    def is_safe(self, candidate: ScgTuple) -> bool:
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
