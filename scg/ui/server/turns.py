"""How visitors share the server. Python runs one thread at a time, so their runs are quickest one after another."""

import itertools
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum

from cachetools import TTLCache

LONGEST_TURN_SECONDS = 0.3
"""A run that takes longer goes on beside the next, so that nobody waits for another's slow data."""
_ACTIVE_SECONDS, _SMALL_GROUP = 10, 8


class Rank(IntEnum):
    LECTURER = 0
    VISITOR = 1
    CAN_WAIT = 2


class Turns:
    def __init__(self) -> None:
        self._changed, self._tickets = threading.Condition(), itertools.count()
        self._waiting: list[tuple[Rank, int]] = []
        self._holder: tuple[Rank, int] | None = None
        self._until = 0.0
        self._active: TTLCache[str, None] = TTLCache(10_000, _ACTIVE_SECONDS)

    @contextmanager
    def turn(self, rank: Rank = Rank.VISITOR, while_waiting: Callable[[], object] = tuple) -> Iterator[None]:
        """Wait for a turn. Within a rank, the first to come is served first."""
        place = (rank, next(self._tickets))
        try:
            with self._changed:
                self._waiting.append(place)
            while not self._take(place):
                while_waiting()
            yield
        finally:
            with self._changed:
                if place in self._waiting:
                    self._waiting.remove(place)
                if self._holder == place:
                    self._holder = None
                self._changed.notify_all()

    def _take(self, place: tuple[Rank, int]) -> bool:
        def is_next() -> bool:
            return place == min(self._waiting) and (self._holder is None or time.monotonic() > self._until)

        with self._changed:
            if not self._changed.wait_for(is_next, LONGEST_TURN_SECONDS / 2):
                return False
            self._waiting.remove(place)
            self._holder, self._until = place, time.monotonic() + LONGEST_TURN_SECONDS
            return True

    @property
    def is_anyone_waiting(self) -> bool:
        """Is a run waiting that cannot wait?"""
        with self._changed:
            return any(rank < Rank.CAN_WAIT for rank, _ in self._waiting)

    def note_active(self, session: str) -> None:
        """Record that a browser tab has asked for a page."""
        with self._changed:
            self._active[session] = None

    @property
    def crowding(self) -> float:
        """The tabs that have asked for a page lately, as a multiple of a small group. It is 1 for fewer."""
        with self._changed:
            return max(len(self._active) / _SMALL_GROUP, 1.0)


TURNS = Turns()
