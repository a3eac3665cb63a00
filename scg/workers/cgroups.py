"""Limits that Linux puts on this process through control groups (cgroups), as Docker and SLURM do.

Groups are nested, and the limit of every enclosing group applies. Both versions of the file layout are read.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_MEMBERSHIP, _MOUNT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# The file with the limit, the file with the usage, and the prefix of the statistics that count subgroups too.
_MEMORY_FILES = (("memory.max", "memory.current", ""), ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"))
_QUOTA_FILES = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))


def memory_left() -> float:
    """Return the bytes that can still be taken before a limit is reached, or infinity if there is no limit."""
    left = math.inf
    for group in _groups("memory"):
        for limit, usage, prefix in _MEMORY_FILES:
            with suppress(OSError, ValueError):  # A group without a limit has no such file, or the word "max".
                unused = int((group / limit).read_text()) - int((group / usage).read_text())
                left = min(left, unused + _cached_bytes(group, prefix))
    return max(left, 0)


def cpu_quota() -> float:
    """Return how many processors the process may keep busy, such as 1.5, or infinity if there is no quota."""
    least = math.inf
    for group in _groups("cpu"):
        for files in _QUOTA_FILES:
            with suppress(OSError, ValueError):
                quota, period = (int(word) for file in files for word in (group / file).read_text().split())
                if quota > 0:
                    least = min(least, quota / period)
    return least


def _cached_bytes(group: Path, prefix: str) -> int:
    """Cached files count as usage, but Linux gives their memory up when it is needed."""
    with suppress(OSError, ValueError):
        statistics = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
        return sum(int(statistics.get(prefix + name, 0)) for name in ("active_file", "inactive_file"))
    return 0


def _groups(controller: str) -> Iterator[Path]:
    """Yield the folder of this process's group and those of the groups around it."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):  # Version 2 names no controller.
                group = PurePosixPath(path.lstrip("/"))
                yield from (_MOUNT / controllers / folder for folder in (group, *group.parents))
