"""The limits of work that is made of many searches."""

from collections.abc import Callable
from dataclasses import replace

from scg.problem import Problem, at_hand
from scg.solvers.control import Control, Progress
from scg.solvers.warmup import warm_up_all


def begin(
    gap: float,
    time_limit: float | None,
    progress: Callable[[Progress], None] | None = None,
    cancel: Callable[[], bool] | None = None,
    kernels: str = "squared",
) -> Control:
    """Check the limits, compile, and only then start the clock."""
    control = Control.checked(gap, time_limit, progress, cancel)
    with control.off_the_clock():
        # One solve may do without the enumeration, but many rarely do.
        warm_up_all([kernels, "subsets"] if kernels == "squared" else [kernels])
    return control


def for_guessing(problem: Problem, control: Control) -> Problem:
    """The problem on which to find the first supports. If time is short, they do not wait for the Gram matrix."""
    return at_hand(problem, None if control.is_short_for(problem) else control.should_stop)


def share_of(control: Control, share: float) -> Control:
    """The same clock, with a limit that leaves the rest of the remaining time to later searches."""
    now = control.seconds
    return replace(control, time_limit=min(now + share * (control.time_limit - now), control.time_limit))
