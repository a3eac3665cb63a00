"""This machine's processor and memory, as far as this process may use them."""

import math
import os
import platform
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import joblib
import psutil
from threadpoolctl import ThreadpoolController

from scg.workers import cgroups

_PROCESSORS = Path("/sys/devices/system/cpu")


@cache
def core_count() -> int:
    """Count the physical cores that this process may keep busy."""
    # Under an affinity mask or a quota, joblib counts logical processors even when asked for physical ones.
    return max(1, int(min(joblib.cpu_count(), _physical_cores(), cgroups.cpu_quota())))


def _physical_cores() -> float:
    """Count the cores behind the affinity mask, which lists the logical processors that the process may run on."""
    if hasattr(os, "sched_getaffinity"):
        with suppress(OSError):
            siblings = (_PROCESSORS / f"cpu{i}/topology/thread_siblings_list" for i in os.sched_getaffinity(0))
            return len({file.read_text() for file in siblings})
    return psutil.cpu_count(logical=False) or math.inf


def free_memory() -> int:
    """Return the bytes that this process can still take, within the limits of its container, job or shell."""
    free = min(psutil.virtual_memory().available, cgroups.memory_left())
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (address_limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
            free = min(free, address_limit - process.memory_info().vms)
    return max(int(free), 0)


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
