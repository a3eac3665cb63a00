"""How Numba kernels are compiled, and how they run before that. `kernel_cache` says where the machine code is kept."""

import gc
import logging
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar, copy_context
from functools import cache, cached_property, update_wrapper
from time import monotonic
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import typeof_impl

from scg.kernel_cache import cache_folder
from scg.numba_internals import (
    attach_checked_cache,
    ignore_integer_literals,
    options_for_callee,
    options_for_entry,
    without_reference_counting,
)

Function = TypeVar("Function", bound=Callable[..., object])
Result = TypeVar("Result")

# Reassociation lets sums use SIMD; the bounds' rounding allowance holds for any order.
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
# Kernels allocate nothing, and without reference counting they run up to twice as fast.
_OPTIONS |= without_reference_counting()

_entries: set[object] = set()
_may_interpret = ContextVar("may_interpret", default=False)
_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)  # It is set inside an interpreted kernel.


def kernel(function: Function) -> Function:
    """Compile `function` on first use, release the GIL while it runs, and cache it on disk."""
    return cast(Function, Kernel(function, function))


def kernel_or(interpreted: Callable[..., object]) -> Callable[[Function], Function]:
    """Like `kernel`, for loops that are too slow in Python. `interpreted` does the same with NumPy."""

    def decorate(function: Function) -> Function:
        return cast(Function, Kernel(function, interpreted))

    return decorate


def interpreted_if_quick(compute: Callable[[], Result]) -> Result:
    """Return `compute()`, and run as Python those of its kernels that have never been compiled.

    Once this process has spent a few seconds in that way, `compute` starts again and they are compiled.
    """
    if Kernel.seconds_to_interpret > 0:
        context = copy_context()
        context.run(_may_interpret.set, True)
        with suppress(_GivenUpError):
            return context.run(compute)
    return compute()


@cache
def announce_compiling() -> None:
    """Log, once in a process, why it is about to pause."""
    log = logging.getLogger(__name__)
    log.info("compiling for this kind of problem. That happens once, and can take half a minute.")


class Kernel:
    """A function in three forms: an `entry` for calls from Python, a `callee` for other kernels, and plain Python."""

    seconds_to_interpret = 3.0  # that this process has left. Compiling a relaxation takes about twice as long.

    def __init__(self, function: Callable[..., object], interpreted: Callable[..., object]) -> None:
        update_wrapper(self, function)
        self._function, self._interpreted = function, interpreted
        settings, options = vars(numba.config), _OPTIONS | options_for_entry()
        previous, settings["CACHE_DIR"] = settings.get("CACHE_DIR"), str(cache_folder())
        try:
            self.entry = numba.njit(**options)(function)
            if not attach_checked_cache(self.entry):
                self.entry = numba.njit(cache=True, **options)(function)
        finally:
            settings["CACHE_DIR"] = previous
        _entries.add(self.entry)

    @cached_property
    def callee(self) -> Any:
        """It is not cached on disk, since each entry holds the code of all that it calls."""
        callee = numba.njit(**_OPTIONS | options_for_callee())(self._function)
        ignore_integer_literals(callee)
        return callee

    def __call__(self, *arguments: object) -> object:
        if (deadline := _deadline.get()) is not None:
            if monotonic() > deadline:
                raise _GivenUpError
            return self._interpreted(*arguments)
        try:
            return self.entry(*arguments)
        except _NotCompiledError:
            return self._interpret(arguments)

    def _interpret(self, arguments: tuple[object, ...]) -> object:
        started = monotonic()
        outside = _deadline.set(started + Kernel.seconds_to_interpret)
        try:
            with np.errstate(all="ignore"):
                return self(*arguments)
        except (ArithmeticError, ValueError) as error:  # Python raises where machine code gives infinity or NaN.
            raise _GivenUpError from error
        finally:
            _deadline.reset(outside)
            Kernel.seconds_to_interpret -= monotonic() - started


@typeof_impl.register(Kernel)
def _type_within_a_kernel(called: Kernel, context: object) -> object:
    return typeof_impl(called.callee, context)


class _NotCompiledError(Exception):
    """A kernel is neither in memory nor on disk, and may be interpreted."""


class _GivenUpError(Exception):
    """Interpreting was given up, and has left its arrays half written."""


class _CompileListener(event.Listener):
    """Numba calls this around the compiling of a function that it has not found on disk."""

    _was_collecting = False

    def on_start(self, compiling: event.Event) -> None:
        if compiling.data["dispatcher"] in _entries:
            if _may_interpret.get():
                raise _NotCompiledError
            announce_compiling()
            # Numba makes millions of objects, and searching them for cycles would add a tenth to its time.
            self._was_collecting = gc.isenabled()
            gc.disable()

    def on_end(self, compiling: event.Event) -> None:
        if compiling.data["dispatcher"] in _entries and self._was_collecting:
            self._was_collecting = False
            gc.enable()


event.register("numba:compile", _CompileListener())
