"""A report on 100,000 runs, beside pandas merely reading them."""

import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.measuring import header, row
from scg.experiments import store
from scg.experiments.execution import stamped
from scg.experiments.planning import make_plan
from scg.experiments.records import Outcome, Result
from scg.experiments.spec import checked_experiment
from scg.formatting import byte_size, duration
from scg.screening.rules import METHODS

_TASKS = {
    "pandas.read_sql": "import pandas, sqlite3; pandas.read_sql('SELECT * FROM runs', sqlite3.connect(path))",
    "scg.report": "import scg; scg.report(path, path + '-report')",
}
_PROGRAM = """
import resource, sys, time
path, started = sys.argv[1], time.perf_counter()
{}
print(time.perf_counter() - started, 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def write_invented_runs(path: Path, sizes: int, seeds: int) -> None:
    """Write four methods at 25 values of γ and two SNRs. The times are random, since only their number matters."""
    content = {"datasets": [{"name": "synthetic", "gamma": 1}], "screening": {"methods": list(METHODS)}}
    templates, random = make_plan(checked_experiment({"version": 4} | content)).runs, np.random.default_rng(0)

    def results() -> Iterator[Result]:
        for size, snr, seed, gamma, run in product(
            range(sizes), (0.5, 3.5), range(seeds), np.geomspace(0.3, 5, 25), templates
        ):
            seconds = min(0.002 + float(gamma**-7 * random.lognormal()), run.time_limit)
            status, gap = ("optimal", 0.0) if seconds < run.time_limit else ("time_limit", 0.1)
            times = {"pre_seconds": 0.0, "solve_seconds": seconds, "cpu_seconds": seconds, "work": seconds}
            outcome = Outcome(
                status, "", 1.0, 1 - gap, gap, int(1e5 * seconds), str(list(range(10))), root_gap=0.2, **times
            )
            own = replace(run, d=100 * (size + 1), snr=snr, seed=seed, gamma=float(gamma))
            yield Result(own, stamped(outcome, own))

    path.write_bytes(store.to_bytes("", [], results()))


def main() -> None:
    header("100,000 runs", "task", "time", "peak memory")
    with tempfile.TemporaryDirectory() as folder:
        for label, sizes, seeds, version in (("10 settings", 5, 100, 4), ("100 settings, version 3", 50, 10, 3)):
            write_invented_runs(path := Path(folder) / f"{sizes}.db", sizes, seeds)
            with closing(sqlite3.connect(path)) as db:
                db.execute(f"PRAGMA user_version = {version}")
            for task, code in _TASKS.items():
                seconds, peak = subprocess.check_output([sys.executable, "-c", _PROGRAM.format(code), path]).split()
                row(label, task, duration(float(seconds)), byte_size(int(peak)))
