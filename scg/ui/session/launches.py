"""Experiments as jobs: what each was started with, and what it has produced so far."""

from dataclasses import dataclass, field
from typing import Any, TypeVar

import pandas as pd

from scg.experiments import store
from scg.experiments.records import FAILED, Result, results_frame
from scg.experiments.tasks import Planned, Rough, sweep_task, transition_task
from scg.experiments.variants import cross_checked
from scg.ui.session import jobs, state
from scg.ui.session.current import Current
from scg.ui.session.experiments import sweep_experiment
from scg.ui.session.settings import OWN_DATA, Settings
from scg.workers.jobs import Job
from scg.workers.process import Task

T = TypeVar("T")


@dataclass(frozen=True)
class Launch:
    """What a job was started with. Equal launches do the same work."""

    task: Task
    asked: Any
    options: tuple[object, ...]
    identity: tuple[str, ...]
    owner: str  # Set for a visitor's own table, so that its results are never shared.
    data_name: str
    settings: Settings = field(compare=False)

    @classmethod
    def of(cls, current: Current, task: Task, asked: object, *options: object) -> "Launch":
        owner = jobs.visitor() * (current.settings.instance.data == OWN_DATA)
        return cls(task, asked, options, current.identity, owner, current.data.name, state.settings())

    def job(self, current: Current) -> Job:
        """Make the job of a task from `experiments.tasks`."""
        given = None if current.settings.instance.data == "synthetic" else current.data
        can_pause = self.task in (sweep_task, transition_task)
        return Job(self.task, (self.asked, given, *self.options), about=self, can_pause=can_pause)


def sweep_launch(current: Current) -> Launch:
    experiment, comparison = sweep_experiment(current), current.settings.comparison
    if comparison.low is None and comparison.high is None:
        return Launch.of(current, transition_task, experiment)
    return Launch.of(current, sweep_task, experiment)


def sweep_of(current: Current) -> Job | None:
    """The visitor's sweep of this data and k: the one with these settings, or else one that they started."""
    wanted = current.identity, current.problem.k
    found = [job for job in jobs.latest("sweep") if (job.about.identity, job.about.settings.instance.k) == wanted]
    return min(filter(planned_of, found), key=lambda job: job.about != sweep_launch(current), default=None)


def finished_sweep(current: Current) -> pd.DataFrame | None:
    """The runs of `sweep_of`, if it has ended."""
    job = sweep_of(current)
    results = [each for each in results_of(job) if each.outcome.status != FAILED] if job and not job.active else []
    return cross_checked(results_frame(results)) if results else None


def events_of(job: Job | None, kind: type[T]) -> list[T]:
    return [event for event in list(job.events) if isinstance(event, kind)] if job else []


def planned_of(job: Job | None) -> Planned | None:
    return next(reversed(events_of(job, Planned)), None)


def results_of(job: Job) -> list[Result]:
    """Runs that only served to place the grid are left out."""
    planned = planned_of(job)
    keys = {run.key for run in planned.runs} if planned else set()
    return [result for result in events_of(job, Result) if result.run.key in keys]


def curve_of(job: Job) -> tuple[list[Result], str]:
    """Return the results of a sweep that are worth drawing now, and words that mark them if they are not final.

    Data sets are added whole, since each redraw takes time from the runs being timed.
    """
    planned, results = planned_of(job), results_of(job)
    missing = {run.key: run.digest for run in planned.runs} if planned else {}
    total = len(set(missing.values()))
    for result in results:
        del missing[result.run.key]
    unfinished = set(missing.values())
    if planned and not unfinished:
        return results, ""
    if job.active and len(unfinished) < total:
        whole = [result for result in results if result.run.digest not in unfinished]
        return whole, f"{total - len(unfinished)} of {total} data sets so far"
    if (rough := events_of(job, Rough)) and not (results and (total == 1 or not job.active)):
        return rough[0].results, "rough first pass"
    return results, "unfinished"


def results_file(job: Job) -> bytes:
    planned = events_of(job, Planned)[-1]
    return store.to_bytes(planned.experiment.to_toml(), planned.runs, results_of(job))
