"""A running job on screen: its progress bar, and redrawing while it lasts."""

import time
from collections.abc import Callable
from functools import partial

import streamlit as st

from scg.formatting import plural
from scg.ui.markup import literal
from scg.ui.panels import room
from scg.ui.server import engine
from scg.ui.session import jobs, journal
from scg.workers.jobs import Job, JobState

# Redrawing faster would take the processor from the runs that are being timed.
POLL_SECONDS = 0.6


def follow(draw: Callable[[], None], *followed: Job | None) -> None:
    """Draw now, and again while one of these jobs lasts: about twice a second, or less often on a crowded server."""

    def active() -> list[Job]:
        return [job for job in followed if job and job.active]

    were_active = active()
    pause = _pause(were_active)

    @st.fragment(run_every=pause if were_active else None)
    def live() -> None:
        journal.rerun_if_behind()
        if active() != were_active or not 0.5 < _pause(were_active) / pause < 2:
            st.rerun()
        jobs.mark_watched()
        with room.fragment_turn():
            draw()

    live()


def _pause(followed: list[Job]) -> float:
    """In a crowd, a first answer is still looked for often, and its refinements seldom."""
    restraint = room.restraint()
    return POLL_SECONDS * (restraint**1.4 if all(job.has_answer for job in followed) else min(restraint, 2))


def status(slot: str, job: Job, done: float, total: int, detail: str = "", counted: str = "") -> None:
    """A progress bar with a Cancel button, or how the job ended if it did not finish."""
    counted = counted or f"{done} of {total} done"
    if job.active:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            if job.state is JobState.QUEUED:
                engine.queue().drop_abandoned()
            if not job.began_at:
                compiling = "" if engine.is_ready("plain") else " The built-in solver is compiling, once."
                st.progress(0.0, f"Queued behind {plural(engine.queue().ahead_of(job), 'job')}.{compiling}")
            else:
                elapsed = time.monotonic() - job.started
                detail = "Another job has its turn." if job.state is JobState.QUEUED else detail
                st.progress(min(done / total, 1.0), f"{counted.capitalize()} after {elapsed:.0f} s. {detail}")
            journal.button(f"cancel-{slot}", "Cancel", partial(jobs.cancel, slot, job))
    elif job.state is not JobState.DONE:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            if job.state is JobState.CANCELLED:
                st.info(f"Cancelled with {counted}. {job.error}")
            else:
                st.error(f"{literal(job.error)} ({counted}; start it again to retry.)")
            if job is not jobs.started(slot):
                journal.button(f"restart-{slot}", "Start again", partial(jobs.unfollow, slot))
