import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

SCG = [sys.executable, "-m", "scg"]


def eventually(condition, seconds=60):
    """Wait for a condition. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return value


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


@contextmanager
def running(*command, **options):
    process = psutil.Popen(list(map(str, command)), **{"stdout": subprocess.DEVNULL} | options)
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            for member in [*process.children(recursive=True), process]:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
        process.wait()


def _default_interrupts():
    signal.signal(signal.SIGINT, signal.default_int_handler)


INTERRUPTIBLE = {"preexec_fn": _default_interrupts}
"""A test runner in the background ignores Ctrl-C, and its children would too."""
needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
