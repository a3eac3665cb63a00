"""How Numba kernels are compiled, and where the machine code is kept."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., object])

_KERNEL_SOURCES = ("compiled.py", "problem/gram.py", "*/kernels/*.py")


def _cache_folder() -> Path:
    """Name a folder after every kernel source: Numba alone misses a change in a callee's file."""
    package = Path(__file__).parent
    sources = sorted(path for pattern in _KERNEL_SOURCES for path in package.glob(pattern))
    stamps = [(str(path), path.stat().st_mtime_ns) for path in sources]
    digest = hashlib.sha256(repr((stamps, sys.version, numba.__version__)).encode()).hexdigest()
    return Path(getattr(numba.config, "CACHE_DIR", "") or user_cache_path("scg-explorer") / "kernels") / digest[:16]


CACHE_FOLDER = _cache_folder()


def kernel(function: Function) -> Function:
    """Compile `function` on first use, release the GIL while it runs, and cache it on disk."""
    settings = vars(numba.config)
    previous, settings["CACHE_DIR"] = settings["CACHE_DIR"], str(CACHE_FOLDER)
    try:
        # Reassociation lets sums use SIMD; the bounds' rounding allowance holds for any order.
        # Kernels allocate nothing, and without reference counting they run up to twice as fast.
        options: dict[str, Any] = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy", "_nrt": False}
        return cast(Function, numba.njit(cache=True, nogil=True, **options)(function))
    finally:
        settings["CACHE_DIR"] = previous
