"""The lifted bound: the perspective bound on a lifted matrix, which `relaxation/lift.py` describes.

It is this project's own, and is strong when γ is small and there are about as many rows as features. One lift serves
the whole tree. A search that turns out long starts again from a better lift.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np

from scg.arrays import Indices
from scg.problem import Problem, support_size
from scg.problem.feasible import local_search
from scg.problem.gram import Gram
from scg.problem.loss import Trait
from scg.problem.stopping import Stop
from scg.relaxation.bounds import Bounds, certify_below
from scg.relaxation.kernels.workspace import IN, OUT, workspace
from scg.relaxation.lift import can_lift, lifted
from scg.relaxation.native import forced_state, minimiser
from scg.solvers.bounds.kernels.lifted_nodes import explore_lifted, new_finishing
from scg.solvers.bounds.kernels.nodes import Instance, new_branching, new_rounding
from scg.solvers.bounds.perspective import TREE_BYTES, PerspectiveTree, has_weak_ridge
from scg.solvers.reduction import Reduction
from scg.solvers.search.bound import Bound, Estimate
from scg.solvers.search.driver import Driver, Part
from scg.solvers.search.kernels.propagation import rules_of
from scg.solvers.search.kernels.tree import new_tree, push
from scg.solvers.search.trial import Trial
from scg.workers.machine import one_blas_thread

_FEWEST_ROUNDS, _USUAL_ROUNDS, _MOST_ROUNDS = 2, 6, 8  # The tree shrinks fast at first, and hardly at all after 8.
_QUICK_WORK = 0.2  # A first lift takes more than the fewest rounds only as far as they fit in this.
_FEWEST_FEATURES = 150  # With fewer, enumeration or a new split at each node is quicker.
_FEWEST_SUPPORTS = 1e9  # Enumerating these takes less time than a lift does.
_FEWEST_ROWS = 0.4  # for each feature. With fewer, most eigenvalues are zero, and the prices use up what a lift adds.
_AMPLE_ROWS = 0.6  # Below this a lift often fails, so it waits for its turn.
_WEAK_RIDGE = 0.02  # of a column's mean square. That is about the split that a lift gives strongly correlated columns.
_WIDE_GAP = 0.1  # Under this, the perspective search may end before a lift would.
_LOOK = 0.08  # of the rival's work, which is about what surveying the rivals would take
_LONGEST_LOOK = 10  # times the work of the best lift
_LATER_LIFTS = 4  # A new incumbent gets a new lift only once the search has taken this many times as long as one.


class LiftedBound(Bound):
    """Its survey is the start of its search."""

    name, label, needs = "lifted", "lifted bound", (Trait.SQUARES,)
    shakes, takes_groups = False, False

    def __init__(self, driver: Driver, is_named: bool) -> None:
        super().__init__(driver, is_named)
        self._trial: Trial | None = None
        self._rounds = 0  # of the latest lift that was tried
        self._exact_on: Indices = self.space.lead
        self._next_lift = self._best_lift_work  # the tree's work at which a better lift is considered

    @staticmethod
    def replaces_root(problem: Problem) -> bool:
        return _is_favourite(problem.n, problem.design.gram, problem.gamma) and can_lift(problem.d)

    @staticmethod
    def tighten(first: Bounds, upper_bound: str, stop: Stop) -> Bounds | None:
        """A lift is built around a good support, so that one always comes from local search."""
        problem, state = first.problem, forced_state(first.problem)
        used = np.flatnonzero((problem.design.norms > 0) & (state != OUT))
        k, held = min(support_size(problem), len(used)), np.flatnonzero(state[used] == IN)
        if not (first.upper > 0 and len(held) < k < len(used) and can_lift(len(used))):
            return None
        support = local_search(problem, np.array(first.support), stop)
        gram, incumbent = problem.design.gram.restricted(used, stop=stop), np.flatnonzero(np.isin(used, support))
        if (lift := lifted(gram, problem.gamma, k, held, incumbent, _first_rounds(len(used)), stop)) is None:
            return None
        x = minimiser(lift.gram, 1.0, k, len(used), np.zeros(len(used)), stop, state[used])
        return certify_below(problem, used, lift.tangent(x), x, lift.split, support, stop)

    @property
    def survey_work(self) -> float:
        space, d = self.space, len(self.space.state)
        free = d - space.k + space.places
        is_wanted = self.is_named or (
            _has_the_shape(space.problem.n, d) and math.comb(free, space.places) > _FEWEST_SUPPORTS
        )
        is_possible = is_wanted and space.places > 0 and space.k < d and can_lift(d)
        return _first_rounds(d) * _round_work(d) if is_possible else math.inf

    @property
    def goes_first(self) -> bool:
        space = self.space
        is_far = self.driver.lower_bound < (1 - _WIDE_GAP) * space.objective
        return is_far and _is_favourite(space.problem.n, space.gram, space.gamma)

    def survey(self, rival: Callable[[], Estimate]) -> None:
        """The gap closes in jumps at first, so a forecast is worth little until a fair part of the search is done."""
        if not self._rounds:
            work = min(max(_LOOK * rival().work, self.survey_work), _LONGEST_LOOK * self._best_lift_work)
            self._lift(_first_rounds(len(self.space.state)))
            if not self._run(work / 3) and self._trial:
                with one_blas_thread():
                    self._trial.extrapolate(2 * work / 3)

    def estimate(self, others: Sequence[Estimate] = ()) -> Estimate:
        return self._trial.estimate if self._trial else Estimate()

    def root(self) -> Part | None:
        if not self._rounds:
            self._lift(_first_rounds(len(self.space.state)))
        return self._trial.root if self._trial else None

    def search(self) -> bool:
        """A large lift is made with as many BLAS threads as the caller allows, and only the tree with one."""
        return self.root() is not None and self._run(math.inf)

    @property
    def _best_lift_work(self) -> float:
        return _MOST_ROUNDS * _round_work(len(self.space.state))

    def _run(self, work: float) -> bool:
        """Search for so much work, and return whether the search has ended.

        A new lift, with twice the rounds or around a new support, waits until the tree has taken as long as it will.
        """
        driver, end = self.driver, self.driver.work + work
        while self._trial and driver.work < end:
            if self._trial.work >= self._next_lift:
                self._next_lift = max(self._trial.work, driver.work) + _LATER_LIFTS * self._best_lift_work
                if 2 * self._rounds <= _MOST_ROUNDS or not np.array_equal(self._exact_on, self.space.lead):
                    self._lift(_MOST_ROUNDS)
            with one_blas_thread():
                if self._trial.run(min(end - driver.work, self._next_lift - self._trial.work)):
                    return True
        return False

    def _lift(self, rounds: int) -> None:
        """Lift around the best support so far, and bound the root. Unless that is of some use, nothing changes."""
        driver, space, d = self.driver, self.space, len(self.space.state)
        to_beat = -math.inf if self.is_named else space.root_bound
        if self._trial and np.array_equal(self._exact_on, space.lead):
            to_beat = self._trial.root_bound
        self._rounds, self._exact_on = rounds, space.lead
        if not can_lift(d):
            return
        held, stop = np.flatnonzero(space.state == IN), space.control.should_stop
        lift = lifted(space.gram, space.gamma, space.k, held, self._exact_on, rounds, stop)
        driver.work += rounds * _round_work(d)
        if lift is None:
            return
        with space.control.off_the_clock():
            self.compile()
        truth = Instance(space.gram, space.gamma, space.k, space.twins, space.rules, space.node_screening)
        tree = PerspectiveTree(
            space,
            truth._replace(gram=lift.gram, gamma=1.0),
            d,
            np.arange(d),
            TREE_BYTES,
            explorer=lambda: partial(explore_lifted, new_finishing(truth)),
        )
        push(tree.tree, 0.0, space.state, np.zeros(d))
        root = tree.advance(operations=1.0)
        driver.nodes, driver.work = driver.nodes + root.nodes, driver.work + root.work
        if tree.lower_bound > to_beat:
            self._trial = Trial(driver, self.name, tree, tree.lower_bound)

    @staticmethod
    @cache
    def compile() -> None:
        gram = Gram.of(np.eye(2), np.ones(2))
        rules = rules_of(Reduction(np.arange(2), 1, np.zeros(2, bool), [], []))
        instance, ws = Instance(gram, 1.0, 1, np.arange(2), rules, True), workspace(gram, 2, 1)
        tree, scratch = new_tree(2, 2, 1, 1.0, 0), (np.zeros(2), new_rounding(1), new_branching(ws))
        explore_lifted(new_finishing(instance), instance, ws, tree, *scratch, 1.0, 1.0, 1.0)


def _has_the_shape(n: int, d: int, rows: float = _FEWEST_ROWS) -> bool:
    return d >= _FEWEST_FEATURES and n > rows * d


def _is_favourite(n: int, gram: Gram, gamma: float) -> bool:
    """Will a lift almost surely give a larger split than the ridge is?"""
    return _has_the_shape(n, len(gram.b), _AMPLE_ROWS) and has_weak_ridge(gram, gamma, _WEAK_RIDGE)


def _round_work(d: int) -> float:
    """The work of one round: Python's overhead, some passes over the matrix, and its inverse and square."""
    return 1.5e-3 + 1e-8 * d**2 + 2.5e-11 * d**3


def _first_rounds(d: int) -> int:
    return min(max(int(_QUICK_WORK / _round_work(d)), _FEWEST_ROUNDS), _USUAL_ROUNDS)
