"""A series of results that starts in the page, and moves to a worker if it turns out to be slow."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from scg.ui.panels import progress
from scg.ui.session import jobs, state
from scg.workers.jobs import Job, JobState, series_task

INLINE_SECONDS = 1.5


@dataclass
class Series:
    slot: str
    total: int
    first: list[Any] = field(default_factory=list)
    job: Job | None = None

    @property
    def results(self) -> list[Any]:
        return self.first + (self.job.events if self.job else [])

    def show(
        self, draw: Callable[[list[Any]], None], *also: str, stage: Callable[[Any], tuple[float, str]] | None = None
    ) -> None:
        """Draw the results as they arrive, under the progress bar. `also` are slots of other jobs that `draw` shows.

        If the results cannot be counted in advance, `stage` turns the latest into the share done and what is going on.
        """

        def redraw() -> None:
            results = self.results
            with st.container():
                if self.job:
                    if stage:
                        share, activity = stage(results[-1]) if results else (0.0, "")
                        progress.status(self.slot, share, 1, activity, counted=f"about {share:.0%} done")
                    else:
                        progress.status(self.slot, len(results), self.total)
                    stopped = self.job.state in (JobState.CANCELLED, JobState.FAILED)
                    if stopped and st.button("Start again"):
                        state.forget(self.slot)
                        st.rerun()
            if results:
                draw(results)

        progress.follow(redraw, self.slot, *also)


def explore(
    slot: str,
    key: object,
    compute: Callable[..., Iterator[Any]],
    items: Sequence[Any],
    *arguments: object,
    inline: bool = True,
) -> Series:
    """Evaluate `compute(items, *arguments)`, which yields one result an item, once for each `key`."""

    def begin() -> Series:
        series = Series(slot, len(items))
        jobs.cancel(slot)
        if inline and jobs.engine_ready():
            deadline = time.monotonic() + INLINE_SECONDS
            with st.spinner("Screening along γ…"):
                for result in compute(items, *arguments):
                    series.first.append(result)
                    state.give_way()
                    if time.monotonic() > deadline:
                        break
        if remaining := items[len(series.first) :]:
            series.job = Job(series_task, (compute, remaining, *arguments))
            jobs.start(slot, series.job)
        return series

    return state.remembered(slot, key, begin)
