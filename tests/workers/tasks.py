"""Tasks for tests. They have a file of their own, so that a worker has little to import."""

import time

from scg.workers.process import Breakpoint


def stepping_task(emit, answer, end, has_breakpoints=True, *, earlier=()):
    """Count on from the earlier events. It has an answer once the file `answer` exists, and ends once `end` does."""
    count = len(earlier)
    while not end.exists():
        emit(count)
        if has_breakpoints:
            emit(Breakpoint(answer.exists()))
        count += 1
        time.sleep(0.01)


def threads_task(emit):
    import scipy.linalg  # noqa: F401
    from threadpoolctl import threadpool_info

    emit({library["num_threads"] for library in threadpool_info()})
