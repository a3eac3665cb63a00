"""A worker process that can be killed at any moment, and that ends when its parent does.

It is a plain subprocess, since multiprocessing would run Streamlit's entry script again in the child.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NoReturn

import psutil

from scg.errors import failure_text
from scg.formatting import duration

Emit = Callable[[Any], None]
Task = Callable[..., None]
"""An importable function whose first argument is an `Emit`."""


@dataclass(frozen=True)
class Breakpoint:
    """A task emits this where it may be paused, because it can go on from its events so far."""

    has_answer: bool  # Does the rest only refine what the task has emitted?


@dataclass(frozen=True)
class Deadline:
    """A time limit that a task emits before a step that may hang. The parent kills the process if the step overruns."""

    subject: str
    seconds: float


class WorkerError(RuntimeError):
    """A task failed, or its process died."""


class Paused(Exception):
    """A task ended at a `Breakpoint`, as it was asked to."""


class Worker:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            # Ctrl-C is for the parent, which then stops its workers. Each system ignores the other's option.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, task: Task, *arguments: object) -> Iterator[Any]:
        """Run `task` in the process, and yield what it emits."""
        process = self._process
        assert process.stdin is not None
        assert process.stdout is not None
        watch = _Watch(self.kill)
        try:
            pickle.dump((task, arguments), process.stdin, protocol=5)
            process.stdin.flush()
            while (message := pickle.load(process.stdout))[0] == "event":
                if isinstance(message[1], Deadline):
                    watch.set(message[1])
                else:
                    yield message[1]
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            self.kill()
            for pipe in (process.stdin, process.stdout):
                with suppress(OSError):
                    pipe.close()
            raise WorkerError(watch.cause_of_death(process.returncode)) from error
        finally:
            watch.set(None)
        if message[0] == "error":
            raise WorkerError(message[1])
        if message[0] == "paused":
            raise Paused

    def pause(self) -> None:
        """Ask the running task to end at its next `Breakpoint`. The request lapses if the task finishes first."""
        assert self._process.stdin is not None
        with suppress(OSError):  # `call` reports a dead process.
            pickle.dump(None, self._process.stdin)
            self._process.stdin.flush()

    def kill(self) -> None:
        if self.alive:
            _kill_descendants(self._process.pid)
        self._process.kill()
        self._process.wait()


class _Watch:
    """Enforces a task's latest `Deadline`."""

    def __init__(self, kill: Callable[[], None]) -> None:
        self._kill, self._has_struck = kill, False
        self._deadline: Deadline | None = None
        self._timer: threading.Timer | None = None

    def set(self, deadline: Deadline | None) -> None:
        if self._timer:
            self._timer.cancel()
        self._deadline = deadline
        if deadline and deadline.seconds < threading.TIMEOUT_MAX:
            self._timer = threading.Timer(deadline.seconds, self._strike)
            self._timer.daemon = True
            self._timer.start()

    def cause_of_death(self, exit_code: int) -> str:
        if not self._deadline:
            return f"The worker process died (exit code {exit_code}): it was killed or ran out of memory."
        if self._has_struck:
            seconds = duration(self._deadline.seconds)
            return f"{self._deadline.subject} passed its time limit, and was stopped after {seconds}."
        return f"{self._deadline.subject} crashed its process (exit code {exit_code})."

    def _strike(self) -> None:
        self._has_struck = True
        self._kill()


def _kill_descendants(pid: int) -> None:
    """Kill what a process has started. One that is stuck in compiled code would not notice that its parent is gone."""
    with suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                child.kill()


def _end() -> NoReturn:
    try:
        _kill_descendants(os.getpid())
    finally:
        os._exit(0)


def serve() -> None:
    """The child's main loop."""
    import scipy.linalg  # noqa: F401  (a BLAS can be limited only once it is loaded, and this loads NumPy's too)
    from threadpoolctl import threadpool_limits

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)
    # Replies get a private copy of stdout, so that a library's printing cannot corrupt them.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # On Windows a thread that is blocked on fd 0 can hang the loading of a DLL, or the start of a child (numpy#24290).
    incoming = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    requests: queue.SimpleQueue[tuple[Task, tuple[object, ...]]] = queue.SimpleQueue()
    should_pause = threading.Event()

    def listen() -> None:
        try:
            while True:
                if (request := pickle.load(incoming)) is None:
                    should_pause.set()
                else:
                    should_pause.clear()
                    requests.put(request)
        finally:  # The pipe closes when the parent ends, however it ends.
            _end()

    def reply(kind: str, content: object = None) -> None:
        try:
            replies.write(pickle.dumps((kind, content)))
            replies.flush()
        except OSError:
            _end()

    def emit(event: object) -> None:
        reply("event", event)
        if isinstance(event, Breakpoint) and should_pause.is_set():
            raise Paused

    threading.Thread(target=listen, daemon=True).start()
    while True:
        task, arguments = requests.get()
        try:
            task(emit, *arguments)
        except Paused:
            reply("paused")
        except Exception as error:
            reply("error", failure_text(error))
        else:
            reply("done")
