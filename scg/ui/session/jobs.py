"""Jobs as a visitor sees them: they survive a page switch or a reload. Equal jobs on public data are shared."""

import math
import re
import secrets
import threading
import time
from collections import deque
from dataclasses import replace
from functools import cache, partial
from typing import NoReturn

import streamlit as st
from cachetools import LRUCache
from threadpoolctl import threadpool_limits

from scg.solvers.warmup import FOR_SQUARES, is_compiled, warm_up, warm_up_all
from scg.ui.session import state
from scg.workers.jobs import Job, JobQueue, JobState, silent_task

_COOKIE = "scg_visitor"
_WORKER_DELAY_SECONDS = 6
_jobs_by_visitor: LRUCache[str, dict[str, Job]] = LRUCache(maxsize=500)
_shared: deque[Job] = deque(maxlen=64)
_lock = threading.Lock()
_queue: JobQueue | None = None
_compiling: dict[str, Job] = {}


def queue() -> JobQueue:
    """The server's one queue. Its first job compiles the native engine."""
    global _queue
    with _lock:
        if _queue is None:
            _queue = JobQueue(partial(warm_up_all, FOR_SQUARES))
            _compiling.update(dict.fromkeys(FOR_SQUARES, _queue.warming))
        return _queue


@cache
def start_worker_soon() -> None:
    """Have the worker ready for the first job, but let the first chart have the processor before it."""
    # Idle BLAS threads spin, and would take cores from the browser and from timed runs.
    threadpool_limits(1)
    timer = threading.Timer(_WORKER_DELAY_SECONDS, queue)
    timer.daemon = True
    timer.start()


def engine_ready(kernels: str = "") -> bool:
    """By default, ask about the visitor's problem. Kernels that the first job leaves out compile once asked for."""
    kernels = kernels or st.session_state.get("kernels", "squared")
    if is_compiled(kernels):
        return True
    jobs_queue = queue()
    with _lock:
        if kernels not in _compiling:
            _compiling[kernels] = jobs_queue.submit(Job(silent_task, (warm_up, kernels), watched=math.inf))
    return not _compiling[kernels].active


def wait_for_engine() -> NoReturn:
    st.info("The built-in solver is compiling, once (about a minute). This view appears when it is ready.")
    rerun_when_engine_ready()
    raise state.PageEnds


@st.fragment(run_every=1)
def rerun_when_engine_ready() -> None:
    if engine_ready():
        st.rerun()


def identify_visitor() -> None:
    """A reload starts a new session, so a cookie names the visitor. A link cannot, since links are shared."""
    sent = st.context.cookies.get(_COOKIE)
    known = isinstance(sent, str) and re.fullmatch("[0-9a-f]{32}", sent)
    visitor = st.session_state.setdefault("visitor", sent if known else secrets.token_hex(16))
    mark_watched()
    if not known:
        script = f"<script>document.cookie = '{_COOKIE}={visitor}; path=/; SameSite=Strict'</script>"
        st.html(script, unsafe_allow_javascript=True)


def job_in(slot: str) -> Job | None:
    return _own_jobs().get(slot)


def visitor() -> str:
    return st.session_state["visitor"]


def start(slot: str, job: Job) -> Job:
    """Queue a job in place of the visitor's last one of that kind."""
    cancel(slot)
    _own_jobs()[slot] = queue().submit(job)
    return job


def share(slot: str, job: Job) -> Job:
    """Fill the slot with a job of equal `about`: the visitor's own, however it ended; another's; or else this one."""
    if (own := job_in(slot)) and own.about == job.about:
        return own
    cancel(slot)
    jobs_queue, slots = queue(), _own_jobs()
    with _lock:
        usable = (other for other in _shared if other.state not in (JobState.CANCELLED, JobState.FAILED))
        if not (found := next((other for other in usable if other.about == job.about), None)):
            _shared.append(found := jobs_queue.submit(job))
        slots[slot] = found
    return found


def cancel(slot: str) -> None:
    """Stop the visitor's job. If others are following it, it goes on for them."""
    slots = _own_jobs()
    if (job := slots.get(slot)) and job.active:
        with _lock:
            is_followed = any(job in other.values() for other in _jobs_by_visitor.values() if other is not slots)
            if is_followed:
                slots[slot] = replace(job, arguments=(), events=list(job.events), state=JobState.CANCELLED)
        if not is_followed:
            queue().cancel(job)


def discard(slot: str) -> None:
    cancel(slot)
    _own_jobs().pop(slot, None)


def mark_watched() -> None:
    for job in list(_own_jobs().values()):
        job.watched = time.monotonic()


def _own_jobs() -> dict[str, Job]:
    with _lock:
        return _jobs_by_visitor.setdefault(visitor(), {})
