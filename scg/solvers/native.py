"""The built-in solver: one branch and bound, with the bound that was asked for or that looks quickest."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from scg.problem import Problem
from scg.problem.feasible import local_search
from scg.problem.stopping import StoppedError
from scg.screening.cuts import Cuts
from scg.solvers.bounds import BOUND_LABELS, BOUNDS
from scg.solvers.bounds.plain import SAMPLES, PlainTree, regain_digits
from scg.solvers.control import Control
from scg.solvers.entry import Options, Solver
from scg.solvers.reduction import reduce, restrict
from scg.solvers.search import strategy
from scg.solvers.search.driver import Driver
from scg.solvers.search.space import Space
from scg.solvers.solution import Search


class NativeSolver(Solver):
    name, label, package, choice = "native", "built-in solver", "numba", "bound"

    def search(self, cuts: Cuts, control: Control, options: Options) -> Search:
        return native_search(cuts, control, options.bound, options.node_screening, options.threads)

    def heeds(self, options: Options) -> set[str]:
        return {"bound", "work_limit"} | (set() if _is_control(options.bound) else {"node_screening"})

    def describe(self, options: Options) -> str:
        screening = ", SSR at every node" if options.node_screening else ", root cuts only"
        return f"{self.label}, {BOUND_LABELS[options.bound]}{screening * ('node_screening' in self.heeds(options))}"

    def kernel_sets(self, options: Options, kernels: str) -> tuple[str, ...]:
        if _is_control(options.bound):
            return f"{kernels}-relaxation", "nodes", options.bound
        return kernels, options.bound


def native_search(cuts: Cuts, control: Control, bound: str, node_screening: bool = True, threads: int = 1) -> Search:
    """Search the supports that the cuts leave."""
    bounds, is_control = cuts.bounds, _is_control(bound)
    floor = 0.0 if is_control else bounds.lower
    control.report(bounds.upper, floor, 0)
    if (is_closed := control.is_closed(bounds.upper, floor)) or control.should_stop():
        return Search(bounds._refit, floor, 0, is_closed, bound=_first_bound(bounds.problem, bound))
    space = _left_by(cuts, control, is_control)
    if not (len(space.features) or bounds.support):  # The constraints allow only the empty support.
        return Search(bounds._refit, bounds.upper, 0, True, bound=_first_bound(bounds.problem, bound))
    space.root_bound, space.node_screening = floor, node_screening
    return _search(Driver(space, 1 if is_control else threads, floor), bound)


def search_within(
    problem: Problem,
    control: Control,
    held: Sequence[int] = (),
    dropped: Sequence[int] = (),
    ceiling: float = math.inf,
    start: Sequence[int] = (),
    exact_size: bool = False,
) -> tuple[tuple[int, ...] | None, Search]:
    """Find the best support below `ceiling` that has the `held` features and none of the `dropped`. `start` is a guess.

    The support has as many features as k and the constraints allow; with `exact_size`, smaller ones do not count.
    It is None if there is no such support, or none was found in time.
    """
    if (reduction := restrict(problem, held, dropped, exact_size)) is None:
        return None, Search(None, ceiling, 0, True)
    # No support is worse than the empty one, and the bounds need a finite objective to aim at.
    highest = ceiling if ceiling < math.inf else 2 * problem.objective(np.zeros(problem.width)) or 1.0
    space = Space(problem, reduction, control, highest)
    space.offer(first := space.filled(space.positions(start)))
    space.swap_from(first)
    if space.places == 0 or (space.k == len(space.features) and not problem.constraints.linked):
        search = Search(space.beta, space.objective, 0, True)
    else:
        search = _search(Driver(space, 1), "auto")
    if space.support is None:
        is_empty = search.finished and space.objective < ceiling
        return None, replace(search, lower_bound=ceiling) if is_empty else search
    # A feature whose coefficient would be zero may have been left out.
    full = space.feasible(space.filled(space.positions(space.support))) if len(space.support) < space.k else None
    support = space.support if full is None else np.sort(space.features[full])
    return tuple(support.tolist()), replace(search, lower_bound=space.objective) if space.is_exact else search


def estimate_search(cuts: Cuts, control: Control, most_nodes: float = math.inf) -> tuple[float, float]:
    """Return the nodes and the work that `bound="plain"` would take, from a sample of its tree.

    Both are infinite once the work passes the control's limit, or the nodes `most_nodes`.
    """
    if cuts.bounds.upper == 0:
        return 0.0, 0.0
    with suppress(StoppedError):
        tree = PlainTree(_left_by(cuts, control, is_control=True), SAMPLES)
        while not (tree.is_finished or control.should_stop(tree.work) or tree.nodes > most_nodes):
            tree.advance()
        if tree.is_finished:
            return tree.nodes, tree.work
    return math.inf, math.inf


def _is_control(bound: str) -> bool:
    return bound in BOUNDS and BOUNDS[bound].is_control


def _left_by(cuts: Cuts, control: Control, is_control: bool) -> Space:
    """What screening leaves, with the root's support as the first incumbent."""
    bounds, problem = cuts.bounds, cuts.bounds.problem
    # The closure's row is propagated in full and implies the prefix cuts, which would only slow the control.
    space = Space(problem, reduce(replace(cuts, prefix=()) if is_control else cuts), control)
    space.relaxed_beta, first = bounds.beta[space.columns], space.positions(bounds.support)
    space.offer(first, bounds._refit if len(first) == len(bounds.support) else None)
    if problem.constraints.linked:
        space.offer(space.positions(local_search(problem, np.array(bounds.support, int), control.should_stop)))
    if not problem.loss.swaps_after:
        if len(first) < space.k:
            space.offer(first := space.filled(first))
        space.swap_from(first)
    return space


def _search(driver: Driver, bound: str) -> Search:
    problem = driver.space.problem
    driver.bound = _first_bound(problem, bound)
    usable = [each for each in BOUNDS.values() if each.takes(problem) and each.name != bound]
    with suppress(StoppedError):  # The driver's bound and the incumbent hold whenever a step is given up.
        # A bound that was asked for, but is of no use on these features, gives way to the others.
        for kinds in ([BOUNDS[bound]], usable) if bound in BOUNDS else (usable,):
            driver.shakes = any(kind.shakes and not (kind.is_control and kind.name == bound) for kind in kinds)
            if driver.has_ended or strategy.search(driver, [kind(driver, kinds is not usable) for kind in kinds]):
                break
        if bound == "auto":
            regain_digits(driver)
    return driver.result()


def _first_bound(problem: Problem, bound: str) -> str:
    """The bound of a search that ends at its root."""
    return bound if bound in BOUNDS else next(n for n, each in BOUNDS.items() if each.takes(problem))
