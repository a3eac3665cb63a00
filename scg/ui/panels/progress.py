"""A running job on screen: its progress bar, and redrawing while it lasts."""

import time
from collections.abc import Callable

import streamlit as st

from scg.formatting import plural
from scg.ui.markup import literal
from scg.ui.session.jobs import engine_ready, mark_watched, queue
from scg.workers.jobs import Job, JobState

# Redrawing faster would take the processor from the runs that are being timed.
POLL_SECONDS = 0.75


def follow(job: Job | None, draw: Callable[[], None]) -> None:
    """Draw now, and again a few times a second while the job lasts."""
    was_active = job is not None and job.active

    @st.fragment(run_every=POLL_SECONDS if was_active else None)
    def live() -> None:
        if was_active and job and not job.active:
            st.rerun()
        mark_watched()
        draw()

    live()


def status(job: Job, done: int, total: int, detail: str = "") -> None:
    """A progress bar with a Cancel button, or how the job ended if it did not finish."""
    counted = f"{done} of {total} done"
    if job.active:
        bar, button = st.columns([6, 1], vertical_alignment="center")
        if job.state is JobState.QUEUED:
            queue().drop_abandoned()
            compiling = "" if engine_ready() else " The native engine is compiling, once."
            bar.progress(0.0, f"Queued behind {plural(queue().ahead_of(job), 'job')}.{compiling}")
        else:
            bar.progress(done / total, f"{counted} after {time.monotonic() - job.started:.0f} s. {detail}")
        button.button("Cancel", on_click=queue().cancel, args=(job,), width="stretch")
    elif job.state is JobState.CANCELLED:
        st.info(f"Cancelled with {counted}. {job.error}")
    elif job.state is JobState.FAILED:
        st.error(f"{literal(job.error)} ({counted}; start it again to retry.)")
