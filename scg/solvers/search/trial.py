"""Run a best-first search in stretches, and forecast its length from how fast the gap closes."""

import math

from scg.solvers.search.bound import Estimate
from scg.solvers.search.driver import Driver, Part

_MOST_GROWTH = 50  # the natural logarithm of the largest factor by which a tree is forecast to grow


class Trial:
    """One bound's search from `root`. `nodes` and `work` count its own stretches, and not other bounds'."""

    def __init__(self, driver: Driver, bound: str, root: Part, root_bound: float) -> None:
        self._driver, self._bound, self.root, self.root_bound = driver, bound, root, root_bound
        self.nodes, self.work, self.estimate = 0, 0.0, Estimate()

    def run(self, work: float) -> bool:
        """Search for so much more work. Return whether the whole search has ended."""
        driver = self._driver
        driver.restart(self.root, self._bound)
        nodes, spent = driver.nodes, driver.work
        has_ended = driver.run(work)
        self.nodes, self.work = self.nodes + driver.nodes - nodes, self.work + driver.work - spent
        return has_ended

    def extrapolate(self, work: float) -> float:
        """Search for so much more work, update `estimate`, and return the work that then seems to be left.

        Best first, the gap falls about linearly with the logarithm of the number of nodes.
        """
        driver = self._driver
        nodes, bound = max(self.nodes, 1), driver.lower_bound
        self.run(work)
        slope = max(driver.lower_bound - bound, 1e-300) / math.log(max(self.nodes / nodes, 1.1))
        whole = self.nodes * math.exp(min((driver.space.cutoff - driver.lower_bound) / slope, _MOST_GROWTH))
        per_node = self.estimate.work_per_node or self.work / max(self.nodes, 1)
        self.estimate = Estimate(per_node * (whole - self.nodes), whole, self.root_bound, per_node)
        return self.estimate.work
