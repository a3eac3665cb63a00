"""`scg run`."""

import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from contextlib import closing

from tqdm import tqdm

from scg.cli.dry_run import dry_run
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


def main(arguments: Namespace) -> int:
    shipped = ASSETS / "experiments" / arguments.spec
    path = shipped if not arguments.spec.exists() and shipped.is_file() else arguments.spec
    experiment = read_experiment(path)
    if arguments.dry_run:
        return dry_run(experiment, path.parent, arguments)
    workers = 0 if arguments.scheduler else worker_count(experiment.threads, arguments.workers)
    seat_wait = seats.SeatWait(_announce_wait)
    # Choosing Gurobi's formulation asks the licence what it allows.
    plan = seat_wait.call(lambda: make_plan(experiment, path.parent))
    failures: Counter[str] = Counter()
    with (
        closing(Cluster(arguments.scheduler) if arguments.scheduler else LocalPool(workers)) as backend,
        store.open_file(arguments.out, create=True) as results,
    ):
        results.announce(experiment.to_toml(), plan.runs)
        # A failed run is tried again: its cause, such as a licence, may have been mended.
        done = {result.run.key: result.outcome for result in results.results() if result.outcome.status != FAILED}
        stored = sum(run.key in done for run in plan.runs)
        if workers and stored < len(plan.runs):
            _compile_for(plan.runs)
        with tqdm(total=len(plan.runs), initial=stored, unit="run", smoothing=0, mininterval=0.5) as bar:
            for result in run_plan(plan, backend, done, seat_wait):
                results.add(result)
                bar.update()
                if result.outcome.status == FAILED:
                    failures[result.outcome.message] += 1
                    bar.set_postfix(failed=failures.total())
    new = plural(len(plan.runs) - stored, "new run")
    print(f"{arguments.out}: {new}, {stored:,} already there, {failures.total():,} failed.")
    for message, count in failures.most_common(5):
        print(f"scg: {plural(count, 'run')} failed: {message}", file=sys.stderr)
    if failures:
        print("scg: run the same command again to retry the failed runs.", file=sys.stderr)
    return 1 if failures else 0


def _announce_wait() -> None:
    tqdm.write(
        "scg: note: every seat of Gurobi's licence is in use. Waiting for one; "
        f"runs fail only if none is free for {duration(seats.PATIENCE_SECONDS)}.",
        file=sys.stderr,
    )


def _compile_for(runs: Sequence[Run]) -> None:
    """Compile once, before each worker would. Workers rehearse on the squared loss, whatever their runs' is."""
    kinds = {(run.backend, kernels_for(run.loss or DEFAULT_LOSS, bool(run.groups))) for run in runs}
    warm_up_all(name for backend, kernels in kinds for name in (*backend.kernel_sets(), *backend.kernel_sets(kernels)))
