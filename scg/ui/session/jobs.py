"""Jobs as a visitor sees them: they survive a page switch or a reload. Equal jobs on public data are shared."""

import re
import secrets
import threading
import time
from collections import deque
from dataclasses import replace
from typing import NoReturn

import streamlit as st
from cachetools import LRUCache

from scg.ui.server import engine
from scg.ui.server.engine import queue
from scg.ui.session import state
from scg.workers.jobs import Job, JobState

_COOKIE = "scg_visitor"
_jobs_by_visitor: LRUCache[str, dict[str, Job]] = LRUCache(maxsize=500)
_shared: deque[Job] = deque(maxlen=64)
_lock = threading.Lock()


def engine_ready(kernels: str = "") -> bool:
    """By default, ask about the visitor's problem. Kernels that the first job leaves out compile once asked for."""
    return engine.is_ready(kernels or st.session_state.get("kernels", "squared"))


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
