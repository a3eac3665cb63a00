"""A process of its own for each piece of code that may hang or crash. It guards against accidents, not attacks."""

import atexit
import threading
from collections.abc import Hashable

from scg.workers.keeper import Keeper

LOADING_SECONDS = 120.0
"""How long such code may take to be imported."""
_MOST_IDLE = 4  # Each holds about 200 MB.
_keepers: dict[Hashable, Keeper] = {}
_lock = threading.Lock()


def sandbox(code: Hashable) -> Keeper:
    """Return the worker for this code. Those that have been idle for longest give up their processes."""
    with _lock:
        keeper = _keepers.pop(code, None) or Keeper()
        for other in [other for other in _keepers.values() if not other.is_busy][:-_MOST_IDLE]:
            other.kill()
        return _keepers.setdefault(code, keeper)


@atexit.register
def _close_all() -> None:
    for keeper in list(_keepers.values()):
        keeper.close()
