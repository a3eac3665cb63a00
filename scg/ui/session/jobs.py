"""Whose job is whose.

A job that a visitor started is theirs until they cancel or replace it, in any browser tab and after a reload.
An automatic job is one that a page starts by itself. Tabs that want the same one share it, and it ends when none does.
"""

import re
import secrets
import threading
import time
from collections import deque
from dataclasses import dataclass, field, replace
from weakref import WeakSet

import streamlit as st
from cachetools import LRUCache
from streamlit.runtime import get_instance
from streamlit.runtime.scriptrunner import get_script_run_ctx

from scg.ui.server.engine import queue
from scg.workers.jobs import Job, JobState

_COOKIE = "scg_visitor"


@dataclass(eq=False)
class _Visitor:
    name: str
    started: dict[str, Job] = field(default_factory=dict)
    last_automatic: dict[str, Job] = field(default_factory=dict)


@dataclass(eq=False)
class _Tab:
    visitor: _Visitor
    session: str
    followed: dict[str, Job] = field(default_factory=dict)
    reused: WeakSet[Job] = field(default_factory=WeakSet)


_visitors: LRUCache[str, _Visitor] = LRUCache(maxsize=500)
_tabs: WeakSet[_Tab] = WeakSet()
_automatic: deque[Job] = deque(maxlen=64)
_lock = threading.RLock()


def identify_visitor() -> None:
    """Name the visitor by a cookie, since a reload starts a new session. A link cannot, since links are shared."""
    sent, context = st.context.cookies.get(_COOKIE), get_script_run_ctx()
    known = isinstance(sent, str) and re.fullmatch("[0-9a-f]{32}", sent)
    if "tab" not in st.session_state:
        name = str(sent) if known else secrets.token_hex(16)
        with _lock:
            _tabs.add(tab := _Tab(_visitors.setdefault(name, _Visitor(name)), context.session_id if context else ""))
        st.session_state["tab"] = tab
    mark_watched()
    if not known:
        st.html(f"<script>{_cookie_script(f'{_COOKIE}={visitor()}')}</script>", unsafe_allow_javascript=True)


def _cookie_script(cookie: str) -> str:
    """Set the cookie so that no other site's request carries it.

    A browser refuses that inside another site's iframe. If the server was started for embedding, the frame gets a
    partitioned cookie, which is sent only under that site and is not the one that the visitor has elsewhere.
    """
    script = f"document.cookie = '{cookie}; path=/; SameSite=Strict';"
    if st.get_option("server.xsrfCookieSameSite").lower() == "none":
        framed = f"{cookie}; path=/; SameSite=None; Secure; Partitioned"
        script += f" if (!document.cookie.includes('{cookie}')) document.cookie = '{framed}';"
    return script


def visitor() -> str:
    return _tab().visitor.name


def started(slot: str) -> Job | None:
    """The job of this kind that the visitor started."""
    return _tab().visitor.started.get(slot)


def latest(slot: str) -> list[Job]:
    """The job of this kind that the visitor started, and then the last that a page started for them."""
    tab = _tab()
    return [slots[slot] for slots in (tab.visitor.started, tab.followed, tab.visitor.last_automatic) if slot in slots]


def start(slot: str, job: Job) -> None:
    """Start a job in place of the visitor's last one of that kind."""
    own, earlier = _tab().visitor, started(slot)
    unfollow(slot)
    if earlier:
        queue().cancel(earlier)
    own.started[slot] = queue().submit(job)


def follow(slot: str, job: Job) -> Job:
    """Return the automatic job with an equal `about`: this tab's, however it ended; another's; or else this one."""
    tab = _tab()
    with _lock:
        if slot not in tab.followed or tab.followed[slot].about != job.about:
            for spoilt in [other for other in _automatic if other.state in (JobState.CANCELLED, JobState.FAILED)]:
                _automatic.remove(spoilt)  # Or a few sliders would soon push out the jobs that a room shares.
            if not (found := next((other for other in _automatic if other.about == job.about), None)):
                _automatic.append(found := queue().submit(job))
            elif found.events:
                tab.reused.add(found)
            tab.followed[slot] = found
            _stop_unfollowed()
        tab.visitor.last_automatic[slot] = tab.followed[slot]
        return tab.followed[slot]


def is_reused(job: Job) -> bool:
    """Did this automatic job have results before this tab asked for it?"""
    return job in _tab().reused


def unfollow(slot: str) -> None:
    if _tab().followed.pop(slot, None):
        _stop_unfollowed()


def cancel(slot: str, job: Job) -> None:
    """Stop a job, and keep what it has produced. If others follow it, it goes on for them."""
    if job is started(slot):
        queue().cancel(job)
    elif job.active:
        _tab().followed[slot] = replace(job, arguments=(), events=list(job.events), state=JobState.CANCELLED)
        _stop_unfollowed()


def mark_watched() -> None:
    tab = _tab()
    for job in [*tab.visitor.started.values(), *tab.followed.values()]:
        job.watched = time.monotonic()


def _stop_unfollowed() -> None:
    with _lock:
        open_tabs = [tab for tab in _tabs if get_instance().is_active_session(tab.session)]
        wanted = {job for tab in open_tabs for job in list(tab.followed.values())}
        for job in _automatic:
            if job not in wanted:
                queue().cancel(job)


def _tab() -> _Tab:
    return st.session_state["tab"]
