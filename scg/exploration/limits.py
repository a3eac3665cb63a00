"""The limits of work that is made of many searches."""

import math
from collections.abc import Callable
from dataclasses import replace
from numbers import Real

from scg.relaxation.bounds import never
from scg.solvers.backend import Backend
from scg.solvers.solution import Control, Progress


def begin(
    gap: float,
    time_limit: float | None,
    progress: Callable[[Progress], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> Control:
    """Check the limits, compile, and only then start the clock."""
    from scg.solvers.warmup import warm_up  # Numba is slow to import.

    if not (isinstance(gap, Real) and 0 <= gap < 1):
        raise ValueError(f"gap must be at least 0 and below 1, not {gap!r}.")
    if not (time_limit is None or (isinstance(time_limit, Real) and time_limit >= 0)):
        raise ValueError(f"time_limit must be a number of seconds or None, not {time_limit!r}.")
    Backend().prepare()
    warm_up("subsets")  # One solve may do without these kernels, but many rarely do.
    return Control(float(gap), math.inf if time_limit is None else time_limit, progress, cancel or never)


def share_of(control: Control, share: float) -> Control:
    """The same clock, with a limit that leaves the rest of the remaining time to later searches."""
    now = control.seconds
    return replace(control, time_limit=min(now + share * (control.time_limit - now), control.time_limit))
