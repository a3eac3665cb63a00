"""Waiting for a seat. A shared Gurobi licence has a fixed number of seats, and each process that solves takes one."""

import time
from collections.abc import Callable
from typing import TypeVar

from scg.errors import NoSeatError
from scg.solvers.gurobi.environment import release

PAUSE_SECONDS = 5.0
PATIENCE_SECONDS = 600.0
"""A web licence can count a seat as taken for five minutes after its last use, so we wait longer than that."""

T = TypeVar("T")


class SeatWait:
    """Decides when to ask for a seat again, and when to give up. `announce` is called at the first refusal."""

    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce: Callable[[], None] | None = announce
        self._first_refusal: float | None = None
        self._next_try = 0.0
        self.has_given_up = False

    def refused(self) -> None:
        if self._announce:
            self._announce()
            self._announce = None
        now = time.monotonic()
        self._first_refusal = self._first_refusal or now
        if now >= self._next_try:
            self._next_try = now + PAUSE_SECONDS

    def served(self) -> None:
        """Something had a seat, so the patience starts afresh."""
        self._first_refusal, self.has_given_up = None, False

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._next_try

    def sleep(self) -> None:
        """Pause until the next try. Call this only when nothing of ours is running, since our own seat will return."""
        time.sleep(max(self._next_try - time.monotonic(), 0.0))
        if self._first_refusal and time.monotonic() - self._first_refusal > PATIENCE_SECONDS:
            self.has_given_up = True

    def call(self, function: Callable[[], T]) -> T:
        """Call `function` until it is not refused a seat, and then give the seat back."""
        while True:
            try:
                result = function()
            except NoSeatError:
                if self.has_given_up:
                    raise
                self.refused()
                self.sleep()
            else:
                self.served()
                return result
            finally:
                release()
