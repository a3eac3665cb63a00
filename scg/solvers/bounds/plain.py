"""The plain bound: the ridge fit on all features that a node has not dropped. It is the bound of Tan and Wang's model.

Asked for by name, it is the experimental control: a search that adds no bound, fixing or shortcut of its own, and so
shows what the root's cuts do. Among rivals it uses the finishers, which are far quicker with the same bound.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from scg.problem.full_fit import full_fit
from scg.problem.loss import Trait
from scg.relaxation.split import MOST_RESPLIT, can_split
from scg.solvers.bounds.kernels import depth_first
from scg.solvers.bounds.kernels.depth_first import LEVEL, NODES, OPERATIONS, SUPPORT_SIZE, PlainInstance, descend
from scg.solvers.bounds.kernels.dropping import new_fits
from scg.solvers.finishers import FinishingNode, orthogonal
from scg.solvers.finishers.enumeration import SubsetTree
from scg.solvers.search.bound import Bound, Estimate
from scg.solvers.search.driver import Driver, Part, Step
from scg.solvers.search.space import Space
from scg.solvers.solution import FINEST_GAP
from scg.workers.machine import one_blas_thread

OPERATIONS_PER_WORK = 7e9
STACK_BYTES = 256_000_000
_OPERATIONS_BETWEEN_CHECKS = 2e7
SAMPLES = 32.0  # nodes of each kind, for a forecast that is good to a factor of two
_ROUGH_SAMPLES = 3.0  # enough to compare with a rival
_SAMPLING_SHARE, _MOST_SAMPLING_WORK = 0.2, 0.3  # A longer sample would use up what it could save.
_MOST_SUPPORTS = 1e11  # With many features a node is costly, so only a small k can be enumerated.


class PlainBound(Bound):
    name, label, needs, is_control = "plain", "weak (plain) bound", (Trait.SQUARES,), True
    _sample: "SubsetTree | PlainTree | None" = None
    _has_given_up = False

    @property
    def survey_work(self) -> float:
        is_needed = self.is_named or self.space.gamma == 0  # Without a ridge, the QR search is the last resort.
        return (
            1e-4 + len(self.space.columns) ** 3 / OPERATIONS_PER_WORK / 5 if is_needed or self._has_room else math.inf
        )

    @property
    def _has_room(self) -> bool:
        """Is there a choice to make, and memory for the inverse that an enumeration starts from?"""
        space = self.space
        return space.places > 0 and space.k < len(space.state) and can_split(space.problem.n, len(space.columns))

    def survey(self, rival: Callable[[], Estimate]) -> None:
        """Sample the enumeration's tree. It goes depth first, so it is of no use unless it ends within the limits."""
        driver, control, started = self.driver, self.space.control, self.driver.work
        with one_blas_thread():
            self._sample, self._has_given_up = self._sample or self._enumeration(_ROUGH_SAMPLES), False
            while self._sample and not self._has_given_up:
                most = min(rival().work, control.time_limit, control.work_limit)
                if self._sample.is_finished and self._sample.totals[1] <= most:
                    break
                is_too_slow = driver.work - started > min(_SAMPLING_SHARE * most, _MOST_SAMPLING_WORK)
                self._has_given_up = self._sample.totals[1] > most or is_too_slow or control.should_stop(driver.work)
                driver.work += 0.0 if self._has_given_up else self._sample.advance().work

    def estimate(self, others: Sequence[Estimate] = ()) -> Estimate:
        if self._sample is None or self._has_given_up:
            return Estimate()
        nodes, work = self._sample.totals
        return Estimate(work, max(nodes, 1.0), self.space.full_fit.objective, is_sampled=True)

    def root(self) -> Part | None:
        if self.is_named:
            tree = PlainTree(self.space)
            self.driver.work += tree.work
            return tree
        if self.estimate().work < math.inf or (self._sample and self.space.is_grouped and self.space.gamma == 0):
            return self._enumeration(0.0)
        return _orthogonal_root(self.driver) if self.space.gamma == 0 else None

    def _enumeration(self, samples: float) -> "SubsetTree | PlainTree | None":
        space, features = self.space, len(self.space.state)
        if not (self._has_room and space.full_fit.is_usable):
            return None
        self.driver.raise_floor(space.full_fit.objective - space.full_fit.slack)
        is_wide = len(space.columns) > MOST_RESPLIT
        if is_wide and math.comb(features - space.k + space.places, space.places) >= _MOST_SUPPORTS:
            return None
        if space.is_grouped:  # The quick enumeration takes single columns only.
            return PlainTree(space, samples)
        return FinishingNode(space, space.state, self.driver.lower_bound).enumeration(space.full_fit, samples)


def regain_digits(driver: Driver) -> None:
    """If rounding error has left a finished search with a gap, search again from a QR factor, which is more precise.

    That search works as precisely as its incumbent calls for, so a much better incumbent may need another pass.
    """
    space, factored_at = driver.space, math.inf
    while driver.is_finished and not space.is_exact and space.objective < factored_at / 2:
        is_proven = space.objective - driver.lower_bound <= max(space.control.gap, FINEST_GAP) * space.objective
        is_too_large = space.gamma > 0 and len(space.columns) > orthogonal.MOST_FEATURES
        if is_proven or is_too_large or not space.problem.traits.issuperset(PlainBound.needs):
            break
        factored_at = space.objective
        with one_blas_thread():
            driver.restart(_orthogonal_root(driver), PlainBound.name)
            driver.run()


def _orthogonal_root(driver: Driver) -> Part:
    space = driver.space
    return orthogonal.OrthogonalNode(orthogonal.Factor(space), space.state.copy(), max(driver.lower_bound, 0.0))


class PlainTree:
    """The control's search, a `Part` that stays on one thread. A sampled one estimates the whole tree's size."""

    def __init__(self, space: Space, samples: float = 0.0) -> None:
        self.space, gram, k, d, n = space, space.gram, space.k, len(space.columns), space.problem.n
        root = full_fit(gram, space.gamma, space.control.should_stop)  # If it is not usable, every support gets fitted.
        starts = space.penalty.starts if space.is_grouped else np.arange(d + 1)
        self._instance = PlainInstance(gram, space.gamma, k, space.rules, space.is_grouped, starts, root.slack)
        self._fits = new_fits(k + 2, root.objective, root.beta, root.diagonal, root.inverse, root.terms, STACK_BYTES)
        self.stack = depth_first.new_stack(space.state.copy(), starts, k, samples)
        self.set_up_work = (d**3 / 5 + 100 * d**2 if gram.is_formed else 4 * d * n * min(d, n)) / OPERATIONS_PER_WORK

    @property
    def is_finished(self) -> bool:
        return bool(self.stack.counts[LEVEL] < 0)

    @property
    def lower_bound(self) -> float:
        return depth_first.open_bound(self._instance, self._fits, self.stack)

    @property
    def nodes(self) -> float:
        return float(self.stack.totals[NODES])

    @property
    def work(self) -> float:
        return self.set_up_work + float(self.stack.totals[OPERATIONS]) / OPERATIONS_PER_WORK

    @property
    def totals(self) -> tuple[float, float]:
        return self.nodes, self.work

    def advance(self) -> Step:
        space, stack, nodes = self.space, self.stack, self.nodes
        spent = descend(self._instance, self._fits, stack, space.to_beat, space.cutoff, _OPERATIONS_BETWEEN_CHECKS)
        space.improve_from(stack.support[: stack.counts[SUPPORT_SIZE]])
        return Step(int(self.nodes - nodes), spent / OPERATIONS_PER_WORK)

    def give_away(self, memory: int) -> None:
        return None
