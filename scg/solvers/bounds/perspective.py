"""The perspective bound: each feature gets a share zⱼ between 0 and 1, with Σzⱼ ≤ k, and pays γ·βⱼ²/zⱼ.

It takes any loss, and is strong when γ is large. It is due to Frangioni and Gentile, and to Günlük and Linderoth.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.linalg import eigvalsh

from scg.arrays import Floats, Indices
from scg.problem import cholesky
from scg.problem.gram import Gram
from scg.problem.loss import Trait
from scg.problem.stopping import Stop, unless_stopped
from scg.relaxation.kernels.blocks import new_blocks
from scg.relaxation.kernels.expansion import new_expansion
from scg.relaxation.kernels.margins import Rows, new_rows
from scg.relaxation.kernels.workspace import workspace
from scg.relaxation.split import MOST_RESPLIT
from scg.solvers.bounds.kernels.descent_nodes import explore_by_descent
from scg.solvers.bounds.kernels.nodes import Instance, explore, new_branching, new_rounding
from scg.solvers.search.bound import Bound, Estimate
from scg.solvers.search.driver import Part, Step
from scg.solvers.search.kernels.tree import OPEN, SOLVED, global_bound, new_tree, pop, push
from scg.solvers.search.space import Space
from scg.solvers.search.trial import Trial

TREE_BYTES = 256_000_000
# Counted in operations, not seconds, so that the search is the same on every run.
_FIRST_OPERATIONS, _OPERATIONS_BETWEEN_CHECKS = 1.5e6, 2e7
_FEW_FEATURES = 600
_WEAK_RIDGE = 0.005  # of a column's mean square. Below it, the tree was never the shortest on the benchmarks.
_WIDE_GAP = 0.01  # Under this, even a weak ridge may close the gap soon.
_FIRST_LOOK, _SECOND_LOOK = 0.03, 0.07  # shares of the rival's work that are spent on finding the trend
_LONG_WORK = 2.0  # A shorter rival is not worth a second look.


class PerspectiveBound(Bound):
    """Its survey is the search itself, which often ends before any rival has been set up."""

    name, label, needs = "perspective", "strong (perspective) bound", (Trait.RIDGE,)
    shakes, survey_work = False, 0.0
    _is_surveyed = _has_begun = False

    def survey(self, rival: Callable[[], Estimate]) -> None:
        driver, other, is_first = self.driver, rival(), not self._is_surveyed
        self._is_surveyed = True
        if is_first and not self._is_hopeless():
            self._has_begun = True
            self._trial.run(_FIRST_LOOK * other.work)
            while not driver.has_ended and self._trial.extrapolate(2 * self._trial.work) <= other.work:
                pass
        # An estimate from a hundred nodes can be ten times too long, so look again before a long rival starts.
        elif not is_first and other.is_sampled and _LONG_WORK < other.work < self.estimate().work:
            self._has_begun = True
            if not self._trial.run(_FIRST_LOOK * other.work):
                self._trial.extrapolate(_SECOND_LOOK * other.work)

    def estimate(self, others: Sequence[Estimate] = ()) -> Estimate:
        return self._trial.estimate if self._has_begun else Estimate()

    def root(self) -> Part:
        return self._trial.root

    @cached_property
    def _trial(self) -> Trial:
        part = _TREES[self.space.problem.loss.name](self.space)
        push(part.tree, self.driver.lower_bound, self.space.state, self.space.relaxed_beta)
        return Trial(self.driver, self.name, part, self.space.root_bound)

    def _is_hopeless(self) -> bool:
        """Is another bound sure to be better? Yes if it has passed this root, or if γ is weak on few features."""
        space = self.space
        if self.driver.lower_bound > space.root_bound:
            return True
        is_far = self.driver.lower_bound < (1 - _WIDE_GAP) * space.objective
        return is_far and len(space.columns) <= MOST_RESPLIT and has_weak_ridge(space.gram, space.gamma)


def has_weak_ridge(gram: Gram, gamma: float, share: float = _WEAK_RIDGE) -> bool:
    """Is γ below this share of a typical column's mean square?"""
    return bool(gamma < share * np.median(gram.norms) ** 2)


class PerspectiveTree:
    """A `Part` that keeps its open nodes in compiled code. It is empty until nodes are pushed.

    `positions` are the instance's features within the space, and `rank` is at least its Gram matrix's. With `rows`,
    the loss is the logistic one, and the instance's Gram form gives only the columns' norms. `explorer` makes a
    kernel to use in place of `explore`, with scratch space for one thread.
    """

    def __init__(
        self,
        space: Space,
        instance: Instance,
        rank: int,
        positions: Indices,
        memory: int,
        rows: Rows | None = None,
        explorer: Callable[[], Callable[..., Any]] = lambda: explore,
    ) -> None:
        self._explorer, self._explore = explorer, explorer()
        self._operations_per_work = 4e9 if space.is_grouped or rows else 1.5e9
        if space.is_grouped:
            blocks, self.workspace = new_blocks(
                space.penalty.starts, instance.gram.norms, instance.k, instance.gram, rows
            )
            self._explore = partial(explore_by_descent, rows, None, blocks, blocks.counts)
        else:
            if rows:
                model = new_expansion(rows, instance.k)
                instance = instance._replace(gram=model.gram)
                self._explore = partial(explore_by_descent, rows, model, None, model.counts)
            self.workspace = workspace(instance.gram, rank, instance.k)
        self._space, self._instance, self._rank, self._positions, self._rows = space, instance, rank, positions, rows
        width, unit = len(instance.gram.b), math.sqrt(instance.gram.yy / instance.gamma)
        self._node_operations = 10 * rank * width * min(rank, width)  # at worst
        self.tree = new_tree(len(positions), width, instance.k, unit, memory)
        self._beta, self._spent = np.zeros(width), 0.0
        self._rounding, self._branching = new_rounding(instance.k), new_branching(self.workspace)
        self._swapped_at = math.inf if space.problem.loss.swaps_after else space.objective

    @property
    def lower_bound(self) -> float:
        return global_bound(self.tree)

    @property
    def is_finished(self) -> bool:
        return bool(self.tree.counts[OPEN] == 0)

    def advance(self, operations: float = 0.0) -> Step:
        """By default the steps grow, so that the first few show a trend."""
        space, before = self._space, int(self.tree.counts[SOLVED])
        size, spent = unless_stopped(
            space.control.should_stop,
            self._node_operations,
            self._explore,
            self._instance,
            self.workspace,
            self.tree,
            self._beta,
            self._rounding,
            self._branching,
            space.objective,
            space.cutoff,
            operations or min(max(self._spent, _FIRST_OPERATIONS), _OPERATIONS_BETWEEN_CHECKS),
        )
        self._spent += spent
        if size:
            # The logistic kernel has refitted its rounding already.
            beta = np.bincount(space.columns, self._beta, space.problem.width).astype(float) if self._rows else None
            space.offer(self._positions[self._rounding.feature[:size]], beta)
        if self._spent > space.problem.loss.swaps_after and space.objective < self._swapped_at:
            space.swap_from()
            self._swapped_at = space.objective
        return Step(int(self.tree.counts[SOLVED]) - before, spent / self._operations_per_work)

    def take_node(self) -> tuple[float, Indices, Floats]:
        """Remove the next open node, and return its bound, its state and its parent's solution."""
        state, beta = np.empty(len(self._positions), np.int8), np.empty(len(self._beta))
        return pop(self.tree, state, beta), state, beta

    def give_away(self, memory: int) -> "PerspectiveTree | None":
        """Hand over every second one of the best open nodes."""
        if self.tree.counts[OPEN] < 2:
            return None
        instance = self._instance._replace(rules=self._instance.rules.for_another_thread())
        rows = self._rows and self._rows.for_another_thread()
        memory = min(memory, TREE_BYTES)
        other = PerspectiveTree(self._space, instance, self._rank, self._positions, memory, rows, self._explorer)
        room = len(other.tree.heap) - other.tree.reserve
        if (pairs := min(int(self.tree.counts[OPEN]) // 2, 200, room)) == 0:
            return None
        nodes = [self.take_node() for _ in range(2 * pairs)]
        for number, node in enumerate(nodes):
            push((self, other)[number % 2].tree, *node)
        return other


def _squares_tree(space: Space) -> PerspectiveTree:
    gram, gamma = _with_curvature_moved(space.gram, space.gamma, space.problem.n, space.control.should_stop)
    return tree_on(space, gram, gamma, None)


def _logistic_tree(space: Space) -> PerspectiveTree:
    rows = new_rows(space.problem.loss, space.columns)
    norms_only = Gram(np.zeros((1, 1)), True, np.zeros(len(rows.norms)), 1.0, rows.norms, rows.roundoff)
    return tree_on(space, norms_only, space.gamma, rows)


_TREES = {"squared": _squares_tree, "logistic": _logistic_tree}


def tree_on(space: Space, gram: Gram, gamma: float, rows: Rows | None) -> PerspectiveTree:
    instance = Instance(gram, gamma, space.k, space.twins, space.rules, space.node_screening)
    return PerspectiveTree(space, instance, space.problem.n, np.arange(len(space.state)), TREE_BYTES, rows)


def _with_curvature_moved(gram: Gram, gamma: float, n: int, stop: Stop) -> tuple[Gram, float]:
    """Move G's smallest eigenvalue into the ridge term, as OKRidge does (Liu et al., 2023).

    Every support keeps its objective, and the relaxation tightens, since it only strengthens the ridge.
    """
    d = len(gram.b)
    if not gram.is_formed or d > n or gram.norms.min() ** 2 < 0.05 * gamma:
        return gram, gamma
    if not unless_stopped(stop, d**3, lambda: cholesky.factor(gram.matrix - 0.05 * gamma * np.eye(d))):
        return gram, gamma  # Too little to move; the factorisation says so sooner than the eigenvalue.
    if d <= _FEW_FEATURES:
        smallest = eigvalsh(gram.matrix, subset_by_index=(0, 0), check_finite=False)[0]
    else:  # SciPy's routine holds the GIL, so it could not be given up.
        smallest = unless_stopped(stop, 5 * d**3, np.linalg.eigvalsh, gram.matrix)[0]
    shift = float(0.999 * smallest - gram.roundoff * gram.matrix.trace())
    if shift <= 0:
        return gram, gamma
    matrix = gram.matrix - shift * np.eye(d)
    norms = np.sqrt(matrix.diagonal())
    # Rounding errors scale with the original entries, not with the smaller shifted ones.
    roundoff = gram.roundoff * float((gram.norms / norms).max()) ** 2
    return gram._replace(matrix=matrix, norms=norms, roundoff=roundoff), gamma + shift
