"""Place a sweep's values of γ where its runs go from trivial to out of reach.

Only work and time-outs are looked at, so under a work limit the grid is the same on every run. It favours no
method: points go wherever any method's effort changes fastest.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

from scg.experiments.records import FAILED, Result

DIFFERING_POINTS = 5
_FIXED_WORK = 1e-3  # Screening and set-up: differences far below this are lost in any timing.
_MOST_CLIMBS, _MOST_HALVINGS = 3, 14


@dataclass(frozen=True)
class Probe:
    """The methods at one γ: each one's work as a share of the limit, and whether it finished."""

    efforts: tuple[float, ...]
    finished: tuple[bool, ...]
    is_trivial: bool = False

    @classmethod
    def of(cls, results: Sequence[Result]) -> "Probe":
        efforts, finished = [], []
        for result in results:
            finished.append(result.outcome.status not in (FAILED, "time_limit"))
            limit = result.run.work_limit or result.run.time_limit
            efforts.append(min((_FIXED_WORK + (result.outcome.work or 0.0)) / limit, 1.0) if finished[-1] else 1.0)
        is_trivial = all(finished) and all((result.outcome.work or 0.0) < _FIXED_WORK / 2 for result in results)
        return cls(tuple(efforts), tuple(finished), is_trivial)

    @property
    def all_out(self) -> bool:
        return not any(self.finished)

    @property
    def differs(self) -> bool:
        return not self.all_out and (not all(self.finished) or max(self.efforts) > 1.1 * min(self.efforts))

    def distance(self, other: "Probe") -> float:
        """The largest change in any method's effort, in decades."""
        return max(abs(math.log10(a / b)) for a, b in zip(self.efforts, other.efforts, strict=True))


def find_grid(probe: Callable[[float], Probe], start: float, points: int) -> Iterator[list[float]]:
    """Yield the grid so far after each probe, in decreasing order. At most two of its points are all time-outs."""
    seen: dict[float, Probe] = {}

    def tried(gamma: float) -> list[float]:
        if (gamma := _rounded(gamma)) not in seen:
            seen[gamma] = probe(gamma)
        return _kept(seen, points)

    yield tried(start)
    for _ in range(_MOST_CLIMBS):
        if not all(seen[max(seen)].finished):
            yield tried(4 * max(seen))
    for _ in range(_MOST_HALVINGS):
        if not seen[min(seen)].all_out:
            yield tried(min(seen) / 2)
    for _ in range(points + DIFFERING_POINTS):
        kept = _kept(seen, points)
        enough = sum(seen[gamma].differs for gamma in kept) >= min(DIFFERING_POINTS, points // 2)
        step, middle = _largest_step(seen)
        if not step or (len(kept) == points and enough and step < 1):
            return
        yield tried(middle)


def _largest_step(seen: dict[float, Probe]) -> tuple[float, float]:
    """Return the largest change of effort between neighbours, and the γ halfway between them."""
    steps = [(0.0, 0.0)]
    for low, high in pairwise(sorted(seen)):
        a, b, middle = seen[low], seen[high], _rounded(math.sqrt(low * high))
        if low < middle < high and not (a.all_out and b.all_out) and not (a.is_trivial and b.is_trivial):
            # Width counts a little, so that a jump at one γ does not draw every point.
            steps.append(((a.distance(b) + 0.05) * min(math.log(high / low) / 0.1, 1.0), middle))
    return max(steps)


def _kept(seen: dict[float, Probe], points: int) -> list[float]:
    gammas = sorted(seen, reverse=True)
    out = [gamma for gamma in gammas if seen[gamma].all_out]
    trivial = list(takewhile(lambda gamma: seen[gamma].is_trivial, gammas))
    gammas = [gamma for gamma in gammas if gamma not in out[1:-1] and gamma not in trivial[:-2]]
    while len(gammas) > points:
        # Thin the inside: first where the methods agree, and there where neighbours are most alike.
        def value(i: int) -> tuple[bool, float]:
            before, own, after = (seen[gamma] for gamma in gammas[i - 1 : i + 2])
            return own.differs or own.all_out, before.distance(after)

        del gammas[min(range(1, len(gammas) - 1), key=value)]
    return gammas


def _rounded(gamma: float) -> float:
    return min(max(float(f"{gamma:.3g}"), 1e-60), 1e60)
