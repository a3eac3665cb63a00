"""The server's one cache of results. It is bounded in bytes, and computes a value once however many ask for it."""

import threading
import weakref
from collections import deque
from collections.abc import Callable, Hashable, Mapping
from functools import singledispatch
from typing import Any, TypeVar

from cachetools import LRUCache

T = TypeVar("T")

MOST_BYTES = 300_000_000
_ENTRY_BYTES = 1_000  # a key, and a small value
_GLANCE_SECONDS = 0.1


class Shelf:
    """The results for one set of data. Only those who hold the shelf can reach them, and they go when it does."""

    def __init__(self, cache: "Cache | None" = None) -> None:
        self._cache, self._label = cache or _CACHE, object()
        weakref.finalize(self, self._cache.forget, self._label)

    def get(self, key: Hashable, compute: Callable[[], T], while_waiting: Callable[[], object] = tuple) -> T:
        """Return the value at `key`. If another thread is computing it, wait, and call `while_waiting` now and then.

        If that thread fails or is stopped, the next in line computes the value.
        """
        return self._cache.get((self._label, key), compute, while_waiting)


class Cache:
    """Drops the least recently used results first."""

    def __init__(self, most_bytes: int) -> None:
        self._values: LRUCache[tuple[object, Hashable], Any] = LRUCache(most_bytes, lambda v: _ENTRY_BYTES + size_of(v))
        self._computing: dict[Hashable, threading.Event] = {}
        self._forgotten: deque[object] = deque()
        self._lock = threading.Lock()

    def get(self, key: tuple[object, Hashable], compute: Callable[[], T], while_waiting: Callable[[], object]) -> T:
        own = threading.Event()
        while True:
            with self._lock:
                self._drop_forgotten()
                if key in self._values:
                    return self._values[key]
                if (done := self._computing.setdefault(key, own)) is own:
                    break
            while not done.wait(_GLANCE_SECONDS):
                while_waiting()
        try:
            value = compute()
            with self._lock:
                if self._values.getsizeof(value) <= self._values.maxsize:
                    self._values[key] = value
            return value
        finally:
            with self._lock:
                del self._computing[key]
            own.set()

    def forget(self, label: object) -> None:
        """Drop a shelf's results. The garbage collector calls this at any moment, so it cannot wait for the lock."""
        self._forgotten.append(label)
        if self._lock.acquire(blocking=False):
            try:
                self._drop_forgotten()
            finally:
                self._lock.release()

    def _drop_forgotten(self) -> None:
        while self._forgotten:
            label = self._forgotten.popleft()
            for key in [key for key in self._values if key[0] is label]:
                del self._values[key]


@singledispatch
def size_of(value: Any) -> int:
    """Estimate the bytes of a result, without the data that it refers to."""
    if isinstance(value, Mapping):
        return size_of(list(value.values()))
    if isinstance(value, list | tuple):
        return sum(map(size_of, value))
    return 500 + (len(value) if isinstance(value, str) else 0)


_CACHE = Cache(MOST_BYTES)
