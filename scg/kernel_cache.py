"""The folder of compiled kernels: one for each version of their source and each processor."""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba
from llvmlite import binding as llvm
from platformdirs import user_cache_path

KEPT_FOLDERS = 4
_KERNEL_SOURCES = (
    "**/kernels/*.py",
    # Kernels import these, and constants are compiled in.
    "arrays.py",
    "compiled.py",
    "numba_internals.py",
    "problem/gram.py",
    "problem/logistic.py",
    "problem/loss.py",
    "problem/penalty.py",
    "solvers/reduction.py",
)


@cache
def cache_folder() -> Path:
    """Return a writable folder. If the usual place is not, it is one that lasts as long as this process."""
    try:
        folder = _claimed(Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("scg-explorer") / "kernels"))
    except OSError:
        # Through the environment, workers share it and need not each compile again.
        os.environ["NUMBA_CACHE_DIR"] = scratch = tempfile.mkdtemp(prefix="scg-kernels-")
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        return _claimed(Path(scratch))
    with suppress(OSError):
        _remove_old_siblings(folder)
    return folder


def _claimed(parent: Path) -> Path:
    """Name the folder after every kernel source, since Numba alone misses a change in a callee's file."""
    package = Path(__file__).parent
    sources = sorted(path for pattern in _KERNEL_SOURCES for path in package.glob(pattern))
    stamps = [(str(path), path.stat().st_mtime_ns) for path in sources]
    identity = (stamps, _processor(), sys.version, numba.__version__)
    folder = parent / hashlib.sha256(repr(identity).encode()).hexdigest()[:16]
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    os.utime(folder)  # Marks it as in use.
    return folder


def _processor() -> list[str | None]:
    """Describe the processor that Numba compiles for, with the settings that override it."""
    described = [os.environ.get(f"NUMBA_{name}") for name in ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")]
    with suppress(RuntimeError):  # LLVM cannot list the features of every processor.
        described.append(llvm.get_host_cpu_features().flatten())
    return [llvm.get_host_cpu_name(), *described]


def _remove_old_siblings(folder: Path) -> None:
    """NUMBA_CACHE_DIR may hold other programs' folders, so ours are told by their name and their contents."""
    ours = [
        other
        for other in folder.parent.glob("[0-9a-f]" * 16)
        if other != folder
        and all(entry.name.startswith(("kernels_", "problem_", "complete")) for entry in other.iterdir())
    ]
    for old in sorted(ours, key=lambda other: -other.stat().st_mtime)[KEPT_FOLDERS - 1 :]:
        shutil.rmtree(old, ignore_errors=True)
