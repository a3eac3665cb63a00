"""Search under constraints on the support, by branching on those that a better, unconstrained support breaks.

What is left at a node is a problem without constraints, so every loss and every bound serves as it is.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scg.arrays import Indices
from scg.problem import Problem, forced, support_size
from scg.problem.constraints import Settled
from scg.problem.feasible import by_promise, filled, local_search
from scg.screening.cuts import Cuts
from scg.solvers.search.driver import Driver, Step
from scg.solvers.search.space import Space
from scg.solvers.solution import Control, Search
from scg.solvers.within import Found, search_within

_NODE_WORK = 2e-3


def constrained_search(cuts: Cuts, control: Control, bound: str, node_screening: bool, threads: int) -> Search:
    """Of the root's cuts, only the fixings are used."""
    bounds, problem = cuts.bounds, cuts.bounds.problem
    if control.is_closed(bounds.upper, bounds.lower) or control.should_stop():
        return Search.at_root(bounds, bounds.lower, control)
    space = Space(problem, np.arange(problem.d), (), control)
    space.offer(local_search(problem, np.array(bounds.support, dtype=np.int64), control.should_stop))
    options = {"bound": bound, "node_screening": node_screening, "threads": threads}
    return _run(space, cuts.fixed_in, cuts.fixed_out, bounds.lower, bounds.support, False, options)


def search_feasible(
    problem: Problem,
    control: Control,
    held: Sequence[int],
    dropped: Sequence[int],
    ceiling: float,
    start: Sequence[int],
    exact_size: bool,
) -> Found:
    """Like `search_within`, for feasible supports of exactly k features, or else of at most k."""
    if not problem.constraints:
        return search_within(problem, control, held, dropped, ceiling, start)
    space = Space(problem, np.arange(problem.d), (), control, ceiling)
    search = _run(space, held, dropped, 0.0, start, exact_size, {})
    support = None if space.support is None else tuple(sorted(space.support.tolist()))
    lower = space.objective if space.is_exact else search.lower_bound
    return Found(support, space.objective, lower, search.nodes, search.finished, search.work)


def _run(
    space: Space,
    held: Sequence[int],
    dropped: Sequence[int],
    floor: float,
    start: Sequence[int],
    exact_size: bool,
    options: dict[str, Any],
) -> Search:
    problem, driver = space.problem, Driver(space, 1, floor)
    settled = problem.constraints.settle(held, {*dropped, *forced(problem)[1]}, problem.k)
    if settled is None:
        return Search(None, space.objective, 0, True)
    driver.restart(_Node(_Shared(driver, settled, exact_size, options), settled, floor, start))
    driver.run()
    return driver.result()


@dataclass(frozen=True)
class _Shared:
    driver: Driver
    root: Settled
    exact_size: bool
    options: dict[str, Any]


class _Node:
    """A `Part` of one node."""

    def __init__(self, shared: _Shared, settled: Settled, lower_bound: float, start: Sequence[int]) -> None:
        self._shared, (self._held, self._dropped), self._start = shared, settled, start
        self.lower_bound, self.is_finished = lower_bound, False

    def advance(self) -> Step:
        shared, space = self._shared, self._shared.driver.space
        problem, constraints = space.problem, space.problem.constraints
        if shared.exact_size and problem.d - len(self._dropped) < support_size(problem):
            self.lower_bound, self.is_finished = math.inf, True
            return Step(0, 0.0)
        # If swaps alone find a better support that is not feasible, no search could close this node.
        found = self._search(0.0)
        if found.support is None or constraints.allows(found.support):
            if found.support is not None:
                space.offer(np.array(found.support, dtype=np.int64))
            found = self._search(space.control.work_limit - shared.driver.work)
        self.lower_bound, step = (
            max(self.lower_bound, found.lower_bound),
            Step(found.nodes + 1, found.work + _NODE_WORK),
        )
        feature = None if found.support is None else constraints.violator(found.support, self._held)
        if found.support is not None:
            self._offer_near(found.support)
        if feature is None or found.support is None:
            self.is_finished = found.finished
            return step
        branches = (self._held | {feature}, self._dropped), (self._held, self._dropped | {feature})
        settled = [constraints.settle(held, dropped, problem.k) for held, dropped in branches]
        children = [_Node(shared, each, self.lower_bound, found.support) for each in settled if each]
        self.lower_bound, self.is_finished = math.inf, True
        return replace(step, children=children)

    def give_away(self, memory: int) -> None:
        return None

    def _search(self, work: float) -> Found:
        driver, space = self._shared.driver, self._shared.driver.space

        def report(inner: Any) -> None:
            space.control.report(space.objective, driver.lower_bound, driver.nodes + inner.nodes)

        control = replace(space.control, work_limit=work, progress=space.control.progress and report)
        held, dropped, options = sorted(self._held), sorted(self._dropped), self._shared.options
        before = control.started
        found = search_within(space.problem, control, held, dropped, space.objective, self._start, **options)
        space.control.started += control.started - before  # Compiling is off the clock.
        return found

    def _offer_near(self, support: Sequence[int]) -> None:
        """Offer `support`, or what a greedy repair makes of it."""
        space, (held, dropped) = self._shared.driver.space, self._shared.root
        problem = space.problem
        near: Indices = np.array(support, dtype=np.int64)
        if not problem.constraints.allows(support):
            near = filled(problem, [*self._held, *support, *by_promise(problem, near)])
        has_size = not self._shared.exact_size or len(near) == support_size(problem)
        if has_size and held.issubset(near.tolist()) and dropped.isdisjoint(near.tolist()):
            space.offer(near)
