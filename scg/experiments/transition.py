"""Place a sweep's values of γ across the middle phase, where the methods can part.

The rule asks only where SSR and SCG are both instant, and where both time out or have no cuts. It never looks at
which is faster.
"""

import math
from collections.abc import Callable

from scg.experiments.phases import Phase

GRID_RULE = (
    "The values of γ are spread evenly over the middle phase, with a sixth of them on either side. "
    "Its ends are found by bisection, which never looks at who wins."
)
_MOST_CLIMBS, _MOST_HALVINGS, _BISECTIONS = 4, 14, 3
_COARSE_POINTS = 4  # in the middle phase
_LEAST_WIDTH = 1.15  # Closer values would be equal once they are rounded.
_OUTER_STEP = 0.16  # of the middle phase's width, so that each outer phase gets about a fifth of the chart


def find_grid(is_in: Callable[[Phase, float], bool], start: float, points: int) -> list[float]:
    """Return decreasing values of γ. `is_in(phase, gamma)` says whether γ is in that phase, and may be costly."""
    top = _rounded(start)
    for _ in range(_MOST_CLIMBS):
        if not is_in(Phase.INSTANT, top):
            top = _rounded(4 * top)
    last_instant, high = _edge(lambda gamma: is_in(Phase.INSTANT, gamma), top)
    # If the cuts are gone before solves take any time, there is no middle phase. Then show the way to the time-outs.
    ends = [Phase.OUT_OF_REACH] if is_in(Phase.NO_CUTS, high) else [Phase.OUT_OF_REACH, Phase.NO_CUTS]
    low, _ = _edge(lambda gamma: not any(is_in(phase, gamma) for phase in ends), high)
    has_edges = not is_in(Phase.INSTANT, high)
    if not has_edges:  # The curve never leaves the first phase, so show all that was tried.
        low, high = high, top
    low = min(low, high / _LEAST_WIDTH)

    outer = _outer(points)
    inner, width = points - 2 * outer, math.log(high / low)
    step = max(_OUTER_STEP * width, math.log(last_instant / high), width / (inner - 1))
    offsets = [step * count for count in range(outer, 0, -1)]
    offsets += [-width * count / (inner - 1) for count in range(inner)]
    offsets += [-width - step * count for count in range(1, outer + 1)]
    # Solving is not always harder at a smaller γ, so an outermost value moves on until it shows its phase.
    for end, move, phases in ((0, step, [Phase.INSTANT]), (-1, -step, ends)) if outer and has_edges else ():
        for _ in range(_MOST_CLIMBS):
            if not any(is_in(phase, _rounded(high * math.exp(offsets[end]))) for phase in phases):
                offsets[end] += move
    return list(dict.fromkeys(_rounded(high * math.exp(offset)) for offset in offsets))


def coarse(grid: list[float]) -> list[float]:
    """Return a few values of a grid from `find_grid`: its ends, the middle phase's ends, and two between those."""
    outer, last = _outer(len(grid)), len(grid) - 1
    inner = (outer + round(step * (last - 2 * outer) / (_COARSE_POINTS - 1)) for step in range(_COARSE_POINTS))
    return [grid[position] for position in sorted({0, *inner, last})]


def _outer(points: int) -> int:
    return points // 6


def _edge(holds: Callable[[float], bool], gamma: float) -> tuple[float, float]:
    """Go down from `gamma`. Return the last γ at which something holds, and the first at which it does not.

    They are equal if it does not hold at the start, or holds all the way down.
    """
    above = gamma
    for _ in range(_MOST_HALVINGS):
        if not holds(gamma):
            break
        above, gamma = gamma, _rounded(gamma / 2)
    else:
        return above, above
    for _ in range(_BISECTIONS):
        middle = _rounded(math.sqrt(above * gamma))
        above, gamma = (middle, gamma) if holds(middle) else (above, middle)
    return above, gamma


def _rounded(gamma: float) -> float:
    return min(max(float(f"{gamma:.3g}"), 1e-60), 1e60)
