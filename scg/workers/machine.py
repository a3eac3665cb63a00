"""This machine's processor."""

import platform
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import joblib
from threadpoolctl import ThreadpoolController


@cache
def core_count() -> int:
    return joblib.cpu_count(only_physical_cores=True)


@cache
def hardware() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = Path("/proc/cpuinfo").read_text().split("model name")[1].splitlines()[0].strip("\t: ")
    return f"{processor}, {core_count()} cores, {platform.system()}, Python {platform.python_version()}"


_limit_lock, _limits = threading.Lock(), ExitStack()
_limit_users = 0


@cache
def _pools() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Small factorisations are quicker on one thread. The limit is the process's, so the last user lifts it."""
    global _limit_users
    with _limit_lock:
        if _limit_users == 0:
            _limits.enter_context(_pools().limit(limits=1, user_api="blas"))
        _limit_users += 1
    try:
        yield
    finally:
        with _limit_lock:
            _limit_users -= 1
            if _limit_users == 0:
                _limits.close()
