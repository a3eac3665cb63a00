"""Run each setting of a synthetic experiment at values of γ that the sweep's fixed rule finds for it."""

from collections.abc import Iterator, Sequence
from concurrent.futures import as_completed
from contextlib import closing
from dataclasses import dataclass
from itertools import product

from scg.experiments import store
from scg.experiments.batch import compile_for
from scg.experiments.local import worker_count
from scg.experiments.planning import make_plan
from scg.experiments.records import Result
from scg.experiments.spec import Experiment
from scg.experiments.tasks import Planned, transition_task
from scg.workers.pool import Pool


@dataclass(frozen=True)
class Sweep:
    """One setting's runs, at the values of γ that were found for it."""

    planned: Planned
    results: list[Result]


def settings_of(experiment: Experiment) -> list[Experiment]:
    """Split an experiment with one synthetic grid by d and SNR."""
    [grid] = experiment.datasets
    return [experiment.with_grids(d=[d], snr=[snr]) for d, snr in product(grid.d, grid.snr)]


def sweeps(settings: Sequence[Experiment]) -> Iterator[tuple[int, Sweep]]:
    """Yield each setting's position and its sweep, as they finish. A setting's runs share one process."""
    compile_for([run for setting in settings for run in make_plan(setting.with_grids(seeds=[0])).runs])
    with closing(Pool(worker_count(1, None))) as pool:
        futures = {pool.call(_sweep, str(place), setting): place for place, setting in enumerate(settings)}
        for future in as_completed(futures):
            yield futures[future], future.result()


def results_file(done: Sequence[Sweep]) -> tuple[Experiment, bytes]:
    """Return one experiment with every sweep's values of γ, and its results file."""
    grids = [sweep.planned.experiment.datasets[0] for sweep in done]
    whole = done[0].planned.experiment.model_copy(update={"datasets": grids})
    runs = [run for sweep in done for run in sweep.planned.runs]
    return whole, store.to_bytes(whole.to_toml(), runs, (result for sweep in done for result in sweep.results))


def _sweep(setting: Experiment) -> Sweep:
    events: list[object] = []
    transition_task(events.append, setting, None)
    [planned] = [event for event in events if isinstance(event, Planned)]
    found = {event.run.key: event for event in events if isinstance(event, Result)}
    return Sweep(planned, [found[run.key] for run in planned.runs])
