"""A worker that is sent a large argument only once, and that is replaced if it dies."""

import threading
from collections.abc import Iterator
from typing import Any

from scg.workers.process import Emit, Task, Worker

_held: dict[str, object] = {}
"""In a worker: the one large argument that it keeps, by key."""


class Keeper:
    """Takes one call at a time, and starts its process at the first."""

    def __init__(self) -> None:
        self._worker: Worker | None = None
        self._key: str | None = None
        self._turn, self._lock, self._closed = threading.Lock(), threading.Lock(), False

    def call(self, task: Task, key: str, large: object, *arguments: object) -> Iterator[Any]:
        """Yield what `task(emit, large, *arguments)` emits. Equal keys promise equal values of `large`."""
        with self._turn:
            with self._lock:
                if self._closed:
                    raise RuntimeError("The worker has been closed.")
                if not (self._worker and self._worker.alive):
                    self._worker, self._key = Worker(), None
                worker = self._worker
            if self._key != key:
                self._key = None
                list(worker.call(_hold_task, key, large))
                self._key = key
            try:
                yield from worker.call(_call_task, task, key, arguments)
            except (GeneratorExit, KeyboardInterrupt):  # The rest of its events would reach the next caller.
                worker.kill()
                raise

    @property
    def is_busy(self) -> bool:
        return self._turn.locked()

    def kill(self) -> None:
        """End the running call with a WorkerError. The next call starts another process."""
        with self._lock:
            if self._worker:
                self._worker.kill()

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self.kill()


def _hold_task(emit: Emit, key: str, large: object) -> None:
    _held.clear()
    _held[key] = large


def _call_task(emit: Emit, task: Task, key: str, arguments: tuple[object, ...]) -> None:
    task(emit, _held[key], *arguments)
