"""The optimal support for every γ in a range, with a proof. docs/method.md has the argument."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from scg.problem import Problem, at_hand, gamma_scale
from scg.selection.curves import GRID_ERROR, Curve, fine_grid, lowest
from scg.selection.limits import begin, for_guessing, share_of
from scg.selection.runners_up import Enumeration, Support, good_support
from scg.solvers.allowed import require
from scg.solvers.control import Control, Progress

_FINEST_GAP = 1e-5
# Of the objective of no features: an exact fit has no relative gap to close.
_NOISE = 1e-12
# A probe sets aside the supports this close to the best, so that its bound on the others has room to spare.
_CLOSE, _MOST_SET_ASIDE = 1e-3, 12


@dataclass(frozen=True)
class Segment:
    """A range of γ with one support.

    Attributes
    ----------
    low, high : float
        Where the support changes, its objective equals its neighbour's.
    support : tuple of int
        k features in increasing order, or fewer, even none, if d or the constraints allow no more.
    certified : bool
        Whether it is proved to be within the gap of the optimum at every γ from `low` to `high`. If not, it is the
        best that was found.
    """

    low: float
    high: float
    support: tuple[int, ...]
    certified: bool


def gamma_path(
    problem: Problem,
    low: float,
    high: float,
    *,
    gap: float = 1e-4,
    time_limit: float | None = 60.0,
    progress: Callable[[Progress], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> tuple[Segment, ...]:
    """Find the optimal support for every γ from `low`, which may be 0, to `high`. The problem's own γ is ignored.

    Parameters
    ----------
    gap, time_limit, progress, cancel
        As in `solve`, but a gap below 1e-5 counts as that. `progress` describes the search in hand.

    Returns
    -------
    tuple of Segment
        By increasing γ. They cover the range even if the work stops early; it starts from `high`.
    """
    require(problem, "gamma_path")
    low, high = _checked_end(problem, "low", low), _checked_end(problem, "high", high)
    if low > high:
        raise ValueError(f"low must not exceed high, but {low:g} > {high:g}.")
    control = begin(gap, time_limit, progress, cancel, problem.kernels)
    path = Path(problem, stages(problem, low, high), control)
    for _ in path.prove():
        pass
    return path.segments()


def stages(problem: Problem, low: float, high: float) -> list[tuple[float, float]]:
    """Cut the range into half decades, from the top, where searches are easy. One piece does for tiny γ."""
    floor = max(low, 1e-3 * gamma_scale(problem))
    count = math.ceil(2 * math.log10(high / floor)) if high > floor else 0
    inner = np.geomspace(high, floor, count + 1)[1:].tolist() if count else []
    return [(a, b) for b, a in pairwise([high, *(gamma for gamma in inner if gamma > low), low])]


def ranges_kept(
    segments: Iterable[Segment], held: Collection[int], dropped: Collection[int]
) -> list[tuple[float, float]]:
    """The ranges of γ whose certified support survives the cut "do not hold all of `held` while avoiding `dropped`"."""

    def survives(support: set[int]) -> bool:
        return not (support.issuperset(held) and support.isdisjoint(dropped))

    return joined((each.low, each.high) for each in segments if each.certified and survives(set(each.support)))


def joined(ranges: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """Sort ranges that do not overlap, and join those that touch."""
    result: list[tuple[float, float]] = []
    for low, high in sorted(ranges):
        result.append((result.pop()[0] if result and result[-1][1] == low else low, high))
    return result


@dataclass(frozen=True)
class _Probe:
    """At one γ: every support that is not in `set_aside` has an objective of at least `bound`."""

    set_aside: list[Support]
    bound: float


class Path:
    """A pool of supports whose curves are exact, and the ranges on which no other support can beat them."""

    def __init__(self, problem: Problem, stages: Sequence[tuple[float, float]], control: Control) -> None:
        self._stages, self._gap, quick = stages, max(control.gap, _FINEST_GAP), for_guessing(problem, control)
        self._problem = quick
        self._control = replace(control, gap=self._gap / 10)
        self._noise = _NOISE * problem.loss.value(np.zeros(problem.width))
        self._tiny = max(1e-14 * gamma_scale(quick), 1e-58)
        self._pool: dict[Support, Curve] = {}
        self._probes: dict[float, _Probe] = {}
        self._proved: list[tuple[float, float]] = []
        # Every stage has a good support before any search can use up the time.
        support: Support = ()
        for gamma in (stages[0][1], *(low for low, _ in stages)):
            support = good_support(quick.replace(gamma=gamma), support, control.is_overdue)
            self._remember([support])
            if control.is_overdue():
                break
        self._problem = at_hand(problem, control.should_stop)

    def prove(self) -> Iterator[None]:
        """Yield after each stage."""
        for stage in self._stages:
            pending = [stage]
            while pending and not self._control.should_stop():
                low, high = pending.pop()
                if self._holds(high, high) and self._holds(low, high):
                    self._proved.append((low, high))
                elif (middle := self._middle(low, high)) is not None:
                    pending += [(low, middle), (middle, high)]
            yield

    def segments(self) -> tuple[Segment, ...]:
        proved, segments = joined(self._proved), []
        for low, high, support in lowest(list(self._pool.values()), self._stages[-1][0], self._stages[0][1]):
            inner = [end for ends in proved for end in ends if low < end < high]
            for a, b in pairwise([low, *inner, high]):
                segments.append(Segment(a, b, support, any(first <= a and b <= last for first, last in proved)))
        return tuple(segments)

    def _holds(self, low: float, high: float) -> bool:
        """Does the chord of the two probes' bounds stay above the pool, within the gap?"""
        last, first = self._probe(high), self._probe(low)
        if math.inf in (first.bound, last.bound):  # The pool holds every support.
            return True
        curves = [self._pool[support] for support in {*first.set_aside, *last.set_aside}]
        grid = fine_grid(curves, low, high)
        least = np.min([curve.along(grid) for curve in curves], axis=0)
        chord = np.interp(grid, [low, high], [first.bound, last.bound])
        return bool(np.all(least * (1 - self._gap + 2 * GRID_ERROR) <= chord + self._noise))

    def _middle(self, low: float, high: float) -> float | None:
        """Where to probe next, or None if that would not help."""
        sound = self._holds(low, low) + self._holds(high, high)
        # Beside a probe that failed, do not spend the time on finding exactly where failure begins.
        if not sound or high <= self._tiny or high <= low * (1.0001 if sound == 2 else 1.5):
            return None
        return math.sqrt(low * high) if low else high / 8

    def _probe(self, gamma: float) -> _Probe:
        if gamma not in self._probes:
            problem, control = self._problem.replace(gamma=gamma), share_of(self._control, 1 / 3)
            known = sorted(self._pool, key=lambda support: self._pool[support].at(gamma))[: _MOST_SET_ASIDE + 1]
            supports = Enumeration(problem, control, [*known, good_support(problem, known[0], control.should_stop)])
            while True:
                supports.list_next()
                level = min(supports.listed.values()) * (1 + _CLOSE)
                is_last = len(supports.listed) == _MOST_SET_ASIDE
                bound = supports.bound_rest(level=0.0 if is_last else level)
                runner_up = min(supports.waiting.values(), default=math.inf)
                if is_last or runner_up >= level or runner_up <= self._noise or not supports.finished:
                    break
            self._remember([*supports.listed, *sorted(supports.waiting, key=supports.waiting.__getitem__)[:2]])
            self._probes[gamma] = _Probe(list(supports.listed), bound)
        return self._probes[gamma]

    def _remember(self, supports: Iterable[Support]) -> None:
        for support in supports:
            if support not in self._pool:
                self._pool[support] = Curve.of(self._problem, support)


def _checked_end(problem: Problem, name: str, gamma: float) -> float:
    if gamma is None:
        raise ValueError(f"{name} must be a value of gamma, not None.")
    try:
        return problem.replace(gamma=gamma).gamma
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
