"""Carry out one run, under either comparison protocol."""

import json
import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version

from threadpoolctl import threadpool_limits

import scg
from scg.errors import NoSeatError, failure_text
from scg.experiments.records import FAILED, MATCHED, NO_SEAT, Outcome, Run
from scg.problem import Problem
from scg.screening.cuts import Cuts, mean_length
from scg.solvers.backend import Backend
from scg.solvers.control import Control, Progress
from scg.solvers.gurobi.environment import release
from scg.solvers.solution import Status
from scg.solvers.warmup import tiny_problem
from scg.workers.machine import hardware

_LEAST_WORK = 1e-3
PAPER_EPSILON = 0.001
"""Under the paper's protocol, by how much a method must pass SSR's final gap."""


def execute(
    data: Problem, run: Run, baseline: Outcome | None, progress: Callable[[Progress], None] | None = None
) -> Outcome:
    """Run and time. A failure is an outcome too.

    `data` is any problem on the run's data, and `baseline` is SSR's outcome under the paper's protocol.
    """
    try:
        with threadpool_limits(run.threads):
            outcome = _measure(run, data, baseline, progress)
    except Exception as error:
        outcome = Outcome(NO_SEAT if isinstance(error, NoSeatError) else FAILED, failure_text(error))
    return stamped(outcome, run)


def execute_and_release(data: Problem, run: Run, baseline: Outcome | None) -> Outcome:
    """For one worker among several. If it kept its Gurobi seat while idle, the others could wait for ever."""
    try:
        return execute(data, run, baseline)
    finally:
        release()


def stamped(outcome: Outcome, run: Run) -> Outcome:
    """Add the versions, the hardware and the time."""
    return replace(
        outcome,
        package_version=scg.__version__,
        solver_version=_version("gurobipy" if run.solver == "gurobi" else "numba"),
        hardware=hardware(),
        finished_at=datetime.now(UTC).isoformat(timespec="seconds"),
    )


@cache
def rehearse(backend: Backend) -> None:
    """Pay for compiling, imports and the licence check before anything is timed."""
    backend.prepare()
    backend.solve(scg.screen(scg.relax(tiny_problem().replace(k=1))), Control(0.0))


def screened(problem: Problem, run: Run) -> Cuts:
    bounds = scg.relax(problem, upper_bound=run.upper_bound, bound=run.relaxation or "perspective")
    return scg.screen(bounds, run.method, run.max_inclusive, run.len_inclusive, run.max_exclusive, run.len_exclusive)


@cache
def _version(package: str) -> str:
    with suppress(ModuleNotFoundError):
        return f"{package} {version(package)}"
    return f"{package} not installed"


def _measure(run: Run, data: Problem, baseline: Outcome | None, progress: Callable[[Progress], None] | None) -> Outcome:
    gap, time_limit, work_limit = run.gap, run.time_limit, run.work_limit or math.inf
    if baseline:
        if baseline.final_gap is None or baseline.solve_seconds is None:
            raise ValueError(f"The paper's protocol needs SSR's run, which failed: {baseline.message}")
        gap = max(baseline.final_gap - PAPER_EPSILON, gap)
        if run.work_limit and baseline.work is not None:
            work_limit = min(max(baseline.work, _LEAST_WORK), work_limit)
        else:
            time_limit = min(baseline.solve_seconds, time_limit)

    # Work that only the first method would pay for stays off the clock.
    rehearse(run.backend)
    problem = run.problem(data)
    run.backend.prepare(problem.kernels)
    _ = problem.design.twins

    started, cpu_started = time.perf_counter(), time.process_time()
    cuts = screened(problem, run)
    pre_seconds = time.perf_counter() - started
    report = progress and (lambda now: progress(replace(now, seconds=pre_seconds + now.seconds)))
    solution, work = run.backend.solve(cuts, Control(gap, time_limit, report, work_limit=work_limit))
    only_matched = solution.status is Status.OPTIMAL and gap > run.gap and solution.gap > run.gap
    return Outcome(
        MATCHED if only_matched else solution.status.value,
        solution.message,
        objective=solution.objective,
        lower_bound=solution.lower_bound,
        final_gap=solution.gap,
        nodes=solution.nodes,
        support=json.dumps(solution.support),
        pre_seconds=pre_seconds,
        solve_seconds=solution.seconds,
        cpu_seconds=time.process_time() - cpu_started,
        work=work,
        final_bound=solution.bound,
        root_gap=cuts.bounds.gap,
        n_inclusive=len(cuts.inclusive) + len(cuts.prefix),
        n_exclusive=len(cuts.exclusive),
        l_inclusive=mean_length(cuts.inclusive + cuts.prefix),
        l_exclusive=mean_length(cuts.exclusive),
    )
