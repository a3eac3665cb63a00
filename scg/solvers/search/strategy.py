"""Choose among the bounds by forecasting each one's work. Work is counted, not timed, so the choice is repeatable."""

import math
from collections.abc import Callable

import numpy as np

from scg.problem.full_fit import FullFit, full_fit
from scg.relaxation.kernels.workspace import IN
from scg.relaxation.split import MOST_RESPLIT, can_split
from scg.solvers.bounds.split import node_work, split_root
from scg.solvers.finishers.enumeration import SubsetTree, suits_subsets
from scg.solvers.search.driver import Driver, Part

_SAMPLES = 3.0
_MOST_SAMPLING_WORK = 0.3
_LONG_WORK = 2.0
_WEAK_RIDGE = 0.005  # of a column's mean square


def try_perspective(driver: Driver) -> float:
    """Run the perspective search while its end is near. Return its forecast of the nodes in its whole tree."""
    space, features = driver.space, len(driver.space.state)
    is_far = driver.lower_bound < 0.99 * space.objective
    if features <= MOST_RESPLIT and is_far and space.gamma < _WEAK_RIDGE * np.median(space.gram.norms) ** 2:
        return math.inf
    driver.run(3 * node_work(features) if can_split(space.problem.n, features) else math.inf)
    while not (driver.is_finished or space.control.should_stop(driver.work)):
        growth = _growth(driver, 2 * driver.work)
        if (growth - 1) * driver.work > 100 * node_work(features):
            return driver.nodes * growth
    return driver.nodes


def _growth(driver: Driver, work: float) -> float:
    """Run the perspective search on. Return how many times larger its whole tree looks than what has been searched."""
    nodes, bound = max(driver.nodes, 1), driver.lower_bound
    if driver.run(work):
        return 1.0
    # Best first, the gap falls about linearly with the logarithm of the nodes.
    slope = max(driver.lower_bound - bound, 1e-300) / math.log(max(driver.nodes / nodes, 1.1))
    return math.exp(min((driver.space.cutoff - driver.lower_bound) / slope, 50))


def choose(driver: Driver, floor: float, bound: str, perspective_nodes: float) -> Part | None:
    """Return the search that looks quickest, or None to go on with the perspective bound. `floor` is its root's."""
    space = driver.space
    features, held = len(space.state), int(np.count_nonzero(space.state == IN))
    if not can_split(space.problem.n, features) or not held < space.k < features:
        return None
    fit = full_fit(space.formed_gram, space.gamma, space.control.should_stop)
    if not fit.is_usable:
        return None
    driver.raise_floor(fit.objective - fit.slack)
    per_node = max(driver.work, 1e-9) / max(driver.nodes, 1)
    perspective_work = per_node * (perspective_nodes - driver.nodes)

    is_few = features <= MOST_RESPLIT or math.comb(features - held, space.k - held) < 1e11
    can_enumerate = bound == "auto" and is_few and suits_subsets(fit, space.gram, space.k)
    sample = _subsets(driver, fit, _SAMPLES) if can_enumerate else None
    if sample and _stays_below(driver, sample, lambda _: min(perspective_work, 100 * node_work(features))):
        return _subsets(driver, fit)

    root = split_root(space, fit, max(floor, fit.objective - fit.slack))
    driver.work += 8 * node_work(features)
    if root:
        driver.raise_floor(root.lower_bound)
    if bound == "split":
        return root

    def split_work(nodes: float, their_root: float, power: float) -> float:
        """From another bound's tree: the depth goes roughly with the square root of the gap to be closed."""
        if root is None or nodes == math.inf:
            return math.inf
        gap = max(space.objective - root.lower_bound, 0.0)
        ratio = math.sqrt(gap / max(space.objective - their_root, gap, 1e-300))
        return nodes**ratio * per_node if features > MOST_RESPLIT else nodes ** (power * ratio) * node_work(features)

    # Splitting again at each node saves nodes, but only where the root shows that a split gains something.
    gains = root is not None and root.lower_bound - floor > 0.03 * (space.objective - floor)
    from_perspective = split_work(perspective_nodes, floor, 0.8 if gains else 0.95)
    # Enumeration goes depth first, so if it cannot finish it leaves the widest gap.
    rival = min(perspective_work, from_perspective, space.control.time_limit, space.control.work_limit)
    if sample and _stays_below(driver, sample, lambda nodes: min(rival, split_work(nodes, fit.objective, 1.0))):
        return None if _perspective_is_shorter(driver, sample.totals[1]) else _subsets(driver, fit)
    return None if perspective_work < from_perspective else root


def _perspective_is_shorter(driver: Driver, rival_work: float) -> bool:
    """A forecast from a hundred nodes can be ten times too long, so a long rival first yields a tenth of its work."""
    if rival_work < _LONG_WORK or driver.space.gamma == 0:
        return False
    return driver.run(0.03 * rival_work) or (_growth(driver, 0.07 * rival_work) - 1) * driver.work < rival_work


def _subsets(driver: Driver, fit: FullFit, samples: float = 0.0) -> SubsetTree:
    space = driver.space
    everything, held = np.arange(len(space.state)), np.flatnonzero(space.state == IN)
    return SubsetTree.of(space, space.gram, space.gamma, fit, everything, held, driver.lower_bound, samples)


def _stays_below(driver: Driver, sample: SubsetTree, rival: Callable[[float], float]) -> bool:
    """Sample the enumeration until it looks longer than `rival`, which gives work for a number of nodes."""
    started = driver.work
    while sample.totals[1] <= (most := rival(max(sample.totals[0], 1.0))):
        if sample.is_finished:
            return True
        if driver.work - started > min(0.2 * most, _MOST_SAMPLING_WORK) or driver.space.control.should_stop(
            driver.work
        ):
            break
        driver.work += sample.advance().work
    return False
