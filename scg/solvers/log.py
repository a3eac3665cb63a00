"""A solve's progress as lines of text, for whoever has set the logger "scg" to INFO."""

import logging
import math
from collections.abc import Callable

from scg.formatting import duration, percent
from scg.relaxation.bounds import relative_gap
from scg.solvers.control import Progress
from scg.solvers.solution import Solution

_log = logging.getLogger("scg")


def logged(progress: Callable[[Progress], None] | None) -> Callable[[Progress], None] | None:
    """Wrap a caller's `progress` so that it also logs a line: once a second, and for each better incumbent."""
    if not _log.isEnabledFor(logging.INFO):
        return progress
    last = Progress(-math.inf, math.inf, 0.0, 0)
    _log.info("%9s %12s %15s %15s %9s", "seconds", "nodes", "incumbent", "lower bound", "gap")

    def report(now: Progress) -> None:
        nonlocal last
        if now.objective < last.objective * (1 - 1e-9) or now.seconds >= last.seconds + 1:
            last, gap = now, percent(relative_gap(now.objective, now.lower_bound)) if now.objective < math.inf else ""
            _log.info("%9.2f %12d %15.8g %15.8g %9s", now.seconds, now.nodes, now.objective, now.lower_bound, gap)
        if progress:
            progress(now)

    return report


def log_result(result: Solution, solver: str) -> Solution:
    method = f"the {result.bound} bound" if result.bound else solver
    ending = f"{result.status} with {method}, after {result.nodes} nodes and {duration(result.seconds)}"
    _log.info("%s: objective %.8g, lower bound %.8g", ending, result.objective, result.lower_bound)
    return result
