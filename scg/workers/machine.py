"""This machine's processor."""

import platform
from contextlib import suppress
from functools import cache
from pathlib import Path

import joblib


@cache
def core_count() -> int:
    return joblib.cpu_count(only_physical_cores=True)


@cache
def hardware() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = Path("/proc/cpuinfo").read_text().split("model name")[1].splitlines()[0].strip("\t: ")
    return f"{processor}, {core_count()} cores, {platform.system()}, Python {platform.python_version()}"
