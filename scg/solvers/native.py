"""The native search, and its choice among the bounds. All choices go by counted work, so they are repeatable."""

import math

import numpy as np

from scg.arrays import Floats
from scg.problem.full_fit import FullFit, full_fit
from scg.relaxation import split
from scg.relaxation.kernels.workspace import IN
from scg.screening.cuts import Cuts
from scg.solvers import orthogonal
from scg.solvers.driver import Driver, Part
from scg.solvers.kernels.propagation import RootCuts, root_cuts
from scg.solvers.perspective import PerspectiveTree
from scg.solvers.reduction import reduce
from scg.solvers.solution import FINEST_GAP, Control, Search
from scg.solvers.space import Space
from scg.solvers.splitting import MOST_RESPLIT, node_work, split_root
from scg.solvers.subsets import SubsetTree, suits_subsets
from scg.workers.machine import one_blas_thread

_SAMPLES = 8.0
_MOST_SUBSET_WORK = 300.0


def native_search(cuts: Cuts, control: Control, bound: str, node_screening: bool, threads: int) -> Search:
    bounds = cuts.bounds
    control.report(bounds.upper, bounds.lower, 0)
    if control.is_closed(bounds.upper, bounds.lower) or control.should_stop():
        return Search.at_root(bounds, bounds.lower, control)
    reduction = reduce(cuts)
    space = Space.left_by(bounds, reduction, control)
    beta = bounds.beta[space.features]
    return search_space(space, root_cuts(reduction), bounds.lower, beta, bound, node_screening, threads)


def search_space(
    space: Space,
    cuts: RootCuts,
    floor: float,
    beta: Floats,
    bound: str = "auto",
    node_screening: bool = True,
    threads: int = 1,
) -> Search:
    """`floor` is a bound known already, and `beta` a start for the perspective relaxation."""
    driver = Driver(space, threads, floor, shakes=bound != "perspective")
    if space.gamma > 0:
        driver.restart(PerspectiveTree.at_root(space, cuts, node_screening, floor, beta))
    if not driver.run({"perspective": math.inf, "split": 0.0, "auto": _trial_work(space, floor)}[bound]):
        with one_blas_thread():
            if better := _choose(driver, floor, bound):
                driver.restart(better)
            elif space.gamma == 0:
                driver.restart(_orthogonal_root(driver))
                bound = "orthogonal"
            driver.run()
    is_unproven = space.objective - driver.lower_bound > max(space.control.gap, FINEST_GAP) * space.objective
    can_factor = space.gamma == 0 or len(space.state) <= orthogonal.MOST_FEATURES
    if bound == "auto" and driver.is_finished and is_unproven and can_factor and not space.is_exact:
        with one_blas_thread():
            driver.restart(_orthogonal_root(driver))
            driver.run()
    return driver.result()


def _orthogonal_root(driver: Driver) -> Part:
    space = driver.space
    return orthogonal.OrthogonalNode(orthogonal.Factor(space), space.state, max(driver.lower_bound, 0.0))


def _trial_work(space: Space, floor: float) -> float:
    """The perspective bound goes first, for about as long as it takes to set up another."""
    features = len(space.state)
    if space.gamma == 0:
        return 0.0
    if features > split.MOST_FEATURES:
        return math.inf
    is_weak = space.gamma < 0.02 * np.median(space.gram.norms) ** 2 and floor < 0.99 * space.objective
    return 0.0 if is_weak and features <= MOST_RESPLIT else 15 * node_work(features)


def _choose(driver: Driver, floor: float, bound: str) -> Part | None:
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
    nodes, work = math.inf, math.inf
    if bound == "auto" and suits_subsets(fit, space.gram, space.k):
        nodes, work = _sampled(driver, _subsets(driver, fit, _SAMPLES))
        if work < 100 * node_work(features):
            return _after_a_last_trial(driver, floor, fit, work, _subsets(driver, fit))

    root = split_root(space, fit, max(floor, fit.objective - fit.slack))
    driver.work += 8 * node_work(features)
    if root is None:
        return _subsets(driver, fit) if work < math.inf else None
    driver.raise_floor(root.lower_bound)
    if bound == "split":
        return root
    gap = max(space.objective - root.lower_bound, 0.0)
    # A tree's depth goes roughly with the square root of the gap that it has to close.
    power = math.sqrt(gap / max(space.objective - fit.objective, gap, 1e-300))
    split_work = nodes**power * node_work(features)
    if work < split_work:
        return _after_a_last_trial(driver, floor, fit, work, _subsets(driver, fit))
    if space.gamma > 0 and gap > 0.8 * (space.objective - floor):
        return None
    if space.gamma > 0 and gap > 0.4 * (space.objective - floor):
        driver.run(100 * node_work(features))
    return None if driver.is_finished else root


def _after_a_last_trial(driver: Driver, floor: float, fit: FullFit, work: float, part: Part) -> Part | None:
    """Where the ridge closes much of the plain bound's gap, the perspective bound gets a third of the rival's work."""
    objective = driver.space.objective
    if driver.space.gamma > 0 and objective - floor < 0.5 * (objective - fit.objective):
        driver.run(work / 3)
    return None if driver.is_finished else part


def _subsets(driver: Driver, fit: FullFit, samples: float = 0.0) -> SubsetTree:
    space = driver.space
    everything, held = np.arange(len(space.state)), np.flatnonzero(space.state == IN)
    return SubsetTree.of(space, space.gram, space.gamma, fit, everything, held, driver.lower_bound, samples)


def _sampled(driver: Driver, tree: SubsetTree) -> tuple[float, float]:
    """Estimate the nodes and the work of the whole tree."""
    while not tree.is_finished:
        if tree.totals[1] > _MOST_SUBSET_WORK or driver.space.control.should_stop(driver.work):
            return math.inf, math.inf
        driver.work += tree.advance().work
    return tree.totals
