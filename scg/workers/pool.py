"""A pool of worker processes, each of which is sent a large argument only once."""

import queue
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from scg.workers.keeper import Keeper
from scg.workers.process import Emit


class Pool:
    """Each thread of the pool tends one worker process."""

    def __init__(self, slots: int) -> None:
        self.slots = slots
        self._threads = ThreadPoolExecutor(slots)
        self._keepers = [Keeper() for _ in range(slots)]
        self._idle: queue.LifoQueue[Keeper] = queue.LifoQueue()  # The last to be used has a process already.
        for keeper in self._keepers:
            self._idle.put(keeper)

    def call(self, function: Callable[..., Any], key: str, large: object, *arguments: object) -> Future[Any]:
        """Run `function(large, *arguments)` in a worker. Equal keys promise equal values of `large`."""
        return self._threads.submit(self._call, function, key, large, arguments)

    def close(self) -> None:
        for keeper in self._keepers:
            keeper.close()
        self._threads.shutdown(cancel_futures=True)

    def _call(self, function: Callable[..., Any], key: str, large: object, arguments: tuple[object, ...]) -> Any:
        keeper = self._idle.get()
        try:
            [result] = keeper.call(_function_task, key, large, function, arguments)
            return result
        finally:
            self._idle.put(keeper)


def _function_task(emit: Emit, large: object, function: Callable[..., Any], arguments: tuple[object, ...]) -> None:
    emit(function(large, *arguments))
