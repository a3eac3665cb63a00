"""A pool of worker processes, each of which is sent a large argument only once."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from scg.workers.process import Emit, Worker

_held: dict[str, object] = {}
"""In a worker: the one large argument that it keeps, by key."""


class Pool:
    """Each thread of the pool tends one worker process, and replaces it if it dies."""

    def __init__(self, slots: int) -> None:
        self.slots = slots
        self._threads = ThreadPoolExecutor(slots)
        self._workers: dict[int, Worker] = {}
        self._holding: dict[Worker, str] = {}
        self._lock = threading.Lock()
        self._closed = False

    def call(self, function: Callable[..., Any], key: str, large: object, *arguments: object) -> Future[Any]:
        """Run `function(large, *arguments)` in a worker. Equal keys promise equal values of `large`."""
        return self._threads.submit(self._call, function, key, large, arguments)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers.values():
                worker.kill()
        self._threads.shutdown(cancel_futures=True)

    def _call(self, function: Callable[..., Any], key: str, large: object, arguments: tuple[object, ...]) -> Any:
        with self._lock:
            worker = self._workers.get(threading.get_ident())
            if worker is None or not worker.alive:
                if self._closed:
                    raise RuntimeError("The pool is closed.")
                worker = self._workers[threading.get_ident()] = Worker()
        if self._holding.get(worker) != key:
            list(worker.call(_hold_task, key, large))
            self._holding[worker] = key
        [result] = worker.call(_call_task, function, key, arguments)
        return result


def _hold_task(emit: Emit, key: str, large: object) -> None:
    _held.clear()
    _held[key] = large


def _call_task(emit: Emit, function: Callable[..., Any], key: str, arguments: tuple[object, ...]) -> None:
    emit(function(_held[key], *arguments))
