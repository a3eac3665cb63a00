"""Everything that we take from Numba's private parts.

A new Numba may change any of them. Each function here then reports that its part is unavailable, and `scg.compiled`
goes on with Numba's public options.
"""

import pickle
import zlib
from contextlib import suppress
from functools import cache
from typing import Any


def without_reference_counting() -> dict[str, bool]:
    """Return the option that turns reference counting off, or no option if this Numba would refuse it."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {}


def attach_checked_cache(compiled: Any) -> bool:
    """Give a Numba function a disk cache that survives damaged files. Return whether that was possible."""
    if not hasattr(compiled, "_cache"):
        return False
    try:
        compiled._cache = _checked_cache_class()(compiled.py_func)
    except Exception:
        return False
    return True


@cache
def _checked_cache_class() -> type:
    from numba.core.caching import CompileResultCacheImpl, FunctionCache
    from numba.core.serialize import dumps

    class Checksummed(CompileResultCacheImpl):
        """Damaged machine code would crash the process, so it must not get as far as loading."""

        def reduce(self, compiled: Any) -> tuple[int, bytes]:
            content = dumps(super().reduce(compiled))
            return zlib.crc32(content), content

        def rebuild(self, target_context: Any, payload: tuple[int, bytes]) -> Any:
            checksum, content = payload
            return super().rebuild(target_context, pickle.loads(content)) if zlib.crc32(content) == checksum else None

    class ForgivingCache(FunctionCache):
        """What cannot be read is compiled again, and what cannot be written is not kept."""

        _impl_class = Checksummed

        def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
            try:
                return super().load_overload(*arguments, **keywords)
            except Exception:
                with suppress(Exception):
                    self.flush()
                return None

        def save_overload(self, *arguments: Any, **keywords: Any) -> None:
            with suppress(Exception):
                super().save_overload(*arguments, **keywords)

    return ForgivingCache
