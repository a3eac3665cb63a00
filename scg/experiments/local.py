"""Run an experiment on this machine's cores."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor

from scg.datasets.dataset import Dataset
from scg.experiments.execution import core_count, execute
from scg.experiments.records import Outcome, Run
from scg.workers.process import Emit, Worker


def worker_count(threads: int, requested: int | None) -> int:
    """Never more solver threads than cores."""
    if threads > core_count():
        raise ValueError(f"solver.threads: {threads} exceeds this machine's {core_count()} cores.")
    most = core_count() // threads
    return min(requested or most, most)


class LocalPool:
    """Each thread of the pool tends one worker process, and replaces it if it dies."""

    def __init__(self, slots: int) -> None:
        self.slots = slots
        self._threads = ThreadPoolExecutor(slots)
        self._workers: dict[int, Worker] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, run: Run, data: Dataset, baseline: Outcome | None) -> Future[Outcome]:
        return self._threads.submit(self._call, run, data, baseline)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers.values():
                worker.kill()
        self._threads.shutdown(cancel_futures=True)

    def _call(self, *arguments: object) -> Outcome:
        with self._lock:
            worker = self._workers.get(threading.get_ident())
            if worker is None or not worker.alive:
                if self._closed:
                    raise RuntimeError("The pool is closed.")
                worker = self._workers[threading.get_ident()] = Worker()
        [outcome] = worker.call(_execute_task, *arguments)
        return outcome


def _execute_task(emit: Emit, run: Run, data: Dataset, baseline: Outcome | None) -> None:
    emit(execute(run, data, baseline))
