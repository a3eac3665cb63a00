"""Jobs as a visitor sees them: they survive a page switch or a reload, and nobody else sees them."""

import re
import secrets
import threading
import time
from typing import NoReturn

import streamlit as st
from cachetools import LRUCache
from threadpoolctl import threadpool_limits

from scg.solvers.warmup import is_compiled, warm_up
from scg.workers.jobs import Job, JobQueue

_COOKIE = "scg_visitor"
_jobs_by_visitor: LRUCache[str, dict[str, Job]] = LRUCache(maxsize=500)
_lock = threading.Lock()
_queue: JobQueue | None = None


def queue() -> JobQueue:
    """The server's one queue. Its first job compiles the native engine."""
    global _queue
    with _lock:
        if _queue is None:
            # Idle BLAS threads spin, and would take cores from the browser and from timed runs.
            threadpool_limits(1)
            _queue = JobQueue(warm_up)
        return _queue


def engine_ready() -> bool:
    return is_compiled() or not queue().warming.active


def wait_for_engine() -> NoReturn:
    st.info("The native engine is compiling, once (about 20 s). This view appears when it is ready.")
    rerun_when_engine_ready()
    st.stop()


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


def start(slot: str, job: Job) -> None:
    """Queue a job in place of the visitor's last one of that kind."""
    if previous := job_in(slot):
        queue().cancel(previous)
    _own_jobs()[slot] = queue().submit(job)


def mark_watched() -> None:
    for job in list(_own_jobs().values()):
        job.watched = time.monotonic()


def _own_jobs() -> dict[str, Job]:
    with _lock:
        return _jobs_by_visitor.setdefault(st.session_state["visitor"], {})
