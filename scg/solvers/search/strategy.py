"""Choose among bounds by comparing their estimates of their own work. No bound is known here by name."""

import math
from collections.abc import Sequence
from functools import partial

from scg.solvers.search.bound import Bound, Estimate
from scg.solvers.search.driver import Driver

_PAYBACK = 12.5
"""A bound is surveyed only if the best search so far is this many times longer, so surveys waste under a tenth."""
_ENDLESS = 1e5  # About a day. Forecasts beyond it are too rough to compare.


def search(driver: Driver, bounds: Sequence[Bound]) -> bool:
    """Search with the bound that looks quickest. Return False if none of them is of any use."""
    bounds = [bound for bound in bounds if bound.survey_work < math.inf]
    if len(bounds) > 1 and _survey(driver, sorted(bounds, key=lambda bound: not bound.goes_first)):
        return True

    def rank(bound: Bound) -> tuple[float, ...]:
        """Where no search will end, the best root leaves the smallest gap. Failing that, take the last bound."""
        estimate = _estimate(bound, bounds)
        return min(estimate.work, _ENDLESS), -estimate.root_bound, -bounds.index(bound)

    return any(bound.search() for bound in sorted(bounds, key=rank))


def _survey(driver: Driver, bounds: Sequence[Bound]) -> bool:
    """Survey the bounds until it is clear which to take. Return whether that has already ended the search."""

    def rival(bound: Bound, most_work: float) -> Estimate:
        others = (_estimate(other, bounds) for other in bounds if other is not bound)
        return min(Estimate(most_work), *others, key=lambda estimate: estimate.work)

    first_round = [
        (bound, _PAYBACK * max((later.survey_work for later in bounds[position + 1 :]), default=0.0))
        for position, bound in enumerate(bounds)
    ]
    # A survey that gave up early gets a second turn, once the length of its rivals is known.
    for bound, patience in [*first_round, *((bound, math.inf) for bound in reversed(bounds))]:
        bound.survey(partial(rival, bound, patience))
        if driver.has_ended:
            return True
        if _estimate(bound, bounds).work <= patience < math.inf:
            break
    return False


def _estimate(bound: Bound, bounds: Sequence[Bound]) -> Estimate:
    return bound.estimate([other.estimate() for other in bounds if other is not bound])
