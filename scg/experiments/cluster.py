"""Run an experiment on a Dask distributed cluster."""

import logging
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import Any

from cachetools import LRUCache

from scg.experiments.execution import execute_and_release
from scg.experiments.records import FAILED, Outcome, Run
from scg.problem import Problem
from scg.workers.machine import core_count

_CONNECT_SECONDS = 10
SCHEDULER_GONE = "The Dask scheduler is gone. Run the same command again to go on."
_ONE_AT_A_TIME = threading.Lock()


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise ValueError('--scheduler needs Dask: install this package with the extra "cluster".') from error
        # Its tracebacks about a lost scheduler would bury our one line.
        for name in ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ValueError(f"No Dask scheduler answers at {address}: {error}") from error
        self._executor = self._client.get_executor(pure=False)
        self._datasets: LRUCache[str, Any] = LRUCache(maxsize=64)

    @property
    def slots(self) -> int:
        """A spare run for each worker, and some for an adaptive cluster to grow on."""
        if self._client.status != "running":
            raise ConnectionError(SCHEDULER_GONE)
        with self._explained():
            return 2 * len(self._client.nthreads()) + 2

    def submit(self, run: Run, data: Problem, baseline: Outcome | None) -> Future[Outcome]:
        if run.digest not in self._datasets:
            # Sent once, as a task: scattered data would be lost with a worker, but the scheduler keeps this.
            with self._explained(), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._datasets[run.digest] = self._client.submit(_unbox, _Box(data), key=f"dataset-{run.digest}")
        with self._explained():
            return self._executor.submit(_execute_alone, _Box((run, baseline)), self._datasets[run.digest])

    def close(self) -> None:
        self._client.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Dask has several errors for a lost scheduler, by its version and by how far it has got in noticing."""
        try:
            yield
        except Exception as error:
            if isinstance(error, CancelledError | OSError) or self._client.status != "running":
                raise ConnectionError(SCHEDULER_GONE) from error
            raise


class _Box:
    """Hides a value from Dask, which takes dataclass arguments apart."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _unbox(box: _Box) -> Any:
    return box.value


def _execute_alone(box: _Box, data: Problem) -> Outcome:
    """Timed runs in one process would compete for the interpreter, so they take turns."""
    run, baseline = box.value
    if run.threads > core_count():
        return Outcome(FAILED, f"solver.threads: {run.threads} exceeds the worker's {core_count()} cores.")
    with _ONE_AT_A_TIME:
        return execute_and_release(data, run, baseline)
