"""Run the parts of a search, weakest bound first, on one thread or several."""

import heapq
import math
import threading
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count
from typing import Protocol

from scg.problem.stopping import StoppedError
from scg.solvers.search.space import Space
from scg.solvers.solution import Search

_MOST_WAITING = 50_000
"""Beyond this many parts, new ones are taken last in, first out, which bounds the memory."""
_PARTS_PER_HELPER = 4  # A share may turn out to be tiny.
_SHARED_BYTES = 1_000_000_000  # for the open nodes of all shares together
_ALONE_WORK = 0.03  # Shorter searches are not worth a second thread.


@dataclass(frozen=True)
class Step:
    nodes: int
    work: float
    children: Sequence["Part"] = ()


class Part(Protocol):
    """A set of supports, and a way of searching it."""

    @property
    def lower_bound(self) -> float:
        """Bound the supports that it has not handed on, whether closed or still to come."""

    @property
    def is_finished(self) -> bool: ...

    def advance(self) -> Step:
        """Search for a few milliseconds."""

    def give_away(self, memory: int) -> "Part | None":
        """Hand a share of what is left to another thread, with `memory` bytes for its open nodes."""


_Entry = tuple[float, int, Part]  # a lower bound, a ticket that breaks ties, and the part


class Driver:
    """Owns the limits, the threads and the overall lower bound. `floor` is a lower bound that is known already."""

    def __init__(self, space: Space, threads: int, floor: float = 0.0) -> None:
        self.space, self.threads, self.nodes, self.work = space, threads, 0, 0.0
        self.bound: str | None = None  # the name of the one in use
        self.shakes = False  # Whether a share of the work goes to looking for a better incumbent.
        self._floor, self._shaking_work = floor, 0.0
        self._changed, self._order = threading.Condition(), count()
        self._waiting: list[_Entry] = []
        self._diving: list[_Entry] = []
        self._running: dict[int, float] = {}
        self._closed, self._stopping = -math.inf, False
        self._root: Part | None = None
        # For each other bound that has begun: its root, its waiting and diving parts, and the bound of its closed ones.
        self._set_aside: dict[str | None, tuple[Part | None, list[_Entry], list[_Entry], float]] = {}

    @property
    def lower_bound(self) -> float:
        """Root cuts remove only supports worse than the incumbent, so they need no bound of their own."""
        with self._changed:
            bounds = [entry[0] for entry in self._waiting[:1] + self._diving]
            self._floor = max(self._floor, min(self._closed, self.space.objective, *bounds, *self._running.values()))
            return min(self._floor, self.space.objective)

    @property
    def is_finished(self) -> bool:
        with self._changed:  # Otherwise a part that moves from one queue to another could be missed in both.
            is_empty = self._closed > -math.inf and not (self._waiting or self._diving or self._running)
        return is_empty or self.space.is_exact or self.space.control.is_closed(self.space.objective, self.lower_bound)

    @property
    def has_ended(self) -> bool:
        return self.is_finished or self.space.control.should_stop(self.work)

    def raise_floor(self, bound: float) -> None:
        self._floor = max(self._floor, bound)

    def restart(self, part: Part, bound: str) -> None:
        """Search everything from this root, with the bound of this name. The lower bound reached so far still holds.

        A root that has run before may have handed parts on, so its search resumes with all of those.
        """
        self.raise_floor(self.lower_bound)
        self._set_aside[self.bound] = self._root, self._waiting, self._diving, self._closed
        begun = self._set_aside.pop(bound, None)
        if begun is None or begun[0] is not part:
            begun = part, [(part.lower_bound, next(self._order), part)], [], math.inf
        self.bound, (self._root, self._waiting, self._diving, self._closed) = bound, begun

    def run(self, more_work: float = math.inf) -> bool:
        """Search until finished or stopped, and return True; or for `more_work`, and return False."""
        end, control = self.work + more_work, self.space.control
        self._stopping = False
        with ThreadPoolExecutor(self.threads) as pool:
            helpers: list[Future[None]] = []
            try:
                while self.work < end:
                    control.report(self.space.objective, self.lower_bound, self.nodes)
                    if self.has_ended:
                        return True
                    if self.work > _ALONE_WORK and len(helpers) < self.threads - 1:
                        helpers.append(pool.submit(self._help))
                    self._take_turn(len(helpers) + 1)
                    if any(helper.done() for helper in helpers):
                        break
            finally:
                self._stopping = True
                for helper in helpers:
                    helper.result()
        return self.is_finished

    def result(self) -> Search:
        return Search(self.space.beta, self.lower_bound, self.nodes, self.is_finished, work=self.work, bound=self.bound)

    def _help(self) -> None:
        while not self._stopping:
            self._take_turn(self.threads)

    def _take_turn(self, workers: int) -> None:
        with self._changed:
            if not (self._waiting or self._diving):
                self._changed.wait(0.005)
                return
            bound, ticket, part = self._diving.pop() if self._diving else heapq.heappop(self._waiting)
            if bound >= self.space.cutoff:
                self._closed = min(self._closed, bound)
                return
            self._running[ticket] = bound
        try:
            step = part.advance()
        except StoppedError:  # The part stays in `_running`, so its last bound still counts.
            return
        parts = list(step.children)
        if not part.is_finished:
            parts.append(part)
            wanted = _PARTS_PER_HELPER * (workers - 1) - len(self._waiting)
            memory = _SHARED_BYTES // ((_PARTS_PER_HELPER + 1) * self.threads)
            while len(parts) <= wanted and (share := part.give_away(memory)):
                parts.append(share)
        entries = [(each.lower_bound, next(self._order), each) for each in parts]
        shaken = self.space.shake() if self._is_due_a_shake() else 0.0
        with self._changed:
            self.nodes, self.work = self.nodes + step.nodes, self.work + step.work + shaken
            self._shaking_work += shaken
            if part.is_finished:
                self._closed = min(self._closed, part.lower_bound)
            for entry in entries:
                if len(self._waiting) < _MOST_WAITING:
                    heapq.heappush(self._waiting, entry)
                else:
                    self._diving.append(entry)
            del self._running[ticket]
            self._changed.notify_all()

    def _is_due_a_shake(self) -> bool:
        """The share falls with time, unless the bound is so weak that the incumbent is all there will be."""
        is_hopeless = self._floor < 0.2 * self.space.objective
        return (
            self.shakes
            and not self.space.control.should_stop()
            and self._shaking_work < (0.3 * self.work if is_hopeless else 0.1 * math.sqrt(self.work) - 0.02)
        )
