"""Divide the feasible supports of size k into cells, inside which the constraints no longer matter."""

import heapq
import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import count

from scg.problem.constraints import Constraints
from scg.screening.counting.clauses import mask

_MOST_SPLITS = 1200  # A hierarchy on ten main effects takes 1,023.


@dataclass(frozen=True, slots=True)
class Cell:
    """The supports that hold one mask of features and avoid another. Unless it is `settled`, some may be infeasible."""

    held: int
    dropped: int
    settled: bool


@lru_cache(maxsize=32)
def feasible_cells(constraints: Constraints, d: int, k: int) -> tuple[Cell, ...]:
    """Return disjoint cells that cover the feasible supports. The largest are split first, within a budget."""
    cells: list[Cell] = []
    unsettled: list[tuple[int, int, frozenset[int], frozenset[int], int]] = []
    arrival = count()

    def add(held: frozenset[int], dropped: frozenset[int]) -> None:
        if (implied := constraints.settle(held, dropped, k)) is None:
            return
        held, dropped = implied
        if size := math.comb(d - len(held) - len(dropped), k - len(held)):
            if (feature := constraints.undecided(held, dropped)) is None:
                cells.append(Cell(mask(held), mask(dropped), settled=True))
            else:
                heapq.heappush(unsettled, (-size, next(arrival), held, dropped, feature))

    add(frozenset(), frozenset())
    for _ in range(_MOST_SPLITS):
        if not unsettled:
            break
        held, dropped, feature = heapq.heappop(unsettled)[2:]
        add(held | {feature}, dropped)
        add(held, dropped | {feature})
    return (*cells, *(Cell(mask(held), mask(dropped), settled=False) for _, _, held, dropped, _ in unsettled))
