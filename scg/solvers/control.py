"""The limits of a running solve, and what it reports to its caller."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from numbers import Real

from scg.problem import Problem
from scg.problem.stopping import never
from scg.relaxation.bounds import relative_gap

GRACE_SECONDS = 0.25
"""How long a call may go on after its limit, or after it was cancelled, to find a good support to return."""
_SET_UP_OPERATIONS_A_SECOND = 2e9  # on a slow or busy machine


@dataclass(frozen=True)
class Progress:
    """A running solve. `objective` is infinite until the solver has an incumbent."""

    seconds: float
    objective: float
    lower_bound: float
    nodes: int


class Cancellation:
    """A caller's `cancel`, which stays true once it has been true. `since` is when that was."""

    def __init__(self, cancel: Callable[[], bool] = never) -> None:
        self._cancel, self.since = cancel, math.inf

    def __call__(self) -> bool:
        if self.since == math.inf and self._cancel():
            self.since = time.perf_counter()
        return self.since < math.inf


@dataclass
class Control:
    """The limits of one solve, and its link to the caller.

    Work is counted in operations, so unlike time it is the same on every run. A unit takes about a second.
    """

    gap: float
    time_limit: float = math.inf
    progress: Callable[[Progress], None] | None = None
    cancel: Cancellation = field(default_factory=Cancellation)
    work_limit: float = math.inf
    started: float = field(default_factory=lambda: time.perf_counter())
    # The limit of the whole call, which a copy with a share of the time keeps.
    whole_limit: float = math.inf

    @classmethod
    def checked(
        cls,
        gap: float,
        time_limit: float | None,
        progress: Callable[[Progress], None] | None,
        cancel: Callable[[], bool] | None,
        work_limit: float | None = None,
    ) -> "Control":
        """From a user's arguments."""
        if not (isinstance(gap, Real) and 0 <= gap < 1):
            raise ValueError(f"gap must be at least 0 and below 1, not {gap!r}.")
        seconds, work = _limit("time_limit", time_limit, "seconds"), _limit("work_limit", work_limit, "work units")
        return cls(float(gap), seconds, progress, Cancellation(cancel or never), work, whole_limit=seconds)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        before = time.perf_counter()
        yield
        self.started += time.perf_counter() - before

    def should_stop(self, work: float = 0.0) -> bool:
        return work >= self.work_limit or self.seconds >= self.time_limit or self.cancel()

    def is_overdue(self, grace: float = GRACE_SECONDS) -> bool:
        """The stop condition of the heuristics that give a stopped call its result."""
        if self.seconds < self.whole_limit:
            self.cancel()
        return time.perf_counter() >= min(self.started + self.whole_limit, self.cancel.since) + grace

    def is_short_for(self, problem: Problem) -> bool:
        """Might the time run out before the search begins? If so, a good support should be found first."""
        return problem.n * problem.width * min(problem.n, problem.width) > _SET_UP_OPERATIONS_A_SECOND * self.time_limit

    @property
    def was_cancelled(self) -> bool:
        return self.cancel.since < math.inf

    def is_closed(self, objective: float, lower_bound: float) -> bool:
        return relative_gap(objective, lower_bound) <= self.gap

    def report(self, objective: float, lower_bound: float, nodes: int) -> None:
        if self.progress:
            self.progress(Progress(self.seconds, objective, min(max(lower_bound, 0.0), objective), nodes))


def _limit(name: str, value: float | None, unit: str) -> float:
    if not (value is None or (isinstance(value, Real) and value >= 0)):
        raise ValueError(f"{name} must be a number of {unit} or None, not {value!r}.")
    return math.inf if value is None else value
