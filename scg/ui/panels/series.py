"""A series of results that starts in the page, and moves to a worker if it turns out to be slow."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from scg.ui.panels import progress
from scg.ui.server import engine
from scg.ui.session import jobs, state
from scg.ui.session.current import Current
from scg.ui.session.launches import Launch
from scg.workers.jobs import Job, series_task

INLINE_SECONDS = 1.5
Compute = Callable[..., Iterator[Any]]


@dataclass(frozen=True)
class Series:
    slot: str
    total: int
    first: list[Any]
    job: Job | None

    @property
    def results(self) -> list[Any]:
        return self.first + (self.job.events if self.job else [])

    def show(self, draw: Callable[[list[Any]], None], stage: Callable[[Any], tuple[float, str]] | None = None) -> None:
        """Draw the results as they arrive, under the progress bar.

        If the results cannot be counted in advance, `stage` turns the latest into the share done and what is going on.
        """

        def redraw() -> None:
            results = self.results
            with st.container():
                if self.job and stage:
                    share, activity = stage(results[-1]) if results else (0.0, "")
                    progress.status(self.slot, self.job, share, 1, activity, counted=f"about {share:.0%} done")
                elif self.job:
                    progress.status(self.slot, self.job, len(results), self.total)
            if results:
                draw(results)

        progress.follow(redraw, self.job)


def explore(
    current: Current, compute: Compute, items: Sequence[Any], *arguments: object, inline: bool = False
) -> Series:
    """Evaluate `compute(items, *arguments)`, which yields one result an item. A page follows one series at a time.

    The arguments are the key, so a problem should have a fixed γ or k if `compute` sets its own.
    """
    slot, first = state.visit().page, []
    if inline and engine.is_ready(current.problem.kernels):
        first = state.shared(current.shelf, _first_results, compute, items, arguments)
    if not (remaining := items[len(first) :]):
        jobs.unfollow(slot)
        return Series(slot, len(items), first, None)
    work = (compute, remaining, *arguments)
    job = Job(series_task, work, about=Launch.of(current, series_task, state.key_of(work)))
    return Series(slot, len(items), first, jobs.follow(slot, job))


def _first_results(compute: Compute, items: Sequence[Any], arguments: Sequence[object]) -> list[Any]:
    results, deadline = [], time.monotonic() + INLINE_SECONDS
    with st.spinner("Screening along γ…"):
        for result in compute(items, *arguments):
            results.append(result)
            state.visit()  # A newer request ends the series here.
            if time.monotonic() > deadline:
                break
    return results
