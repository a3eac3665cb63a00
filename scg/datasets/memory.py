"""Refuse a table before it outgrows the free memory.

The readers `claim` what they are about to unpack or build, as soon as they know its size. That has an effect only
inside both `reserving` and `counting`, which the app enters: there, one table could end everybody's visit.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from scg.datasets.dataset import DataError
from scg.formatting import byte_size
from scg.workers.machine import free_memory

_PEAK_BYTES = {
    "cells": 56,
    "entries of the Gram matrix": 24,
    "rows": 100,
    "columns": 2000,
    "bytes unpacked": 2.5,
    "bytes to parse": 1.5,
    "characters in text columns": 7,
    "cells in text columns": 70,
    "cells in the first rows": 70,
    "cells in the workbook": 100,
    "bytes of text in the workbook": 2,
    "stored values": 32,
}
"""What each adds to the peak, from reading the file to the first chart. `python -m benchmarks uploads` checks them."""


@dataclass(eq=False)
class Reservation:
    """The memory that one table is expected to take."""

    amounts: dict[str, int] = field(default_factory=dict)
    free: int | None = None
    """Measured at the first claim, before the table has taken any."""
    others: list[dict[str, int]] = field(default_factory=list)
    """The amounts of the tables that were being read then, or have been since."""
    is_counting: bool = False

    @property
    def size(self) -> int:
        return _size(self.amounts)


_current: ContextVar[Reservation | None] = ContextVar("reservation", default=None)
_open: set[Reservation] = set()
_lock = threading.Lock()


@contextmanager
def reserving() -> Iterator[Reservation]:
    """Keep what is claimed in here from other threads until the end, by when the table should have taken it."""
    token = _current.set(reservation := Reservation())
    try:
        yield reservation
    finally:
        _current.reset(token)
        with _lock:
            _open.discard(reservation)


@contextmanager
def counting() -> Iterator[None]:
    """Heed the claims that are made in here, as those of one table. A table that fails gives them up."""
    reservation = _current.get() or Reservation()
    reservation.is_counting = True
    try:
        yield
    except BaseException:
        with _lock:
            reservation.amounts.clear()
        raise
    finally:
        reservation.is_counting = False


def claim(amounts: dict[str, int], advice: str) -> None:
    """Note that the table has at least these amounts, and raise a `DataError` if it then would not fit."""
    own = _current.get()
    if not (own and own.is_counting):
        return
    with _lock:
        if own.free is None:
            own.free, own.others = free_memory(), [other.amounts for other in _open]
            for other in _open:
                other.others.append(own.amounts)
            _open.add(own)
        own.amounts |= {what: max(amount, own.amounts.get(what, 0)) for what, amount in amounts.items()}
        needed, taken = own.size, sum(map(_size, own.others))
        if needed + taken <= own.free:
            return
        cause = max(own.amounts, key=lambda each: own.amounts[each] * _PEAK_BYTES[each])
        message = (
            f"Too large for the free memory: with at least {own.amounts[cause]:,} {cause}, it would take "
            f"{byte_size(needed)} or more, and {byte_size(own.free)} is free"
        )
        own.amounts.clear()  # At once, so that of two tables that do not fit together, only one is refused.
    if needed <= own.free:
        raise DataError(f"{message}, of which other uploads need {byte_size(taken)}. Load it again in a moment.")
    raise DataError(f"{message}. {advice}")


def largest_file() -> int:
    """The most bytes to accept. A file arrives whole before it can be measured, and using it takes over twice that."""
    return free_memory() // 3


def _size(amounts: dict[str, int]) -> int:
    return int(sum(amount * _PEAK_BYTES[what] for what, amount in amounts.items()))
