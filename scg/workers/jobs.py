"""The app's background jobs. One runs at a time, so timed runs never compete for a core."""

import atexit
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from scg.errors import failure_text
from scg.workers.process import Emit, Task, Worker, WorkerError

ABANDONED_SECONDS = 300


class JobState(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    CANCELLED = "cancelled"
    FAILED = "failed"


@dataclass(eq=False)
class Job:
    """`about` is whatever the submitter needs to label the events with the settings that produced them."""

    task: Task
    arguments: tuple[object, ...]
    about: Any = None
    events: list[Any] = field(default_factory=list)
    state: JobState = JobState.QUEUED
    error: str = ""
    started: float = 0.0
    watched: float = field(default_factory=time.monotonic)  # when its owner was last seen

    @property
    def active(self) -> bool:
        return self.state in (JobState.QUEUED, JobState.RUNNING)


class JobQueue:
    def __init__(self, warm_up: Callable[[], None]) -> None:
        """`warm_up` is the first job, and is never dropped."""
        self._waiting: deque[Job] = deque()
        self._changed = threading.Condition()
        self._worker = Worker()
        self._running: Job | None = None
        self._closed = False
        self.warming = self.submit(Job(silent_task, (warm_up,)))
        threading.Thread(target=self._dispatch, name="scg-jobs", daemon=True).start()
        atexit.register(self.close)

    def submit(self, job: Job) -> Job:
        with self._changed:
            self._waiting.append(job)
            self._changed.notify()
        return job

    def ahead_of(self, job: Job) -> int:
        with self._changed:
            return self._waiting.index(job) + (self._running is not None) if job in self._waiting else 0

    def cancel(self, job: Job) -> None:
        """Stop at once. What the job has emitted is kept."""
        with self._changed:
            if not job.active:
                return
            job.state = JobState.CANCELLED
            if job is self._running:
                self._worker.kill()
            else:
                self._waiting.remove(job)
                job.arguments = ()

    def drop_abandoned(self) -> None:
        """For someone who is waiting: stop the running job if its owner has long been away."""
        with self._changed:
            job = self._running
            if job and job is not self.warming and time.monotonic() - job.watched > ABANDONED_SECONDS:
                job.error = f"You were away for over {ABANDONED_SECONDS // 60} minutes, and others were waiting."
                self.cancel(job)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._worker.kill()
            self._changed.notify()

    def _dispatch(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed)
                if self._closed:
                    return
                job = self._running = self._waiting.popleft()
                job.state, job.started = JobState.RUNNING, time.monotonic()
            error = ""
            try:
                for event in self._events_of(job):
                    job.events.append(event)
            except WorkerError as failure:
                error = str(failure)
            except Exception as failure:  # Such as an argument that cannot be pickled.
                error = failure_text(failure)
                self._worker.kill()  # Half of a message may be left in its pipe.
            with self._changed:
                self._running, job.arguments = None, ()
                if job.active:
                    job.error, job.state = error, JobState.FAILED if error else JobState.DONE

    def _events_of(self, job: Job) -> Iterator[Any]:
        with self._changed:
            if self._closed or not job.active:
                return iter(())
            if not self._worker.alive:
                self._worker = Worker()
            return self._worker.call(job.task, *job.arguments)


def series_task(emit: Emit, compute: Callable[..., Iterator[Any]], *arguments: object) -> None:
    for result in compute(*arguments):
        emit(result)


def silent_task(emit: Emit, work: Callable[[], None]) -> None:
    work()
