"""The server's one queue of jobs, which also compiles the built-in solver."""

import math
import threading
from functools import cache, partial
from importlib import import_module

from threadpoolctl import threadpool_limits

from scg.solvers.warmup import FOR_SQUARES, is_compiled, warm_up, warm_up_all
from scg.workers.jobs import Job, JobQueue, silent_task

_WORKER_DELAY_SECONDS = 6
_lock = threading.Lock()
_queue: JobQueue | None = None
_compiling: dict[str, Job] = {}


def queue() -> JobQueue:
    """Return the queue. Its first job compiles the solver for the squared loss."""
    global _queue
    with _lock:
        if _queue is None:
            _queue = JobQueue(partial(warm_up_all, FOR_SQUARES))
            _compiling.update(dict.fromkeys(FOR_SQUARES, _queue.warming))
            # Its imports take a second, which the first visitor of Regimes or Runtime need not wait for.
            _queue.submit(Job(silent_task, (partial(import_module, "scg.experiments.tasks"),), watched=math.inf))
        return _queue


@cache
def start_worker_soon() -> None:
    """Have the worker ready for the first job, but let the first chart have the processor before it."""
    # Idle BLAS threads spin, and would take cores from the browser and from timed runs.
    threadpool_limits(1)
    timer = threading.Timer(_WORKER_DELAY_SECONDS, queue)
    timer.daemon = True
    timer.start()


def is_ready(kernels: str) -> bool:
    """Are these kernels compiled? If not, the worker starts to compile them."""
    if is_compiled(kernels):
        return True
    jobs = queue()
    with _lock:
        if kernels not in _compiling:
            _compiling[kernels] = jobs.submit(Job(silent_task, (partial(warm_up, kernels),), watched=math.inf))
    return not _compiling[kernels].active
