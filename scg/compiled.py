"""How Numba kernels are compiled. `kernel_cache` says where the machine code is kept."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.serialize import dumps

from scg.kernel_cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., object])


class _Checksummed(CompileResultCacheImpl):
    """Damaged machine code would crash the process, so it must not get as far as loading."""

    def reduce(self, compiled: Any) -> tuple[int, bytes]:
        content = dumps(super().reduce(compiled))
        return zlib.crc32(content), content

    def rebuild(self, target_context: Any, payload: tuple[int, bytes]) -> Any:
        checksum, content = payload
        return super().rebuild(target_context, pickle.loads(content)) if zlib.crc32(content) == checksum else None


class _ForgivingCache(FunctionCache):
    """What cannot be read is compiled again, and what cannot be written is not kept."""

    _impl_class = _Checksummed

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def kernel(function: Function) -> Function:
    """Compile `function` on first use, release the GIL while it runs, and cache it on disk."""
    # Reassociation lets sums use SIMD; the bounds' rounding allowance holds for any order.
    # Kernels allocate nothing, and without reference counting they run up to twice as fast.
    options: dict[str, Any] = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy", "_nrt": False}
    compiled: Any = numba.njit(nogil=True, **options)(function)
    settings = vars(numba.config)
    previous, settings["CACHE_DIR"] = settings["CACHE_DIR"], str(cache_folder())
    try:
        compiled._cache = _ForgivingCache(function)
    finally:
        settings["CACHE_DIR"] = previous
    return cast(Function, compiled)
