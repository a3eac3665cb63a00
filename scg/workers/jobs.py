"""The app's background jobs. One runs at a time, so timed runs never compete for a core.

A job that has no answer yet goes before one that only refines its answer. Jobs that can be paused take turns, so that a
short one does not wait for the whole of a longer one.
"""

import atexit
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from functools import partial
from typing import Any

from scg.errors import failure_text
from scg.workers.process import Breakpoint, Emit, Paused, Task, Worker, WorkerError

ABANDONED_SECONDS = 300
FIRST_TURN_SECONDS, REFINING_TURN_SECONDS = 0.7, 2.0
GRACE_SECONDS = 1.0


class JobState(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    CANCELLED = "cancelled"
    FAILED = "failed"


@dataclass(eq=False)
class Job:
    """A task to run, and what it has emitted.

    `about` is whatever the submitter needs to label the events with the settings that produced them.
    If `can_pause`, the task emits Breakpoints, and takes its events so far as the keyword `earlier`.
    """

    task: Task
    arguments: tuple[object, ...]
    about: Any = None
    can_pause: bool = False
    events: list[Any] = field(default_factory=list)
    state: JobState = JobState.QUEUED
    error: str = ""
    has_answer: bool = False
    started: float = 0.0
    began_at: datetime | None = None  # the same moment as `started`, by the clock on the wall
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
            return self._in_order().index(job) + (self._running is not None) if job in self._waiting else 0

    def cancel(self, job: Job) -> None:
        """End a job. What it has emitted is kept."""
        with self._changed:
            if not job.active:
                return
            job.state = JobState.CANCELLED
            if job is self._running and job.can_pause:
                # A new worker takes seconds to start, and every waiting job would pay for that.
                timer = threading.Timer(GRACE_SECONDS, self._kill_if_running, [job])
                timer.daemon = True
                timer.start()
            elif job is self._running:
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

    def _kill_if_running(self, job: Job) -> None:
        with self._changed:
            if job is self._running:
                self._worker.kill()

    def _in_order(self) -> list[Job]:
        return sorted(self._waiting, key=lambda job: job.has_answer)

    def _dispatch(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed)
                if self._closed:
                    return
                job = self._running = self._in_order()[0]
                self._waiting.remove(job)
                job.state = JobState.RUNNING
                if not job.began_at:
                    job.started, job.began_at = time.monotonic(), datetime.now().astimezone()
            state, error = JobState.DONE, ""
            try:
                self._take_turn(job)
            except Paused:
                state = JobState.QUEUED
            except WorkerError as failure:
                state, error = JobState.FAILED, str(failure)
            except Exception as failure:  # Such as an argument that cannot be pickled.
                state, error = JobState.FAILED, failure_text(failure)
                self._worker.kill()  # Half of a message may be left in its pipe.
            with self._changed:
                self._running = None
                if job.active:
                    job.error, job.state = error, state
                if job.active:
                    self._waiting.append(job)
                else:
                    job.arguments = ()

    def _take_turn(self, job: Job) -> None:
        """Collect the job's events until it ends or is paused."""
        began, is_asked = None, False
        for event in self._events_of(job):
            if isinstance(event, Breakpoint):
                job.has_answer |= event.has_answer
                began = began or time.monotonic()  # From here, or a job that is slow to set up would do little else.
            elif job.active:
                job.events.append(event)
            if began and not is_asked and (not job.active or self._should_give_way(job, time.monotonic() - began)):
                self._worker.pause()
                is_asked = True

    def _should_give_way(self, job: Job, seconds: float) -> bool:
        """Has its turn lasted long enough? Without an answer, it gives way only to a job that will do so in return."""
        with self._changed:
            if job.has_answer:
                return any(not other.has_answer or seconds >= REFINING_TURN_SECONDS for other in self._waiting)
            return seconds >= FIRST_TURN_SECONDS and any(
                other.can_pause and not other.has_answer for other in self._waiting
            )

    def _events_of(self, job: Job) -> Iterator[Any]:
        with self._changed:
            if self._closed or not job.active:
                return iter(())
            if not self._worker.alive:
                self._worker = Worker()
            # The events are kept here and not in the worker, which the cancelling of another job may kill.
            task = partial(job.task, earlier=list(job.events)) if job.can_pause else job.task
            return self._worker.call(task, *job.arguments)


def series_task(emit: Emit, compute: Callable[..., Iterator[Any]], *arguments: object) -> None:
    for result in compute(*arguments):
        emit(result)


def silent_task(emit: Emit, work: Callable[[], None]) -> None:
    work()
