"""Run an experiment on this machine's cores."""

from concurrent.futures import Future

from scg.experiments.execution import execute_and_release
from scg.experiments.records import Outcome, Run
from scg.problem import Problem
from scg.workers.machine import core_count
from scg.workers.pool import Pool


def worker_count(threads: int, requested: int | None) -> int:
    """Never more solver threads than cores."""
    if threads > core_count():
        raise ValueError(f"solver.threads: {threads} exceeds this machine's {core_count()} cores.")
    most = core_count() // threads
    return min(requested or most, most)


class LocalPool(Pool):
    def submit(self, run: Run, data: Problem, baseline: Outcome | None) -> Future[Outcome]:
        return self.call(execute_and_release, run.digest, data, run, baseline)
