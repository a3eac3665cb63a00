"""How Numba kernels are compiled. `kernel_cache` says where the machine code is kept."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from scg.kernel_cache import cache_folder
from scg.numba_internals import attach_checked_cache, without_reference_counting

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile `function` on first use, release the GIL while it runs, and cache it on disk."""
    # Reassociation lets sums use SIMD; the bounds' rounding allowance holds for any order.
    options: dict[str, Any] = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
    # Kernels allocate nothing, and without reference counting they run up to twice as fast.
    options |= without_reference_counting()
    settings = vars(numba.config)
    previous, settings["CACHE_DIR"] = settings.get("CACHE_DIR"), str(cache_folder())
    try:
        compiled = numba.njit(**options)(function)
        if not attach_checked_cache(compiled):
            compiled = numba.njit(cache=True, **options)(function)
    finally:
        settings["CACHE_DIR"] = previous
    return cast(Function, compiled)
