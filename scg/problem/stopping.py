"""How long computations notice that their caller wants them to stop.

A stop condition is a function without arguments. Once it has returned true it must stay true.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from itertools import islice
from typing import Any, TypeVar

Stop = Callable[[], bool]
Result = TypeVar("Result")

QUICK_OPERATIONS = 2e9
"""A step of at most this many operations takes about a tenth of a second, and need not be interrupted."""
_SECONDS_BETWEEN_CHECKS = 0.02
_ITEMS_BETWEEN_CHECKS = 4096


class StoppedError(Exception):
    """A step was given up, so there is no result, and any array that it writes to must not be read again."""


def never() -> bool:
    """The stop condition of work that runs to its end."""
    return False


def unless_stopped(stop: Stop, operations: float, step: Callable[..., Result], *arguments: Any) -> Result:
    """Return `step(*arguments)`, or raise StoppedError as soon as `stop()` is true. A quick step is simply run.

    A factorisation or a compiled kernel cannot be interrupted, so a long one runs on a thread of its own. If it is
    given up, it finishes there and its result is dropped. The step must release the GIL.
    """
    if operations <= QUICK_OPERATIONS or stop is never:
        return step(*arguments)
    if not stop():
        pool = ThreadPoolExecutor(1, "scg-step")
        future = pool.submit(copy_context().run, step, *arguments)
        pool.shutdown(wait=False)
        while not stop():
            if wait([future], _SECONDS_BETWEEN_CHECKS).done:
                return future.result()
    raise StoppedError


def until(stop: Stop, items: Iterable[Result]) -> Iterator[Result]:
    """Yield cheap items, and end early if `stop()` is true. It is asked only once in a few thousand items."""
    remaining = iter(items)
    for first in remaining:
        if stop():
            return
        yield first
        yield from islice(remaining, _ITEMS_BETWEEN_CHECKS)
