"""Experiments as jobs: what each was started with, and what it has produced so far."""

from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from scg.experiments import store
from scg.experiments.forecast import Forecast, has_forecast
from scg.experiments.records import FAILED, Result, results_frame
from scg.experiments.spec import Experiment
from scg.experiments.tasks import Planned, forecast_task
from scg.ui.session import jobs
from scg.ui.session.current import Current
from scg.ui.session.settings import OWN_DATA
from scg.workers.jobs import Job
from scg.workers.process import Task

T = TypeVar("T")


@dataclass(frozen=True)
class Launch:
    """Equal launches do the same work. `owner` is set for a visitor's own data, so that it is never shared."""

    task: Task
    asked: Experiment | list[Experiment]
    options: tuple[object, ...]
    data_key: str
    own_name: str
    owner: str

    @classmethod
    def of(cls, current: Current, task: Task, asked: Experiment | list[Experiment], *options: object) -> "Launch":
        is_own = current.settings.instance.data == OWN_DATA
        return cls(task, asked, options, current.data_key, current.data.name * is_own, jobs.visitor() * is_own)

    def job(self, current: Current) -> Job:
        given = None if current.settings.instance.data == "synthetic" else current.data
        return Job(self.task, (self.asked, given, *self.options), about=self)


def forecast_job(slot: str, current: Current, experiment: Experiment) -> Job | None:
    """Start the forecast of an experiment, unless that is done or it has none."""
    if not has_forecast(experiment):
        return None
    return jobs.share(slot, Launch.of(current, forecast_task, experiment).job(current))


def finished_sweep(current: Current) -> pd.DataFrame | None:
    """The runs of the visitor's sweep, if it has ended and was made on the current data and k."""
    job = jobs.job_in("sweep")
    if job is None or job.active or job.about.data_key != current.data_key:
        return None
    results = [each for each in results_of(job) if each.run.k == current.problem.k and each.outcome.status != FAILED]
    return results_frame(results) if results else None


def events_of(job: Job | None, kind: type[T]) -> list[T]:
    return [event for event in list(job.events) if isinstance(event, kind)] if job else []


def forecasts_of(job: Job | None) -> list[Forecast]:
    return events_of(job, Forecast)


def planned_of(job: Job | None) -> Planned | None:
    return next(reversed(events_of(job, Planned)), None)


def results_of(job: Job) -> list[Result]:
    """Runs that only served to place the grid are left out."""
    planned = planned_of(job)
    keys = {run.key for run in planned.runs} if planned else set()
    return [result for result in events_of(job, Result) if result.run.key in keys]


def results_file(job: Job) -> bytes:
    planned = events_of(job, Planned)[-1]
    return store.to_bytes(planned.experiment.to_toml(), planned.runs, results_of(job))
