"""Supports of size k from the best down, by the partitioning of Lawler and Murty."""

import heapq
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from scg.problem import Problem, refit
from scg.problem.feasible import grown
from scg.solvers.control import Control
from scg.solvers.native import search_within

Support = tuple[int, ...]


@dataclass
class _Cell:
    """The supports that hold `held` and avoid `dropped`."""

    held: Support
    dropped: Support
    bound: float
    searched: bool = False

    def contains(self, support: Support) -> bool:
        return set(support).issuperset(self.held) and set(support).isdisjoint(self.dropped)


class Enumeration:
    """The supports that are not yet `listed` are kept as disjoint cells, each with a lower bound.

    `known` supports, which must be feasible, give the searches their ceilings and starts. Constraints may leave the
    best support with fewer than k features; with `exact_size` those do not count.
    """

    def __init__(self, problem: Problem, control: Control, known: Iterable[Support], exact_size: bool = False) -> None:
        self._problem, self._control, self._exact_size = problem, control, exact_size
        self._cells = [_Cell((), (), 0.0)]
        self.waiting = {support: objective_of(problem, support) for support in known}
        self.listed: dict[Support, float] = {}
        self.nodes, self.finished = 0, True
        self.bound: str | None = None  # the one that the latest search ended with

    def bound_rest(self, wanted: int = 1, level: float = 0.0) -> float:
        """Bound every support that is not listed, searching for the `wanted` best of them and any below `level`."""
        for cell in self._cells:
            if cell.searched:
                continue
            if self._control.should_stop():
                self.finished = False
                break
            best = heapq.nsmallest(wanted, self.waiting.values())
            ceiling = max(best[-1], level) if len(best) == wanted else math.inf
            cell.searched = True
            if cell.bound >= ceiling:
                continue
            inside = filter(cell.contains, self.waiting)
            start = min(inside, key=self.waiting.__getitem__, default=next(iter(self.listed), ()))
            start = tuple(j for j in start if j not in cell.dropped)
            support, found = search_within(
                self._problem, self._control, cell.held, cell.dropped, ceiling, start, self._exact_size
            )
            cell.bound = max(cell.bound, found.lower_bound)
            self.nodes, self.bound = self.nodes + found.nodes, found.bound or self.bound
            self.finished &= found.finished
            if support is not None and found.beta is not None:
                self.waiting[support] = self._problem.objective(found.beta)
        return min((cell.bound for cell in self._cells), default=math.inf)

    def list_next(self) -> None:
        """List the best support that is waiting, and split what is left of its cell."""
        support = min(self.waiting, key=self.waiting.__getitem__)
        self.listed[support] = self.waiting.pop(support)
        cell = next(cell for cell in self._cells if cell.contains(support))
        self._cells.remove(cell)
        if self._problem.d - len(cell.dropped) > len(support):
            # The weightiest features first: the large cells, which drop them, are then the easiest to rule out.
            beta = refit(self._problem, np.array(support, dtype=np.int64))
            size = self._problem.penalty.norms(beta * np.sqrt(self._problem.loss.curvatures()))
            free = sorted(set(support).difference(cell.held), key=lambda j: (-size[j], j))
            parts = [_Cell((*cell.held, *free[:i]), (*cell.dropped, j), cell.bound) for i, j in enumerate(free)]
            self._cells += reversed(parts)  # The small cells are quick, and give the others a low ceiling.
            self._cells += self._supersets(support, cell)

    def _supersets(self, support: Support, cell: _Cell) -> list[_Cell]:
        problem, others = self._problem, range(self._problem.d * (len(support) < self._problem.k))
        more = [
            j for j in others if j not in support and problem.constraints.settle((*support, j), cell.dropped, problem.k)
        ]
        return [_Cell((*support, j), (*cell.dropped, *more[:i]), cell.bound) for i, j in enumerate(more)]


def objective_of(problem: Problem, support: Support) -> float:
    return problem.objective(refit(problem, np.array(support, dtype=np.int64)))


def good_support(problem: Problem, start: Support, stop: Callable[[], bool]) -> Support:
    return tuple(sorted(grown(problem, start, stop).tolist()))
