"""A running job on screen: its progress bar, and redrawing while it lasts."""

import time
from collections.abc import Callable

import streamlit as st

from scg.formatting import plural
from scg.ui.markup import literal
from scg.ui.session.jobs import cancel, engine_ready, job_in, mark_watched, queue
from scg.workers.jobs import JobState

# Redrawing faster would take the processor from the runs that are being timed.
POLL_SECONDS = 0.6


def follow(draw: Callable[[], None], *slots: str) -> None:
    """Draw now, and again about twice a second while a job in these slots lasts."""

    def active() -> list[str]:
        return [slot for slot in slots if (job := job_in(slot)) and job.active]

    were_active = active()

    @st.fragment(run_every=POLL_SECONDS if were_active else None)
    def live() -> None:
        if active() != were_active:
            st.rerun()
        mark_watched()
        draw()

    live()


def status(slot: str, done: float, total: int, detail: str = "", counted: str = "") -> None:
    """A progress bar with a Cancel button, or how the job ended if it did not finish."""
    job = job_in(slot)
    if job is None:
        return
    counted = counted or f"{done} of {total} done"
    if job.active:
        bar, button = st.columns([6, 1], vertical_alignment="center")
        if job.state is JobState.QUEUED:
            queue().drop_abandoned()
            compiling = "" if engine_ready("plain") else " The built-in solver is compiling, once."
            bar.progress(0.0, f"Queued behind {plural(queue().ahead_of(job), 'job')}.{compiling}")
        else:
            elapsed = time.monotonic() - job.started
            bar.progress(min(done / total, 1.0), f"{counted.capitalize()} after {elapsed:.0f} s. {detail}")
        button.button("Cancel", key=f"cancel-{slot}", on_click=cancel, args=(slot,), width="stretch")
    elif job.state is JobState.CANCELLED:
        st.info(f"Cancelled with {counted}. {job.error}")
    elif job.state is JobState.FAILED:
        st.error(f"{literal(job.error)} ({counted}; start it again to retry.)")
