"""Run an experiment file into a results file: `scg.run_experiment`, and the heart of `scg run`."""

import sys
import warnings
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd
from tqdm import tqdm

from scg.checks import whole_number
from scg.experiments import seats, store
from scg.experiments.cluster import Cluster
from scg.experiments.local import LocalPool, worker_count
from scg.experiments.planning import make_plan
from scg.experiments.records import FAILED, Run
from scg.experiments.runner import run_plan
from scg.experiments.spec import read_experiment
from scg.formatting import duration, plural
from scg.problem import DEFAULT_LOSS, kernels_for
from scg.resources import ASSETS
from scg.solvers.warmup import warm_up_all


@dataclass(frozen=True)
class Tally:
    """The runs that were made and those that were already stored, and the messages of those that failed."""

    new: int
    stored: int
    failures: Counter[str]

    @property
    def complaints(self) -> list[str]:
        return [f"{plural(count, 'run')} failed: {message}" for message, count in self.failures.most_common(5)]


def run_experiment(
    spec: str | PathLike[str],
    out: str | PathLike[str] = "results.db",
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Make the runs of an experiment file that `out` lacks, and return all its rows. This runs any code that it names.

    A failed run draws a warning, and is tried again by the next call.

    Parameters
    ----------
    workers : int, optional
        The most local processes; by default one for each core.
    scheduler : str, optional
        The address of a Dask scheduler to run on instead.
    """
    if workers is not None:
        whole_number("workers", workers, least=1)
    for complaint in run_file(spec_path(Path(spec)), Path(out), workers, scheduler, is_quiet=True).complaints:
        warnings.warn(complaint, stacklevel=2)
    return store.read_results(out)


def spec_path(spec: Path) -> Path:
    """Find an experiment file. A name such as smoke.toml means the shipped one, unless there is such a file."""
    shipped = ASSETS / "experiments" / spec
    return shipped if not spec.exists() and shipped.is_file() else spec


def run_file(path: Path, out: Path, workers: int | None, scheduler: str | None, is_quiet: bool = False) -> Tally:
    """Make the runs that `out` lacks, and count them. With `is_quiet`, the progress bar shows only at a terminal."""
    experiment = read_experiment(path)
    workers = 0 if scheduler else worker_count(experiment.threads, workers)
    seat_wait = seats.SeatWait(_announce_wait)
    # Choosing Gurobi's formulation asks the licence what it allows.
    plan = seat_wait.call(lambda: make_plan(experiment, path.parent))
    failures: Counter[str] = Counter()
    with (
        closing(Cluster(scheduler) if scheduler else LocalPool(workers)) as backend,
        store.open_file(out, create=True) as results,
    ):
        results.announce(experiment.to_toml(), plan.runs)
        # A failed run is tried again: its cause, such as a licence, may have been mended.
        done = {result.run.key: result.outcome for result in results.results() if result.outcome.status != FAILED}
        stored = sum(run.key in done for run in plan.runs)
        if workers and stored < len(plan.runs):
            compile_for(plan.runs)
        style = {"unit": "run", "smoothing": 0, "mininterval": 0.5, "disable": None if is_quiet else False}
        with tqdm(total=len(plan.runs), initial=stored, **style) as bar:
            for result in run_plan(plan, backend, done, seat_wait):
                results.add(result)
                bar.update()
                if result.outcome.status == FAILED:
                    failures[result.outcome.message] += 1
                    bar.set_postfix(failed=failures.total())
    return Tally(len(plan.runs) - stored, stored, failures)


def _announce_wait() -> None:
    tqdm.write(
        "scg: note: every seat of Gurobi's licence is in use. Waiting for one; "
        f"runs fail only if none is free for {duration(seats.PATIENCE_SECONDS)}.",
        file=sys.stderr,
    )


def compile_for(runs: Sequence[Run]) -> None:
    """Compile once, before each worker would. Workers rehearse on the squared loss, whatever their runs' is."""
    kinds = {(run.backend, kernels_for(run.loss or DEFAULT_LOSS, bool(run.groups))) for run in runs}
    warm_up_all(name for backend, kernels in kinds for name in (*backend.kernel_sets(), *backend.kernel_sets(kernels)))
