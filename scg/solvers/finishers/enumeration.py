"""Enumerate subsets under the plain bound, at tens of millions of nodes a minute where the features are few.

It follows Furnival and Wilson's leaps and bounds. The kernel knows no constraints: if it finds a better support that
breaks one, its node branches, and each child is enumerated afresh.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from scg.arrays import Floats, Indices, Mask
from scg.problem.full_fit import FullFit
from scg.problem.gram import Gram
from scg.relaxation.kernels.workspace import IN
from scg.solvers.finishers.kernels.subsets import (
    CLOSED_BOUND,
    FOUND,
    LEVEL,
    NODES,
    OPERATIONS,
    Levels,
    enumerate_sizes,
    enumerate_subsets,
    new_levels,
    new_sizes,
)
from scg.solvers.search.branching import Node
from scg.solvers.search.driver import Part, Step

OPERATIONS_PER_WORK = 5e9
_OPERATIONS_BETWEEN_CHECKS = 2e7
_MOST_ENTRIES = 8e6  # in each of the two stacks of matrices

Child = Callable[[Indices, float], Part]
"""Makes a node from its state and a lower bound, for when a constraint calls for a branch."""


def suits_subsets(fit: FullFit, gram: Gram, places: int) -> bool:
    """The fit must be accurate enough for Q to stay definite once `SubsetTree` has shrunk its diagonal."""
    m = len(gram.b)
    return gram.is_formed and places * m * m <= _MOST_ENTRIES and fit.slack * (places + 1) < 0.5 * gram.yy


@cache
def compile_subsets() -> None:
    enumerate_subsets(_tiny_levels(), 0.0, 2.0, 1.0)


@cache
def compile_sizes() -> None:
    enumerate_sizes(_tiny_levels(), new_sizes(range(3, 4), [0], 4.0), 1.0)


def _tiny_levels() -> Levels:
    return new_levels(3, np.eye(4), np.ones(4), 5.0, np.eye(4), np.ones(4), 1.0, 0.0)


class SubsetTree:
    """A `Part` that searches a node. `held` and `free` are positions in the space."""

    def __init__(self, node: Node, levels: Levels, held: Indices, free: Indices, child: Child) -> None:
        self._node, self._levels, self._held, self._free, self._child = node, levels, held, free, child
        self._floor = node.lower_bound

    @classmethod
    def of(
        cls, node: Node, gram: Gram, gamma: float, fit: FullFit, positions: Indices, child: Child, samples: float = 0.0
    ) -> "SubsetTree":
        """`gram` and `fit` are on `positions`, and held features that are not among those must be projected out.

        With `samples`, only so many nodes of each kind are followed, and `totals` estimates the whole tree.
        """
        space, held = node.space, np.flatnonzero(node.state == IN)
        with space.control.off_the_clock():
            compile_subsets()
        is_held = node.state[positions] == IN
        free = np.flatnonzero(~is_held)
        schur = _without(bordered(gram, gamma, space.k), is_held)
        levels = new_levels(
            min(space.k - len(held), len(free)),
            schur[:-1, :-1],
            schur[-1, :-1],
            schur[-1, -1],
            fit.inverse[np.ix_(free, free)],
            fit.beta[free],
            fit.objective - fit.slack,
            samples,
        )
        return cls(Node(space, node.state, node.lower_bound), levels, held, positions[free], child)

    @property
    def lower_bound(self) -> float:
        levels = self._levels
        return max(
            self._floor, float(levels.bound[: levels.counts[LEVEL] + 1].min(initial=levels.totals[CLOSED_BOUND]))
        )

    @property
    def is_finished(self) -> bool:
        return bool(self._levels.counts[LEVEL] < 0)

    @property
    def totals(self) -> tuple[float, float]:
        """The nodes and the work so far; when sampling, those of the whole tree that they stand for."""
        return float(self._levels.totals[NODES]), float(self._levels.totals[OPERATIONS]) / OPERATIONS_PER_WORK

    def advance(self) -> Step:
        node, levels, before = self._node, self._levels, self.totals[0]
        space = node.space
        # A sample would keep stopping at supports that break constraints, so under those it looks for none.
        to_beat = 0.0 if levels.samples and space.problem.constraints.linked else space.to_beat
        spent = enumerate_subsets(levels, to_beat, space.cutoff, _OPERATIONS_BETWEEN_CHECKS)
        children: list[Part] = []
        if found := levels.counts[FOUND]:
            support = np.r_[self._held, self._free[levels.best[:found]]]
            if (offender := node.offender(support)) is None:
                space.improve_from(support)
            else:
                children, levels.counts[LEVEL], self._floor = node.branches(offender, self._child), -1, math.inf
        return Step(int(self.totals[0] - before), spent / OPERATIONS_PER_WORK + 1e-4, children)

    def give_away(self, memory: int) -> "SubsetTree | None":
        """Hand over what is left of the highest level. Under constraints the node may yet branch, so it stays whole."""
        own = self._levels
        level = next((level for level in range(own.counts[LEVEL]) if own.bound[level] < math.inf), None)
        if level is None or self._node.space.problem.constraints.linked:
            return None
        m = own.free[level]
        levels = new_levels(
            own.places - level,
            own.schur[level, :m, :m],
            own.correlation[level, :m],
            own.residual[level],
            own.inverse[level, :m, :m],
            own.beta[level, :m],
            own.bound[level],
            0.0,
        )
        levels.has_child[0], own.bound[level] = 1, math.inf
        above = self._free[own.feature[np.arange(level), own.free[:level] - 1]]
        return SubsetTree(self._node, levels, np.r_[self._held, above], self._free[own.feature[level, :m]], self._child)


def bordered(gram: Gram, gamma: float, k: int) -> Floats:
    """Return [Q b; bᵀ yy], less so much on its diagonal that rounding can only lower the objective of k features."""
    m = len(gram.b)
    matrix = np.empty((m + 1, m + 1))
    matrix[:m, :m], matrix[m, :m], matrix[:m, m] = gram.matrix, gram.b, gram.b
    np.fill_diagonal(matrix, np.append(gram.norms**2 + gamma, gram.yy) * (1 - 2 * (k + 1) * gram.roundoff))
    return matrix


def _without(matrix: Floats, is_held: Mask) -> Floats:
    """Eliminate the held features."""
    held, rest = np.flatnonzero(is_held), np.append(np.flatnonzero(~is_held), len(is_held))
    terms = matrix[held]
    for i, j in enumerate(held):
        terms[i] -= terms[:i, j] @ terms[:i]
        terms[i] /= np.sqrt(terms[i, j])
    terms = terms[:, rest]
    return matrix.take(rest, axis=0).take(rest, axis=1) - terms.T @ terms
