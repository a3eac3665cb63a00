"""What one native search ranges over, and the best support that it knows."""

import math
import threading
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from scg.arrays import Floats, Indices
from scg.problem import Problem, refit
from scg.problem.feasible import by_promise
from scg.problem.gram import Gram
from scg.problem.logistic import LogisticLoss
from scg.problem.squares import forward_selection, swap_search
from scg.problem.stopping import StoppedError
from scg.relaxation.bounds import Bounds
from scg.relaxation.kernels.workspace import FREE, IN
from scg.solvers.reduction import Reduction
from scg.solvers.solution import Control, is_exact_fit


class Space:
    """Supports of at most k of `features` that hold `held`. Searches name a feature by its position in `features`."""

    def __init__(
        self, problem: Problem, features: Indices, held: Sequence[int], control: Control, ceiling: float = math.inf
    ) -> None:
        self.problem, self.features, self.control = problem, features, control
        self.gamma, self.k = problem.gamma, min(problem.k, len(features))
        self.state = np.where(np.isin(features, held), IN, FREE).astype(np.int8)
        self.objective = ceiling
        self.beta: Floats | None = None
        self.support: Indices | None = None
        self._held = np.flatnonzero(self.state == IN)
        # The best that the heuristics have seen, which may lie above the ceiling.
        self._lead, self._lead_objective = self._held, math.inf
        self._random, self._lock = np.random.default_rng(0), threading.Lock()

    @classmethod
    def left_by(cls, bounds: Bounds, reduction: Reduction, control: Control) -> "Space":
        """What screening leaves, with the root's support as the first incumbent."""
        space = cls(bounds.problem, reduction.features, reduction.features[reduction.fixed_in].tolist(), control)
        if bounds.problem.loss.is_quadratic:
            space.start_from(bounds.support)
        else:  # Swaps need refits, which cost more than a short search.
            space.offer(np.flatnonzero(np.isin(space.features, bounds.support)), bounds._refit)
        return space

    @cached_property
    def gram(self) -> Gram:
        return self.problem.design.gram.restricted(self.features, stop=self.control.should_stop)

    @cached_property
    def formed_gram(self) -> Gram:
        """Raise StoppedError if the search is stopped before the matrix is complete."""
        gram = self.gram.restricted(np.arange(len(self.features)), formed=True, stop=self.control.should_stop)
        if not gram.is_formed:
            raise StoppedError
        return gram

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this holds nothing that the requested gap calls for."""
        return self.objective * (1 - 0.999 * self.control.gap)

    @property
    def to_beat(self) -> float:
        return self.objective * (1 - 1e-12)

    @property
    def is_exact(self) -> bool:
        return is_exact_fit(self.problem, self.objective)

    def start_from(self, support: Sequence[int]) -> None:
        """Take a first incumbent from any features of the problem, cut down or filled up to size."""
        wanted = np.flatnonzero(np.isin(self.features, support) & (self.state == FREE))
        first = np.r_[self._held, wanted][: self.k]
        self.improve_from(self.filled(first))

    def filled(self, positions: Indices) -> Indices:
        """Add features greedily until there are k."""
        if len(positions) == self.k:
            return positions
        if self.problem.loss.is_quadratic:
            return forward_selection(self.gram, self.gamma, self.k, positions.tolist(), stop=self.control.is_overdue)
        order = by_promise(self.problem, self.features[positions])
        best = np.searchsorted(self.features, order[np.isin(order, self.features)])
        return np.r_[positions, best[: self.k - len(positions)]].astype(int)

    def offer(self, positions: Indices, beta: Floats | None = None) -> tuple[Floats, float]:
        """Keep a support if it is the best so far. Return its coefficients, unless given, and its objective."""
        beta = refit(self.problem, self.features[positions]) if beta is None else beta
        objective = self.problem.objective(beta)
        with self._lock:
            if objective < self._lead_objective:
                self._lead, self._lead_objective = np.array(positions, int), objective
            if objective < self.objective:
                self.beta, self.objective, self.support = beta, objective, self.features[positions]
        return beta, objective

    def improve_from(self, positions: Indices) -> None:
        """Offer a support that holds `held`, and the one that swaps lead to from it."""
        if len(positions):
            others = positions[self.state[positions] == FREE]
            ordered = np.r_[self._held, others].astype(int)[: self.k]
            beta = self.offer(np.sort(ordered))[0]
            loss, stop, held = self.problem.loss, self.control.should_stop, len(self._held)
            if stop():
                return
            # Swaps are judged by a Gram matrix, which can mislead: it loses digits, or only models the loss.
            if isinstance(loss, LogisticLoss):
                swapped = loss.swapped(loss.fit_at(beta), self.features, self.gamma, ordered, stop, held)
            else:
                swapped = swap_search(self.gram, self.gamma, ordered, stop, held)
            if set(swapped) != set(ordered):
                self.offer(swapped)

    def improve_lead(self) -> None:
        self.improve_from(self._lead)

    def shake(self) -> float:
        """Replace a random part of the best support greedily, and swap from there. Return the work, roughly."""
        with self._lock:
            movable = self._random.permutation(self._lead[self.state[self._lead] == FREE])
            count = int(self._random.integers(2, max(len(movable), 2) + 1))
        kept = np.r_[self._held, movable[count:]].astype(int).tolist()
        avoid = movable[:count].tolist()
        self.improve_from(forward_selection(self.gram, self.gamma, self.k, kept, avoid, self.control.should_stop))
        row = 12 * self.k + (0 if self.gram.is_formed else self.gram.matrix.shape[1])
        return 1e-3 + 1e-9 * self.k * len(self.features) * row
