"""Choose among the bounds. All choices go by counted work, so they are repeatable."""

import math
from collections.abc import Callable

import numpy as np

from scg.problem.full_fit import FullFit, full_fit
from scg.relaxation import split
from scg.relaxation.kernels.workspace import IN
from scg.solvers.driver import Driver, Part
from scg.solvers.space import Space
from scg.solvers.splitting import node_work, split_root
from scg.solvers.subsets import SubsetTree, suits_subsets

_SAMPLES = 3.0
_MOST_SAMPLING_WORK = 0.5


def trial_work(space: Space, floor: float) -> float:
    """The perspective bound goes first, for about as long as it takes to set up another."""
    features = len(space.state)
    if space.gamma == 0:
        return 0.0
    if features > split.MOST_FEATURES:
        return math.inf
    is_weak = space.gamma < 0.02 * np.median(space.gram.norms) ** 2 and floor < 0.99 * space.objective
    return 0.0 if is_weak and features <= split.MOST_RESPLIT else 15 * node_work(features)


def choose(driver: Driver, floor: float, bound: str) -> Part | None:
    """Return the search that looks quickest, or None to go on with the perspective bound."""
    space = driver.space
    features, held = len(space.state), int(np.count_nonzero(space.state == IN))
    if features > split.MOST_FEATURES or not held < space.k < features:
        return None
    gram = space.gram.restricted(np.arange(features), formed=True)
    fit = full_fit(gram, space.gamma)
    if not fit.is_usable:
        return None
    driver.raise_floor(fit.objective - fit.slack)
    sample = _subsets(driver, fit, _SAMPLES) if bound == "auto" and suits_subsets(fit, space.gram, space.k) else None
    if sample and _stays_below(driver, sample, lambda nodes: 100 * node_work(features)):
        return _after_a_last_trial(driver, floor, fit, sample.totals[1])

    root = split_root(space, fit, max(floor, fit.objective - fit.slack))
    driver.work += 8 * node_work(features)
    if root is None:
        return _subsets(driver, fit) if sample else None
    driver.raise_floor(root.lower_bound)
    if bound == "split":
        return root
    gap = max(space.objective - root.lower_bound, 0.0)
    # A tree's depth goes roughly with the square root of the gap that it has to close.
    power = math.sqrt(gap / max(space.objective - fit.objective, gap, 1e-300))
    if sample and _stays_below(driver, sample, lambda nodes: nodes**power * node_work(features)):
        return _after_a_last_trial(driver, floor, fit, sample.totals[1])
    if space.gamma > 0 and gap > 0.8 * (space.objective - floor):
        return None
    if space.gamma > 0 and gap > 0.4 * (space.objective - floor):
        driver.run(100 * node_work(features))
    return None if driver.is_finished else root


def _after_a_last_trial(driver: Driver, floor: float, fit: FullFit, work: float) -> Part | None:
    """Where the ridge closes much of the plain bound's gap, the perspective bound gets a third of the work first."""
    objective = driver.space.objective
    if driver.space.gamma > 0 and objective - floor < 0.5 * (objective - fit.objective):
        driver.run(work / 3)
    return None if driver.is_finished else _subsets(driver, fit)


def _subsets(driver: Driver, fit: FullFit, samples: float = 0.0) -> SubsetTree:
    space = driver.space
    everything, held = np.arange(len(space.state)), np.flatnonzero(space.state == IN)
    return SubsetTree.of(space, space.gram, space.gamma, fit, everything, held, driver.lower_bound, samples)


def _stays_below(driver: Driver, sample: SubsetTree, rival: Callable[[float], float]) -> bool:
    """Sample the enumeration until it looks longer than `rival`, which gives work for a number of nodes."""
    give_up = driver.work + _MOST_SAMPLING_WORK
    while sample.totals[1] <= rival(max(sample.totals[0], 1.0)):
        if sample.is_finished:
            return True
        if driver.work > give_up or driver.space.control.should_stop(driver.work):
            break
        driver.work += sample.advance().work
    return False
