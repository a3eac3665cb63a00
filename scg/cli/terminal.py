"""What goes to stderr: progress for a person at a terminal, and libraries' own lines."""

import ctypes
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress

from tqdm import tqdm

from scg import datasets
from scg.datasets.named import ARCHIVES

_QUIET_SECONDS = 2.0


def load_with_progress(name: str) -> datasets.Dataset:
    if name not in ARCHIVES or ARCHIVES[name].path.exists():
        return datasets.load(name)
    with tqdm(desc=f"Downloading {name}", unit="B", unit_scale=True, disable=None, leave=False) as bar:

        def show(received: int, total: int | None) -> None:
            bar.total = total
            bar.update(received - bar.n)

        return datasets.load(name, progress=show)


@contextmanager
def progress_report(title: str) -> Iterator[Callable[[float, str], None]]:
    """Yield a function of the share done and of what is going on.

    It moves a bar at a terminal, and writes a line every few seconds to a log. Quick work shows neither.
    """
    layout, started = "{desc}: {percentage:3.0f}%|{bar:20}| {elapsed}{postfix}", time.monotonic()
    due = _QUIET_SECONDS
    with tqdm(desc=title, total=1.0, leave=False, delay=_QUIET_SECONDS / 4, disable=None, bar_format=layout) as bar:

        def show(share: float, activity: str) -> None:
            nonlocal due
            if not bar.disable:
                bar.set_postfix_str(activity, refresh=False)
                bar.update(share - bar.n)
            elif (seconds := time.monotonic() - started) > due:
                print(f"scg: after {seconds:.0f} s: {activity}", file=sys.stderr)
                due = seconds + _QUIET_SECONDS

        yield show


@contextmanager
def libraries_to_stderr() -> Iterator[None]:
    """Keep stdout for the result alone. Gurobi prints some lines whatever it is told, and so may a user's function."""
    sys.stdout.flush()
    original = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        with suppress(OSError):  # C's own buffer would otherwise be written at exit, to the real stdout.
            ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        os.dup2(original, 1)
        os.close(original)
