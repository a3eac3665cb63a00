"""Supports of size k from the best down, by the partitioning of Lawler and Murty."""

import heapq
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from scg.problem import Problem, refit, support_size
from scg.solvers.solution import Control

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

    `known` supports, of which there must be one, give the searches their ceilings and starts.
    """

    def __init__(self, problem: Problem, control: Control, known: Iterable[Support]) -> None:
        self._problem, self._control = problem, control
        self._cells = [_Cell((), (), 0.0)]
        self.waiting = {support: objective_of(problem, support) for support in known}
        self.listed: dict[Support, float] = {}
        self.nodes, self.finished = 0, True

    def bound_rest(self, wanted: int = 1, level: float = 0.0) -> float:
        """Bound every support that is not listed, searching for the `wanted` best of them and any below `level`."""
        from scg.solvers.within import search_within  # Numba is slow to import.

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
            found = search_within(self._problem, self._control, cell.held, cell.dropped, ceiling, start)
            cell.bound = max(cell.bound, found.lower_bound)
            self.nodes += found.nodes
            self.finished &= found.finished
            if found.support is not None:
                self.waiting[found.support] = found.objective
        return min((cell.bound for cell in self._cells), default=math.inf)

    def list_next(self) -> None:
        """List the best support that is waiting, and split what is left of its cell."""
        support = min(self.waiting, key=self.waiting.__getitem__)
        self.listed[support] = self.waiting.pop(support)
        cell = next(cell for cell in self._cells if cell.contains(support))
        self._cells.remove(cell)
        if self._problem.d - len(cell.dropped) > len(support):
            # The weightiest features first: the large cells, which drop them, are then the easiest to rule out.
            size = np.abs(refit(self._problem, np.array(support))) * np.sqrt(self._problem.loss.curvatures())
            free = sorted(set(support).difference(cell.held), key=lambda j: (-size[j], j))
            parts = [_Cell((*cell.held, *free[:i]), (*cell.dropped, j), cell.bound) for i, j in enumerate(free)]
            self._cells += reversed(parts)  # The small cells are quick, and give the others a low ceiling.


def objective_of(problem: Problem, support: Support) -> float:
    return problem.objective(refit(problem, np.array(support, dtype=np.int64)))


def good_support(problem: Problem, start: Support, stop: Callable[[], bool]) -> Support:
    """Fill `start` up to k features greedily, and improve it by swaps."""
    chosen, spread = list(start), np.sqrt(problem.loss.curvatures() + problem.gamma)
    while (missing := support_size(problem) - len(chosen)) > 0:
        correlation = problem.loss.tangent(refit(problem, np.array(chosen, dtype=np.int64))).correlation
        score = np.abs(correlation) / np.where(spread > 0, spread, 1.0)
        score[chosen] = -1.0
        chosen += np.argsort(-score, kind="stable")[: missing if stop() else 1].tolist()
    return tuple(sorted(problem.loss.swap_search(problem.gamma, np.array(chosen), stop).tolist()))
