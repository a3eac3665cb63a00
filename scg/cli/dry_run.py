"""`scg run --dry-run`. It solves nothing and writes nothing, but it does screen, with users' rules too."""

import math
from argparse import Namespace
from pathlib import Path

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from scg.cli.terminal import libraries_to_stderr
from scg.datasets.named import ARCHIVES
from scg.errors import SolverError
from scg.experiments import store
from scg.experiments.forecast import NO_FORECAST, SEEDS, Forecast, forecast_runs, has_forecast, outlook, thinned
from scg.experiments.local import worker_count
from scg.experiments.planning import check_data, make_plan
from scg.experiments.preview import WorstCase, refusals, refused_runs
from scg.experiments.records import FAILED, Run
from scg.experiments.spec import DatasetGrid, Experiment
from scg.formatting import duration, plural
from scg.workers.machine import core_count

_MOST_FORECASTS = 5000


def dry_run(experiment: Experiment, folder: Path, arguments: Namespace) -> int:
    for grid in experiment.datasets:
        if not _needs_download(grid):
            check_data(grid, folder)
        elif grid.is_constrained:
            print(f"The feature names for {grid.name} were not checked, because it has not been downloaded yet.")
    stored = _stored_keys(arguments.out)
    worst, total, expected, remarks = WorstCase.of(experiment), experiment.run_count, 0.0, []
    with threadpool_limits(1), libraries_to_stderr():
        try:
            if missing := next(filter(_needs_download, experiment.datasets), None):
                raise ValueError(f"{missing.name} has not been downloaded yet; `scg screen {missing.name}` does that.")
            plan = make_plan(experiment, folder)
            left = [run for run in plan.runs if run.key not in stored]
            worst, total = WorstCase.of_runs(left), len(plan.runs)
            remarks = refusals(plan.runs, refused_runs(plan, left))
            expected, flagged = _outlook(experiment, folder, left)
            remarks = [f"Expected time: about {duration(expected)} on one worker.", *flagged, *remarks]
        except (ValueError, SolverError) as error:
            remarks.insert(0, f"No expected time. {error}")
    seconds = worst.seconds(expected)
    there = f", {total - worst.runs:,} already in {arguments.out} and {worst.runs:,} to go" * (worst.runs < total)
    print(f"{plural(total, 'run')}{there}; worst-case time {duration(seconds)} on one worker", end="")
    if worst.runs and not arguments.scheduler and experiment.threads <= core_count():
        workers = worker_count(experiment.threads, arguments.workers)
        print(
            f", {duration(math.ceil(worst.runs / workers) * seconds / worst.runs)} on this machine's {workers}", end=""
        )
    print(f", plus pre-processing. {worst.note}".rstrip(), *remarks, sep="\n")
    return 0


def _stored_keys(path: Path) -> set[str]:
    """Return the keys of the runs that a results file has, and that need not be tried again."""
    if not (path.is_file() and path.stat().st_size):
        return set()
    with store.open_file(path) as results:
        return {result.run.key for result in results.results() if result.outcome.status != FAILED}


def _needs_download(grid: DatasetGrid) -> bool:
    return grid.name in ARCHIVES and not ARCHIVES[grid.name].path.exists()


def _outlook(experiment: Experiment, folder: Path, left: list[Run]) -> tuple[float, list[str]]:
    return outlook(left, _forecasts(experiment, folder)) if left else (0.0, [])


def _forecasts(experiment: Experiment, folder: Path) -> list[Forecast]:
    if not has_forecast(experiment):
        raise ValueError(NO_FORECAST)
    if thinned(experiment).run_count > _MOST_FORECASTS:
        raise ValueError(f"Forecasts are made for up to {_MOST_FORECASTS:,} runs, not counting seeds beyond {SEEDS}.")
    plan = make_plan(thinned(experiment), folder)
    return list(tqdm(forecast_runs(plan), "Forecasting", len(plan.runs), leave=False, disable=None))
