"""The native search, from the root's cuts to a certificate."""

import math
from contextlib import suppress

from scg.arrays import Floats
from scg.problem.stopping import StoppedError
from scg.screening.cuts import Cuts
from scg.solvers.bounds.logistic import LogisticTree
from scg.solvers.bounds.perspective import PerspectiveTree
from scg.solvers.bounds.split import LEAST_FOR_THREADS, SplitNode
from scg.solvers.finishers import orthogonal
from scg.solvers.reduction import reduce
from scg.solvers.search.driver import Driver, Part
from scg.solvers.search.kernels.propagation import RootCuts, root_cuts
from scg.solvers.search.kernels.tree import push
from scg.solvers.search.space import Space
from scg.solvers.search.strategy import choose, try_perspective
from scg.solvers.solution import FINEST_GAP, Control, Search
from scg.workers.machine import one_blas_thread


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
    is_quadratic = space.problem.loss.is_quadratic
    driver = Driver(space, threads, floor, shakes=is_quadratic and bound != "perspective")
    if space.control.should_stop():
        return driver.result()
    if is_quadratic:
        with suppress(StoppedError):  # The driver's bound and the incumbent hold whenever a step is given up.
            _search_squares(driver, cuts, floor, beta, bound, node_screening)
    else:
        root = LogisticTree(space, cuts, node_screening)
        push(root.tree, floor, space.state, beta)
        driver.restart(root)
        with one_blas_thread():
            driver.run()
    return driver.result()


def _search_squares(
    driver: Driver, cuts: RootCuts, floor: float, beta: Floats, bound: str, node_screening: bool
) -> None:
    space = driver.space
    if space.gamma > 0:
        driver.restart(PerspectiveTree.at_root(space, cuts, node_screening, floor, beta))
    factored_at = math.inf
    forecast = try_perspective(driver) if bound == "auto" and space.gamma > 0 else math.inf
    if not driver.run(math.inf if bound == "perspective" else 0.0) and not space.control.should_stop(driver.work):
        with one_blas_thread():
            if better := choose(driver, floor, bound, forecast):
                driver.restart(better)
                if isinstance(better, SplitNode) and len(space.state) < LEAST_FOR_THREADS:
                    driver.threads = 1
            elif space.gamma == 0:
                driver.restart(_orthogonal_root(driver))
                factored_at = space.objective
            driver.run()
    # The QR search works as precisely as its incumbent calls for, so a much better one may need another pass.
    while bound == "auto" and _lacks_digits(driver) and space.objective < factored_at / 2:
        factored_at = space.objective
        with one_blas_thread():
            driver.restart(_orthogonal_root(driver))
            driver.run()


def _lacks_digits(driver: Driver) -> bool:
    space = driver.space
    is_unproven = space.objective - driver.lower_bound > max(space.control.gap, FINEST_GAP) * space.objective
    can_factor = space.gamma == 0 or len(space.state) <= orthogonal.MOST_FEATURES
    return driver.is_finished and is_unproven and can_factor and not space.is_exact


def _orthogonal_root(driver: Driver) -> Part:
    space = driver.space
    return orthogonal.OrthogonalNode(orthogonal.Factor(space), space.state, max(driver.lower_bound, 0.0))
