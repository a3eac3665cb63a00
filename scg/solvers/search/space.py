"""What one search ranges over, and the incumbent: the best support that it knows."""

import math
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import cast

import numpy as np

from scg.arrays import Floats, Indices
from scg.problem import Problem, refit
from scg.problem.feasible import filled
from scg.problem.full_fit import FullFit, full_fit
from scg.problem.gram import Gram
from scg.problem.loss import Trait
from scg.problem.stopping import StoppedError
from scg.relaxation.kernels.workspace import FREE, IN
from scg.solvers.control import Control
from scg.solvers.reduction import Reduction
from scg.solvers.search.kernels.propagation import NONE, feature_to_settle, rules_of
from scg.solvers.solution import exact_fit_level


class Space:
    """The supports that a `Reduction` leaves. A search names a feature by its position in `features`.

    `gram`, `penalty` and `relaxed_beta` are on `columns`, which are those features' columns, feature by feature.

    Only supports below `ceiling` are of interest. `relaxed_beta` and `root_bound` are the root relaxation's, if known.
    """

    def __init__(self, problem: Problem, reduction: Reduction, control: Control, ceiling: float = math.inf) -> None:
        self.problem, self.features, self.control = problem, reduction.features, control
        self.gamma, self.k, self.rules = problem.gamma, reduction.k, rules_of(reduction)
        self.state = np.where(reduction.fixed_in, IN, FREE).astype(np.int8)
        self.penalty, self.columns = problem.penalty.on(self.features, problem.design)
        self.is_grouped = problem.groups is not None
        self.relaxed_beta, self.root_bound, self.node_screening = np.zeros(len(self.columns)), 0.0, True
        self.objective = ceiling
        self.beta: Floats | None = None
        self.support: Indices | None = None
        self._held: Indices = np.flatnonzero(self.state == IN)
        self._exact_level = exact_fit_level(problem)
        # The best that the heuristics have seen, which may lie above the ceiling.
        self._lead: Indices = self._held
        self._lead_objective = math.inf
        self._random, self._lock = np.random.default_rng(0), threading.Lock()

    @cached_property
    def gram(self) -> Gram:
        return self.problem.design.gram.restricted(self.columns, stop=self.control.should_stop)

    @cached_property
    def formed_gram(self) -> Gram:
        """Raise StoppedError if the search is stopped before the matrix is complete."""
        gram = self.gram.restricted(np.arange(len(self.columns)), formed=True, stop=self.control.should_stop)
        if not gram.is_formed:
            raise StoppedError
        return gram

    @cached_property
    def full_fit(self) -> FullFit:
        return full_fit(self.formed_gram, self.gamma, self.control.should_stop)

    @cached_property
    def twins(self) -> Indices:
        """Equal numbers mark features that can stand in for each other. Constraints may tell any two apart."""
        is_distinct = self.is_grouped or self.problem.constraints.linked
        return self.features if is_distinct else self.problem.design.twins[self.features]

    @property
    def places(self) -> int:
        """How many free features a support has room for."""
        return self.k - len(self._held)

    @property
    def lead(self) -> Indices:
        """The positions of the best support that has been seen, even if it lies above the ceiling."""
        return self._lead

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this holds nothing that the requested gap calls for."""
        return self.objective * (1 - 0.999 * self.control.gap)

    @property
    def to_beat(self) -> float:
        return self.objective * (1 - 1e-12)

    @property
    def is_exact(self) -> bool:
        return self.objective <= self._exact_level

    def positions(self, support: Sequence[int] | Indices) -> Indices:
        """Return the held features, and then the others of `support` that are in this space."""
        is_wanted = np.zeros(self.problem.d, bool)
        is_wanted[list(support)] = True
        return self._after_held(np.flatnonzero(is_wanted[self.features]))

    def filled(self, positions: Indices) -> Indices:
        """Add features greedily until there are k, whatever the constraints."""
        if len(positions) == self.k:
            return positions
        try:
            model = self._model(positions)
        except StoppedError:
            return np.r_[positions, np.setdiff1d(np.arange(len(self.state)), positions)][: self.k]
        return self.penalty.forward_selection(model, self.k, positions.tolist(), stop=self.control.is_overdue)

    def feasible(self, positions: Indices) -> Indices | None:
        """Return the support if it obeys the constraints. Otherwise keep what fits, in its order, or return None."""
        if self._obeys(positions):
            return positions
        kept = filled(self.problem, self.features[np.r_[self._held, positions, : len(self.state)]])
        positions = np.flatnonzero(np.isin(self.features, kept))
        is_inside = len(positions) == len(kept) and np.isin(self._held, positions).all()
        return positions if is_inside and self._obeys(positions) else None

    def offer(self, positions: Indices, beta: Floats | None = None) -> float:
        """Keep a support if it is the best so far, and return its objective. `beta` may be a feasible one's fit."""
        if (support := self.feasible(positions)) is None:
            return math.inf
        support = np.sort(support)
        beta = refit(self.problem, self.features[support]) if beta is None else beta
        objective = self.problem.objective(beta)
        with self._lock:
            if objective < self._lead_objective:
                self._lead, self._lead_objective = support, objective
            if objective < self.objective:
                self.beta, self.objective, self.support = beta, objective, self.features[support]
        return objective

    def improve_from(self, positions: Indices) -> None:
        """Offer a support that has the held features, and the one that swaps lead to from it."""
        if len(positions):
            self.offer(ordered := self._after_held(positions))
            self.swap_from(ordered)

    def swap_from(self, positions: Indices | None = None) -> None:
        """Exchange features one at a time, from these, held ones first, or by default from the best so far."""
        start = self._after_held(self._lead) if positions is None else positions
        if len(start) > len(self._held) and not self.control.should_stop():
            with suppress(StoppedError):
                swapped = self.penalty.swap_search(self._model(start), start, self.control.should_stop, len(self._held))
                # The model can mislead: it loses digits, or only approximates the loss. `offer` checks the gain.
                if set(swapped) != set(start):
                    self.offer(swapped)

    def shake(self) -> float:
        """Replace a random part of the best support greedily, and swap from there. Return the work, roughly."""
        with self._lock:
            movable = self._random.permutation(self._lead[self.state[self._lead] == FREE])
            count = int(self._random.integers(2, max(len(movable), 2) + 1))
        kept = np.r_[self._held, movable[count:]].astype(int).tolist()
        avoid = movable[:count].tolist()
        self.improve_from(self.penalty.forward_selection(self.gram, self.k, kept, avoid, self.control.should_stop))
        row = 12 * self.k + (0 if self.gram.is_formed else self.gram.matrix.shape[1])
        rounds = 5 * self.k * len(self.columns) / len(self.features) if self.is_grouped else 1  # Blocks are refitted.
        return rounds * (1e-3 / rounds**0.5 + 1e-9 * self.k * len(self.columns) * row)

    def _after_held(self, positions: Indices) -> Indices:
        return np.concatenate((self._held, positions[self.state[positions] == FREE]), dtype=int)[: self.k]

    def _model(self, positions: Indices) -> Gram:
        """A squared loss that is like the problem's near the fit on this support."""
        if Trait.SQUARES in self.problem.traits:
            return self.gram
        support = np.sort(self.features[positions])
        is_known = self.support is not None and np.array_equal(support, self.support)
        beta = cast(Floats, self.beta) if is_known else refit(self.problem, support)
        return self.problem.loss.model(beta, self.columns, self.control.should_stop)

    def _obeys(self, positions: Indices) -> bool:
        if self.rules.first_constraint == len(self.rules.most):
            return True
        return feature_to_settle(self.rules.for_another_thread(), self.state, positions.astype(np.uint32)) == NONE
