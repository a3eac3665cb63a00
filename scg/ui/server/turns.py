"""How visitors share the server. Python runs one thread at a time, so their runs are quickest one after another."""

import itertools
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cachetools import TTLCache

LONGEST_TURN_SECONDS = 0.3
"""A run that takes longer goes on beside the next, so that nobody waits for another's slow data."""
_ACTIVE_SECONDS, _SMALL_GROUP = 10, 8


class Turns:
    def __init__(self) -> None:
        self._changed, self._tickets = threading.Condition(), itertools.count()
        self._waiting: list[tuple[bool, int]] = []
        self._holder: tuple[bool, int] | None = None
        self._until = 0.0
        self._active: TTLCache[str, None] = TTLCache(10_000, _ACTIVE_SECONDS)

    @contextmanager
    def turn(self, can_wait: bool = False, while_waiting: Callable[[], object] = tuple) -> Iterator[None]:
        """Wait for a turn, first come, first served. A run that `can_wait` comes after all that cannot."""
        place = (can_wait, next(self._tickets))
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

    def _take(self, place: tuple[bool, int]) -> bool:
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
            return any(not can_wait for can_wait, _ in self._waiting)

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
